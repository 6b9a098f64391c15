target_sources(icfp16 PRIVATE apply.c steps.c modes.c solver.c probe.c operator.c learn.c setup.c)
