target_sources(icfp16 PRIVATE
  solver_mat.c settings.c object_settings.c refresh.c export.c condition.c
  failure.c stats.c reports.c preset.c solves.c setup.c view.c icc_interface.c options.c solver_type.c preonly.c
  services.c pc.c)

# condition.c opens the module of src/slepc, which lies beside the plugin.
target_link_libraries(icfp16 PRIVATE ${CMAKE_DL_LIBS})
target_compile_definitions(icfp16 PRIVATE
  ICFP16_SLEPC_MODULE="${CMAKE_SHARED_MODULE_PREFIX}icfp16_slepc${CMAKE_SHARED_MODULE_SUFFIX}")
