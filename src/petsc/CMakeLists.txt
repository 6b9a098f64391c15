add_library(icfp16 SHARED errors.c load_guard.c register.c settings.c)
add_subdirectory(operator)
add_subdirectory(levels)
add_subdirectory(pc)
target_include_directories(icfp16 PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(icfp16 PUBLIC icfp16_petsc PRIVATE icfp16_engine)
set_target_properties(icfp16 PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_subdirectory(ksp)
