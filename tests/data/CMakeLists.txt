add_library(icfp16_data_support STATIC real_system.c reference_table.c)
target_link_libraries(icfp16_data_support PUBLIC icfp16_petsc_test_support PRIVATE icfp16_problems)

foreach(name reference default paper)
  icfp16_add_petsc_test(data_${name} SOURCES test_${name}.c LIBRARIES icfp16_data_support)
  set_tests_properties(data_${name}_np1 PROPERTIES LABELS data COST 100)
endforeach()
