target_sources(icfp16 PRIVATE diagonal.c matrix_view.c rows.c row_type.c packed.c colours.c peers.c)
