target_sources(icfp16 PRIVATE
  rows.c norms.c system.c copy.c steer.c cgrr.c
  stopping.c inner.c correction.c fixed.c settings.c view.c verdicts.c refine.c ir.c)
