target_sources(icfp16 PRIVATE in_place.c matrix_view.c rows.c row_type.c packed.c colours.c peers.c)
