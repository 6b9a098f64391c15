# The benchmark limits its programs' address space, of which AddressSanitizer needs terabytes.
if(ICFP16_SANITIZE)
  return()
endif()

# The scripts' first line names this interpreter, which is the one that sees the system's SciPy.
find_program(ICFP16_BENCH_PYTHON python3 HINTS /usr/bin)
if(ICFP16_BENCH_PYTHON)
  foreach(name goals smoke)
    icfp16_add_test(bench_${name} ${ICFP16_BENCH_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
    set_property(TEST bench_${name} APPEND PROPERTY ENVIRONMENT
      PYTHONPATH=${PROJECT_SOURCE_DIR}/bench ICFP16_BUILD=${PROJECT_BINARY_DIR}
      ICFP16_64BIT_INDICES=$<BOOL:${PETSC_USE_64BIT_INDICES}>)
  endforeach()
endif()
