# The plugin holds the public calls, and opens the module beside it when one is used. Only the module links SLEPc.
target_sources(icfp16 PRIVATE condition.c)
target_link_libraries(icfp16 PRIVATE ${CMAKE_DL_LIBS})
target_compile_definitions(icfp16 PRIVATE
  ICFP16_SLEPC_MODULE="${CMAKE_SHARED_MODULE_PREFIX}icfp16_slepc${CMAKE_SHARED_MODULE_SUFFIX}")

if(SLEPC_FOUND)
  add_library(icfp16_slepc MODULE dominant.c estimate.c)
  target_include_directories(icfp16_slepc PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(icfp16_slepc PRIVATE icfp16_slepc_library)
  set_target_properties(icfp16_slepc PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_dependencies(icfp16 icfp16_slepc)
endif()
