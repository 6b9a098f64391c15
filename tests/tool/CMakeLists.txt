icfp16_add_test_program(tool icfp16 icfp16_problems icfp16_test_support)
foreach(suite write confine)
  target_sources(test_tool PRIVATE test_${suite}.c)
  icfp16_add_test(tool_${suite} test_tool ${suite})
endforeach()
set_property(TEST tool_confine APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=allocator_may_return_null=1)
icfp16_add_petsc_suite(tool problems RANKS 1 3)
icfp16_add_petsc_suite(tool views RANKS 1 2)

find_package(Python3 3.10 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(STATUS "Most tests of icfp16-solve are left out: they need Python 3.10")
  return()
endif()

add_executable(tool_dump dump.c)
target_link_libraries(tool_dump PRIVATE icfp16_formats)

# icfp16_add_tool_test(name [VARIABLE=value...]): runs test_<name>.py.
function(icfp16_add_tool_test name)
  icfp16_add_test(tool_${name} ${CMAKE_COMMAND} -E env PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}
    ICFP16_DUMP=$<TARGET_FILE:tool_dump> ICFP16_SANITIZE=$<BOOL:${ICFP16_SANITIZE}>
    ${ARGN} ${Python3_EXECUTABLE} -B -m unittest test_${name})
endfunction()

foreach(name matrix_market harwell_boeing petsc_binary numpy matlab lists tables points triangles packing samples)
  icfp16_add_tool_test(${name})
  set_property(TEST tool_${name} APPEND PROPERTY LABELS readers)
endforeach()
set_property(TEST tool_samples APPEND PROPERTY LABELS data)
if(NOT EXISTS ${ICFP16_DATA}/file-samples)
  set_tests_properties(tool_samples PROPERTIES SKIP_REGULAR_EXPRESSION "OK \\(skipped")
endif()

if(TARGET icfp16-solve)
  if(NOT PETSC_HAVE_MPIUNI)
    set(launcher "'${MPIEXEC_EXECUTABLE}' ${MPIEXEC_NUMPROC_FLAG}")
  endif()
  foreach(name format_option solves scales spare_vectors usage)
    icfp16_add_tool_test(${name} ICFP16_SOLVE=$<TARGET_FILE:icfp16-solve> ICFP16_MPIEXEC=${launcher}
      ICFP16_SLEPC=$<TARGET_EXISTS:icfp16_slepc> ASAN_OPTIONS=detect_leaks=0)
  endforeach()
  include(solve.cmake)
endif()
