# Only the readers need zlib. They need no PETSc, so the engine's tests can use them too.
find_package(ZLIB)
if(NOT ZLIB_FOUND)
  message(STATUS "zlib was not found: building without icfp16-solve, the benchmark and the tests that read files. "
    "To have them, install zlib1g-dev on Debian and Ubuntu, or zlib from conda-forge.")
  return()
endif()

add_subdirectory(formats)
if(NOT ICFP16_ENGINE_ONLY)
  add_subdirectory(problems)
  add_subdirectory(solve)
endif()
