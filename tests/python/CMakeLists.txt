# An interpreter that was not built with the sanitizers cannot load libraries that were.
if(ICFP16_SANITIZE)
  return()
endif()

# The Python that belongs to this PETSc: that of its conda environment, or the system's.
find_program(ICFP16_PYTHON python3 HINTS ${PETSC_ROOT}/bin /usr/bin)
if(NOT ICFP16_PYTHON)
  return()
endif()

# add_python_test(name modules): runs test_<name>.py, which is skipped if that Python lacks a module of the pattern.
function(add_python_test name modules)
  icfp16_add_test(python_${name} ${ICFP16_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_property(TEST python_${name} APPEND PROPERTY ENVIRONMENT ICFP16_BUILD=${PROJECT_BINARY_DIR}
    PYTHONPATH=${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/install)
  set_tests_properties(python_${name} PROPERTIES LABELS python SKIP_REGULAR_EXPRESSION "No module named '${modules}'")
endfunction()

foreach(name operator input process solver)
  add_python_test(${name} "(numpy|scipy)")
endforeach()

# A conda environment has its own petsc4py. With any other PETSc, these need Debian's packages.
if(EXISTS ${PETSC_ROOT}/conda-meta AND ICFP16_PYTHON STREQUAL ${PETSC_ROOT}/bin/python3)
  add_python_test(neighbours "(numpy|scipy|petsc4py|mpi4py)")
  add_python_test(recipe "(numpy|scipy|petsc4py|pip|setuptools)")
elseif(ICFP16_INTEGRATION_TESTS)
  foreach(name neighbours mismatch pip)
    add_python_test(${name} "(numpy|scipy)")
    set_property(TEST python_${name} APPEND PROPERTY LABELS integration)
  endforeach()
endif()
