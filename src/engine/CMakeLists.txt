add_library(icfp16_engine STATIC
  memory.c text.c option_table.c options.c factor.c analyze.c compute.c solve.c export.c block.c
  matrix/upper.c matrix/nodes.c matrix/reorder.c matrix/repair.c matrix/scaling.c matrix/asymmetry.c matrix/blocks.c
  symbolic/pattern.c symbolic/levels.c symbolic/complete.c symbolic/ordering.c
  symbolic/graph.c symbolic/minimum_degree.c symbolic/supernodes.c
  layouts/plan.c layouts/schedule.c layouts/sampler.c layouts/amalgamate.c layouts/supernodes.c
  layouts/panels.c layouts/diagonals.c layouts/wavefronts.c layouts/packer.c layouts/collector.c layouts/operator.c
  numeric/paper.c numeric/front.c numeric/overflow.c numeric/storage.c numeric/probe.c numeric/rescue.c
  numeric/by_value.c numeric/links.c numeric/dropping.c numeric/relaxation.c numeric/search.c numeric/null_space.c
  numeric/multifrontal.c numeric/handover.c
  borders/order.c borders/split.c borders/mail.c borders/factorize.c borders/sweeps.c
  coarse/survey.c coarse/fields.c coarse/aggregate.c coarse/singular.c coarse/quadratic.c coarse/basis.c
  coarse/image.c coarse/smooth.c coarse/listing.c coarse/galerkin.c coarse/spectrum.c coarse/costs.c
  preset/profile.c preset/ball.c preset/policy.c preset/proposal.c preset/refresh.c
  report/coarse.c report/preset.c report/figures.c report/files.c report/refinement.c report/account.c
  refinement/options.c refinement/tests.c refinement/progress.c refinement/steering.c refinement/forecast.c
  refinement/entries.c)
target_link_libraries(icfp16_engine PUBLIC icfp16_kernels)
# Nothing reads errno, and without it a square root is one instruction. Most loops run over one short column, where
# the compiler's vector preamble costs more than the loop; the files with long loops keep it.
target_compile_options(icfp16_engine PRIVATE -fno-math-errno -fno-tree-vectorize)
set_source_files_properties(matrix/upper.c matrix/scaling.c numeric/probe.c solve.c refinement/entries.c
  coarse/singular.c coarse/quadratic.c coarse/basis.c coarse/image.c coarse/galerkin.c numeric/multifrontal.c
  PROPERTIES COMPILE_OPTIONS -ftree-vectorize)
