# This program does not link SLEPc, so the plugin has to load and start it.
icfp16_add_test_program(slepc icfp16_petsc_test_support)

# A copy of the plugin in a folder of its own has no module beside it. With the new tags, LD_LIBRARY_PATH comes first.
icfp16_add_petsc_suite(slepc missing)
set(alone ${CMAKE_CURRENT_BINARY_DIR}/alone)
add_custom_command(TARGET test_slepc POST_BUILD
  COMMAND ${CMAKE_COMMAND} -E make_directory ${alone}
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:icfp16> ${alone}/$<TARGET_SONAME_FILE_NAME:icfp16>)
target_link_options(test_slepc PRIVATE LINKER:--enable-new-dtags)
set_property(TEST slepc_missing_np1 APPEND PROPERTY ENVIRONMENT LD_LIBRARY_PATH=${alone}:$ENV{LD_LIBRARY_PATH})

if(SLEPC_FOUND)
  icfp16_add_petsc_suite(slepc condition RANKS 1 2)
  icfp16_add_petsc_suite(slepc paper DATA)
  icfp16_add_petsc_test(slepc_shift_invert SOURCES test_shift_invert.c RANKS 1 2
    LIBRARIES icfp16_petsc_test_support icfp16_slepc_library)
endif()
