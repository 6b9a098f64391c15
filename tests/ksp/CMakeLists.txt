add_library(icfp16_ksp_test_support STATIC refined.c)
target_link_libraries(icfp16_ksp_test_support PUBLIC icfp16_petsc_test_support)

icfp16_add_petsc_test(ksp_refinement SOURCES test_refinement.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_precisions SOURCES test_precisions.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_hard_cases SOURCES test_hard_cases.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_fixed_rows SOURCES test_fixed_rows.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_tiny SOURCES test_tiny.c RANKS 1 4 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_hosts SOURCES test_hosts.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_settings SOURCES test_settings.c LIBRARIES icfp16_ksp_test_support)
target_compile_definitions(ksp_settings PRIVATE PRESET_FOLDER="${PROJECT_SOURCE_DIR}/petsc-options")
icfp16_add_petsc_test(ksp_fast SOURCES test_fast.c LIBRARIES icfp16_petsc_test_support icfp16_data_support)
set_tests_properties(ksp_fast_np1 PROPERTIES LABELS data)
target_compile_definitions(ksp_fast PRIVATE PRESET_FOLDER="${PROJECT_SOURCE_DIR}/petsc-options")

icfp16_add_petsc_test(ksp_cgrr SOURCES test_cgrr.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_conventions SOURCES test_conventions.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_failures SOURCES test_failures.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_no_false_success SOURCES test_no_false_success.c LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_presets SOURCES test_presets.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_ladder SOURCES test_ladder.c RANKS 1 2 LIBRARIES icfp16_ksp_test_support)
icfp16_add_petsc_test(ksp_deflation SOURCES test_deflation.c RANKS 1 3 LIBRARIES icfp16_ksp_test_support)
foreach(target ksp_failures ksp_no_false_success ksp_presets)
  target_compile_definitions(${target} PRIVATE PRESET_FOLDER="${PROJECT_SOURCE_DIR}/petsc-options")
endforeach()

icfp16_repeat_by_value(ksp_hard_cases 2)
icfp16_repeat_by_value(ksp_no_false_success 1)
icfp16_repeat_by_value(ksp_tiny 4)

# Before 3.20, PETSc cannot tell a nested solver from the program's own.
add_executable(ksp_server test_server.c)
target_link_libraries(ksp_server PRIVATE icfp16_petsc_test_support)
if(PETSC_VERSION VERSION_GREATER_EQUAL 3.20 AND NOT PETSC_HAVE_MPIUNI)
  icfp16_add_test(ksp_server ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:ksp_server>
    -dll_append $<TARGET_FILE:icfp16> -mpi_linear_solver_server -mpi_linear_solver_server_minimum_count_per_rank 100
    -ksp_type ir -pc_type icfp16 -ksp_view)
  set_tests_properties(ksp_server PROPERTIES TIMEOUT 60 FAIL_REGULAR_EXPRESSION "type: ilu")
endif()
