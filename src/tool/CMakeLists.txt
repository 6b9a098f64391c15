# The readers need no PETSc, so the engine's tests can use them wherever zlib is at hand.
if(ICFP16_ENGINE_ONLY)
  find_package(ZLIB)
  if(ZLIB_FOUND)
    add_subdirectory(formats)
  endif()
  return()
endif()

find_package(ZLIB REQUIRED)
add_subdirectory(formats)
add_subdirectory(problems)
add_subdirectory(solve)
