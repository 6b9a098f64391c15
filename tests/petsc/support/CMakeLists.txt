add_library(icfp16_petsc_test_support STATIC harness.c cases.c matrices.c solvers.c truss.c)
target_include_directories(icfp16_petsc_test_support PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_petsc_test_support PUBLIC icfp16 icfp16_test_support)
