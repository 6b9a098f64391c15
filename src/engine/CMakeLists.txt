add_library(icfp16_engine STATIC memory.c)
target_include_directories(icfp16_engine PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_engine PUBLIC m)
