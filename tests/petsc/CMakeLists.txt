add_subdirectory(support)

function(add_pc_test name)
  icfp16_add_petsc_test(pc_${name} SOURCES test_${name}.c RANKS ${ARGN} LIBRARIES icfp16_petsc_test_support)
endfunction()

add_pc_test(against_icc 1)
add_pc_test(contract 1 2)
add_pc_test(hard_shapes 1 2)
add_pc_test(hard_values 1)
add_pc_test(hosts 1 2)
add_pc_test(manual 1)
add_pc_test(options 1)
add_pc_test(parallel 2 4)
add_pc_test(reports 1 2)
add_pc_test(rescue 1)
add_pc_test(resources 1 2)
add_pc_test(reuse 1 2)

target_compile_definitions(pc_manual PRIVATE ICFP16_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

icfp16_add_test(pc_citations pc_reports -citations)
set_property(TEST pc_citations APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
set_tests_properties(pc_citations PROPERTIES PASS_REGULAR_EXPRESSION "@article{ScottTuma")
