cmake_minimum_required(VERSION 3.18)
project(icfp16 VERSION 1.0.0 LANGUAGES C
  DESCRIPTION "Half-precision incomplete Cholesky and iterative refinement for PETSc")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" ICFP16_TOP_LEVEL)
option(ICFP16_ENGINE_ONLY "Build the engine and its tests alone, without PETSc" OFF)
option(ICFP16_BUILD_TESTS "Build the tests, the examples and the benchmark" ${ICFP16_TOP_LEVEL})
option(ICFP16_WERROR "Treat compiler warnings as errors" OFF)
option(ICFP16_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(ICFP16_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(CompilerSettings)

add_subdirectory(src/engine)
if(NOT ICFP16_ENGINE_ONLY)
  include(LocatePETSc)
  include(LocateSLEPc)
  add_subdirectory(src/petsc)
endif()

if(ICFP16_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
