add_executable(host host.c)
target_link_libraries(host PRIVATE icfp16_petsc)

icfp16_add_script_tests(test_launcher.py Usage)
