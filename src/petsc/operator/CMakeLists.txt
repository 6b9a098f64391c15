target_sources(icfp16 PRIVATE matrix_view.c rows.c packed.c)
