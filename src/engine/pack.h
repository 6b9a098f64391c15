/* Rounds finished columns to the storage format and puts them where the plan says. */
#pragma once

#include "engine/layouts/plan.h"

/* L minus the stored L, for a factor that was computed in fp64. */
typedef struct {
  float *values; /* for each slot */
  double *diagonal;
} ic_errors;

typedef struct {
  const ic_plan *plan;
  ic_numbers numbers;
  ic_errors errors; /* wanted unless its arrays are NULL */
  ic_precision arithmetic;
  const ic_column_kernels *kernels;
  ic_locations locations;
  uint16_t *halves;
} ic_packer;

/* Gives `numbers` a zero triangle and a unit diagonal in the given storage. */
ic_status ic_numbers_create(ic_arena *arena, const ic_plan *plan, ic_precision storage, ic_numbers *numbers);

/* Completes a packer whose first five fields are set. */
ic_status ic_packer_prepare(ic_arena *arena, ic_packer *packer);

/* Column c of a node is column j of L. */
void ic_pack_column(ic_packer *packer, ic_node node, int32_t c, int32_t j, double diagonal);
