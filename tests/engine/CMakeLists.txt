icfp16_add_test_program(engine icfp16_engine icfp16_test_support)
target_sources(test_engine PRIVATE sample.c plain.c plain_dropping.c)

function(add_engine_suite suite)
  target_sources(test_engine PRIVATE test_${suite}.c)
  icfp16_add_test(engine_${suite} ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:test_engine> ${suite})
endfunction()

foreach(suite formats factor breakdown auto input sweeps collector memory by_value relaxation search ordering coarse
    complete preset)
  add_engine_suite(${suite})
endforeach()

if(TARGET icfp16_formats AND NOT CMAKE_CROSSCOMPILING)
  target_link_libraries(test_engine PRIVATE icfp16_formats)
  add_engine_suite(real_matrices)
  set_tests_properties(engine_real_matrices PROPERTIES LABELS data)
endif()
