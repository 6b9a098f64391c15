cmake_minimum_required(VERSION 3.18)
project(icfp16 VERSION 1.0.0 LANGUAGES C
  DESCRIPTION "Half-precision incomplete Cholesky and iterative refinement for PETSc")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" ICFP16_TOP_LEVEL)
option(ICFP16_ENGINE_ONLY "Build the engine and its tests alone, without PETSc" OFF)
option(ICFP16_BUILD_TESTS "Build the tests, the examples and the benchmark" ${ICFP16_TOP_LEVEL})
option(ICFP16_WERROR "Treat compiler warnings as errors" OFF)
option(ICFP16_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(ICFP16_COVERAGE "Count the lines that run, for gcov" OFF)

if(ICFP16_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(CompilerSettings)
include(GNUInstallDirs)
file(RELATIVE_PATH ICFP16_BIN_TO_LIB ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

add_subdirectory(src/engine)
if(NOT ICFP16_ENGINE_ONLY)
  include(LocatePETSc)
  include(LocateSLEPc)
  add_subdirectory(src/petsc)
  add_subdirectory(src/slepc)
  add_subdirectory(src/run)
endif()
add_subdirectory(src/tool)

if(ICFP16_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
