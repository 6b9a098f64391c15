add_library(icfp16_engine_testing STATIC sample.c plain.c plain_dropping.c)
target_link_libraries(icfp16_engine_testing PUBLIC icfp16_engine icfp16_test_support)

function(add_engine_test name)
  add_executable(test_engine_${name} test_${name}.c)
  target_link_libraries(test_engine_${name} PRIVATE icfp16_engine_testing ${ARGN})
  icfp16_add_test(engine_${name} ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:test_engine_${name}>)
endfunction()

foreach(name formats factor breakdown auto input sweeps collector memory by_value relaxation search ordering coarse
    preset)
  add_engine_test(${name})
endforeach()

if(TARGET icfp16_formats AND NOT CMAKE_CROSSCOMPILING)
  add_engine_test(real_matrices icfp16_formats)
  set_tests_properties(engine_real_matrices PROPERTIES LABELS data)
endif()
