target_sources(icfp16 PRIVATE
  factor.c factorize.c events.c cycle.c room.c steps.c bounds.c modes.c reading.c profile.c users_solver.c level.c
  product.c assemble.c coarsest.c probe.c transfer.c learn.c slender.c setup.c apply.c view.c export.c)
