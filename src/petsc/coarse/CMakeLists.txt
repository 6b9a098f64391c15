target_sources(icfp16 PRIVATE deflation.c apply.c steps.c modes.c inspect.c solver.c probe.c operator.c learn.c setup.c)
