set(ICFP16_DATA "$ENV{ICFP16_DATA}" CACHE PATH
  "A folder that holds matrices/ and file-samples/. Tests that need them are skipped without it.")
if(NOT ICFP16_DATA AND EXISTS ${PROJECT_SOURCE_DIR}/../shared/matrices)
  get_filename_component(ICFP16_DATA ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
endif()

include(TestFunctions)
add_subdirectory(support)
add_subdirectory(engine)
if(NOT ICFP16_ENGINE_ONLY)
  add_subdirectory(petsc)
  add_subdirectory(install)
endif()
