# The tests of what icfp16-solve chooses, advises and compares.
add_library(tool_misbehave MODULE misbehave.c)
target_compile_options(tool_misbehave PRIVATE -fno-sanitize=all)
target_link_options(tool_misbehave PRIVATE -fno-sanitize=all)
target_link_libraries(tool_misbehave PRIVATE ${CMAKE_DL_LIBS})

foreach(name advice compare)
  icfp16_add_tool_test(${name} ICFP16_SOLVE=$<TARGET_FILE:icfp16-solve> ICFP16_MPIEXEC=${launcher}
    ICFP16_MISBEHAVE=$<TARGET_FILE:tool_misbehave> ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0)
endforeach()
