icfp16_add_test_program(ksp icfp16_petsc_test_support)
target_sources(test_ksp PRIVATE refined.c)
target_compile_definitions(test_ksp PRIVATE PRESET_FOLDER="${PROJECT_SOURCE_DIR}/petsc-options")

icfp16_add_petsc_suite(ksp cgrr RANKS 1 2)
icfp16_add_petsc_suite(ksp conventions RANKS 1 2)
icfp16_add_petsc_suite(ksp deflation RANKS 1 3)
icfp16_add_petsc_suite(ksp failures RANKS 1 2)
icfp16_add_petsc_suite(ksp fast DATA)
icfp16_add_petsc_suite(ksp fixed_rows RANKS 1 2)
icfp16_add_petsc_suite(ksp hard_cases RANKS 1 2 BY_VALUE 2)
icfp16_add_petsc_suite(ksp hosts RANKS 1 2)
icfp16_add_petsc_suite(ksp ladder RANKS 1 2)
icfp16_add_petsc_suite(ksp no_false_success BY_VALUE 1)
icfp16_add_petsc_suite(ksp precisions RANKS 1 2)
icfp16_add_petsc_suite(ksp presets RANKS 1 2)
icfp16_add_petsc_suite(ksp refinement RANKS 1 2)
icfp16_add_petsc_suite(ksp settings)
icfp16_add_petsc_suite(ksp tiny RANKS 1 4 BY_VALUE 4)

# Before 3.20, PETSc cannot tell a nested solver from the program's own.
target_sources(test_ksp PRIVATE test_server.c)
if(PETSC_VERSION VERSION_GREATER_EQUAL 3.20 AND NOT PETSC_HAVE_MPIUNI)
  icfp16_add_test(ksp_server ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:test_ksp> server
    -dll_append $<TARGET_FILE:icfp16> -mpi_linear_solver_server -mpi_linear_solver_server_minimum_count_per_rank 100
    -ksp_type ir -pc_type icfp16 -ksp_view)
  set_tests_properties(ksp_server PROPERTIES TIMEOUT 60 FAIL_REGULAR_EXPRESSION "type: ilu")
endif()
