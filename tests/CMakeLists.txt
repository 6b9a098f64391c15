set(ICFP16_DATA "$ENV{ICFP16_DATA}" CACHE PATH
  "A folder that holds matrices/ and file-samples/. Tests that need them are skipped without it.")
if(NOT ICFP16_DATA AND EXISTS ${PROJECT_SOURCE_DIR}/../shared/matrices)
  get_filename_component(ICFP16_DATA ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
endif()

# Most test code runs once, so more optimizing would cost more than it gains.
add_compile_options(-O1)

include(TestFunctions)
add_subdirectory(support)
# A first run starts the tests in this order, so the long ones lead.
if(TARGET icfp16-solve)
  add_subdirectory(data)
  add_subdirectory(bench)
  add_subdirectory(tool)
  add_subdirectory(release)
endif()
add_subdirectory(engine)
add_subdirectory(fuzz)
if(NOT ICFP16_ENGINE_ONLY)
  add_subdirectory(petsc)
  add_subdirectory(ksp)
  add_subdirectory(slepc)
  add_subdirectory(install)
  add_subdirectory(apps)
  add_subdirectory(python)
endif()
