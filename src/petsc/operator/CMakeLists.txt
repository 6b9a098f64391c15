target_sources(icfp16 PRIVATE diagonal.c matrix_view.c rows.c packed.c colours.c peers.c)
