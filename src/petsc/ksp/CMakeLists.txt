target_sources(icfp16 PRIVATE
  tolerances.c rows.c row_sizes.c norms.c system.c copy.c block_cg.c columns.c steer.c alone.c cgrr.c
  stopping.c forwarder.c inner.c null_vectors.c watch.c correction.c fixed.c
  settings.c view.c verdicts.c refine.c ir.c)
