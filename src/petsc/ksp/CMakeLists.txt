target_sources(icfp16 PRIVATE fp32_copy.c inner.c ir.c refine.c rows.c settings.c steer.c stopping.c)
