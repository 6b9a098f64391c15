# How tests are declared. A test that exits with status 77 counts as skipped.

set(ICFP16_TEST_ENVIRONMENT
  ICFP16_DATA=${ICFP16_DATA} OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
  # Open MPI's consent to root, and to more ranks than cores.
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
  # Starting MPI is most of a short test: no daemon, no networks, no survey of the devices, none of UCX's hooks.
  OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=^openib,ofi,uct,tcp
  HWLOC_PLUGINS_PATH=/dev/null HWLOC_COMPONENTS=-linuxio,-x86 UCX_MEM_EVENTS=no
  # Nor a second's wait after a rank has failed.
  OMPI_MCA_odls_base_sigkill_timeout=0)

# icfp16_add_test(name command...): any command as a test, with the caller's `labels`. Open MPI processes that start
# side by side remove each other's folders, so each test has its own.
function(icfp16_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600 LABELS "${labels}"
    ENVIRONMENT "${ICFP16_TEST_ENVIRONMENT};OMPI_MCA_orte_tmpdir_base=${PROJECT_BINARY_DIR}/Testing/mpi/${name}")
endfunction()

# icfp16_add_petsc_run(name program ranks argument...): whatever PETSc's -malloc_dump reports fails it. MPI keeps memory
# until the process ends, so LeakSanitizer is off.
function(icfp16_add_petsc_run name program ranks)
  set(launcher "")
  if(ranks GREATER 1 AND PETSC_HAVE_MPIUNI)
    return()
  elseif(ranks GREATER 1)
    set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks})
  endif()
  icfp16_add_test(${name}_np${ranks} ${launcher} $<TARGET_FILE:${program}> ${ARGN} -malloc_dump)
  set_property(TEST ${name}_np${ranks} APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
  set_tests_properties(${name}_np${ranks} PROPERTIES FAIL_REGULAR_EXPRESSION "\\[ *[0-9]+\\] *[0-9]+ bytes")
endfunction()

# icfp16_add_petsc_test(name SOURCES file... RANKS count... [LIBRARIES target...]): a test that needs a program of its own.
function(icfp16_add_petsc_test name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;RANKS;LIBRARIES")
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE icfp16 icfp16_test_support ${ARG_LIBRARIES})
  foreach(ranks IN LISTS ARG_RANKS)
    icfp16_add_petsc_run(${name} ${name} ${ranks})
  endforeach()
endfunction()

# icfp16_add_test_program(group library...): test_<group>, which holds the suites of a folder.
function(icfp16_add_test_program group)
  add_executable(test_${group})
  target_link_libraries(test_${group} PRIVATE icfp16_suite_main ${ARGN})
endfunction()

# icfp16_add_petsc_suite(group suite [RANKS count...] [BY_VALUE count...] [DATA]): test_<suite>.c, on one rank unless
# RANKS says otherwise. BY_VALUE repeats it with a drop tolerance in every PC. DATA marks a suite that reads other
# people's matrices, which takes the tool's readers.
function(icfp16_add_petsc_suite group suite)
  cmake_parse_arguments(PARSE_ARGV 2 ARG DATA "" "RANKS;BY_VALUE")
  if(ARG_DATA AND NOT TARGET icfp16_problems)
    return()
  elseif(ARG_DATA)
    target_link_libraries(test_${group} PRIVATE icfp16_data_support)
    set(labels data)
  endif()
  if(NOT ARG_RANKS)
    set(ARG_RANKS 1)
  endif()
  target_sources(test_${group} PRIVATE test_${suite}.c)
  foreach(ranks IN LISTS ARG_RANKS)
    icfp16_add_petsc_run(${group}_${suite} test_${group} ${ranks} ${suite})
  endforeach()
  foreach(ranks IN LISTS ARG_BY_VALUE)
    icfp16_add_petsc_run(${group}_${suite}_by_value test_${group} ${ranks} ${suite} -by_value 0.01)
  endforeach()
endfunction()

# icfp16_add_script_tests(file.py class...): each class of a unittest file that uses tests/install/harness.py.
function(icfp16_add_script_tests file)
  get_filename_component(subject ${file} NAME_WE)
  string(REPLACE test_ "" subject ${subject})
  foreach(class IN LISTS ARGN)
    icfp16_add_test(${subject}_${class} python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${class})
    set_property(TEST ${subject}_${class} APPEND PROPERTY ENVIRONMENT
      ICFP16_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/install ASAN_OPTIONS=detect_leaks=0)
  endforeach()
endfunction()

# The same for tests that need Debian's PETSc and further packages.
function(icfp16_add_integration_tests)
  if(ICFP16_INTEGRATION_TESTS)
    set(labels integration)
    icfp16_add_script_tests(${ARGN})
  endif()
endfunction()
