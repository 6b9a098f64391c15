target_sources(icfp16 PRIVATE
  export.c factor.c factor_mat.c failure.c options.c pc.c pcfactor.c
  settings_breakdown.c settings_pattern.c settings_precision.c settings_reports.c setup.c stats.c view.c)
