add_library(icfp16_engine STATIC
  memory.c options.c factor.c
  analyze.c upper.c nodes.c pattern.c levels.c
  layouts/plan.c layouts/schedule.c layouts/amalgamate.c layouts/panels.c layouts/diagonals.c layouts/wavefronts.c
  compute.c repair.c scaling.c restart.c front.c eliminate.c overflow.c pack.c probe.c
  solve.c export.c asymmetry.c operator.c)
target_link_libraries(icfp16_engine PUBLIC icfp16_kernels)
# Nothing reads errno, and without it a square root is one instruction. Most loops run over one short column, where
# the compiler's vector preamble costs more than the loop; the files with long loops keep it.
target_compile_options(icfp16_engine PRIVATE -fno-math-errno -fno-tree-vectorize)
set_source_files_properties(upper.c scaling.c probe.c solve.c PROPERTIES COMPILE_OPTIONS -ftree-vectorize)
