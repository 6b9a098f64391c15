add_library(icfp16_data_support STATIC real_system.c reference_table.c)
target_link_libraries(icfp16_data_support PUBLIC icfp16_petsc_test_support PRIVATE icfp16_problems)

icfp16_add_test_program(data)
foreach(suite reference default paper)
  icfp16_add_petsc_suite(data ${suite} DATA)
  set_tests_properties(data_${suite}_np1 PROPERTIES COST 100)
endforeach()
