add_library(icfp16_test_support STATIC check.c)
target_include_directories(icfp16_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(icfp16_test_support PUBLIC m)

add_library(icfp16_suite_main OBJECT suite.c)
target_link_libraries(icfp16_suite_main PRIVATE icfp16_test_support)
