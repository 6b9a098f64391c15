# The only part that links SLEPc: a module that the plugin opens when a condition estimate is first asked for.
if(SLEPC_FOUND)
  add_library(icfp16_slepc MODULE dominant.c estimate.c)
  target_include_directories(icfp16_slepc PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(icfp16_slepc PRIVATE icfp16_slepc_library)
  set_target_properties(icfp16_slepc PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_dependencies(icfp16 icfp16_slepc)
endif()
