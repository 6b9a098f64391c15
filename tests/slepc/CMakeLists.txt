# A copy of the plugin in a folder of its own has no module beside it. The program finds that copy first.
icfp16_add_petsc_test(slepc_missing SOURCES test_missing.c LIBRARIES icfp16_petsc_test_support)
set(alone ${CMAKE_CURRENT_BINARY_DIR}/alone)
add_custom_command(TARGET slepc_missing POST_BUILD
  COMMAND ${CMAKE_COMMAND} -E make_directory ${alone}
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:icfp16> ${alone}/$<TARGET_SONAME_FILE_NAME:icfp16>)
set_target_properties(slepc_missing PROPERTIES BUILD_RPATH ${alone})

if(SLEPC_FOUND)
  icfp16_add_petsc_test(slepc_condition SOURCES test_condition.c RANKS 1 2 LIBRARIES icfp16_petsc_test_support)
  icfp16_add_petsc_test(slepc_shift_invert SOURCES test_shift_invert.c RANKS 1 2
    LIBRARIES icfp16_petsc_test_support icfp16_slepc_library)
  icfp16_add_petsc_test(slepc_paper SOURCES test_paper.c LIBRARIES icfp16_petsc_test_support icfp16_data_support)
  set_tests_properties(slepc_paper_np1 PROPERTIES LABELS data)
endif()
