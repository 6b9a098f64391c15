/* All loops over the layouts and vectors, written once. An instruction set's file defines these, and then includes this
   one:

   vec                              IC_LANES doubles
   vec_fill, vec_of                 one number in all lanes; one for each lane
   vec_load, vec_store              at any address
   vec_load_stored                  IC_LANES numbers of a storage format, widened
   vec_add, _subtract, _multiply, _divide
   vec_add_product, vec_subtract_product, subtract_product    a + b c and a - b c, fused or not; the last on doubles
   vec_lane, vec_spread             one lane, as a double or in all lanes
   vec_shift                        moves the lanes by 1 or 2, up or backward, and fills the gap
   vec_totals                       the sums of IC_LANES vectors */
#pragma once

#include "kernels/generic/blocks/all.h"
#include "kernels/generic/diagonals.h"
#include "kernels/generic/fronts.h"
#include "kernels/generic/image.h"
#include "kernels/generic/panels.h"
#include "kernels/generic/supernodes.h"
#include "kernels/generic/patches.h"
#include "kernels/generic/rows.h"
#include "kernels/generic/vectors.h"
#include "kernels/generic/wavefronts.h"

#define LAYOUT_KERNELS(layout) .layout = {layout##_forward, layout##_backward, layout##_multiply}

/* The initializer of an instruction set's table. */
#define ALL_KERNELS(column_kernels)                                                                                    \
  {                                                                                                                    \
    .columns = (column_kernels), .blocks = BLOCK_KERNELS, .step_along = step_along, .dot = dot,                        \
    .multiply_rows = rows_multiply, .restrict_to = patches_restrict, .prolong = patches_prolong,                       \
    .add_twins = image_add_twins, .add_blocks = image_add_blocks, LAYOUT_KERNELS(panels), LAYOUT_KERNELS(diagonals),   \
    LAYOUT_KERNELS(wavefronts), .supernodes = {supernodes_forward, supernodes_backward}, .fronts = {                   \
      fronts_subtract,                                                                                                 \
      fronts_eliminate                                                                                                 \
    }                                                                                                                  \
  }
