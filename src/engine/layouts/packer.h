/* The sink for a pattern that is known beforehand: rounds columns to the storage and puts them where the plan says. */
#pragma once

#include "engine/layouts/plan.h"
#include "engine/layouts/sink.h"

/* L minus the stored L, for a factor that was computed in a wider arithmetic. */
typedef struct {
  float *values; /* for each slot */
  double *diagonal;
} ic_errors;

typedef struct {
  ic_sink sink; /* takes entries that fit the storage */
  const ic_plan *plan;
  ic_numbers numbers;
  ic_errors errors; /* wanted unless its arrays are NULL */
  const ic_column_kernels *kernels;
  ic_locations locations;
  uint16_t *halves;
} ic_packer;

/* Gives `numbers` a zero triangle and a unit diagonal in the given storage. */
ic_status ic_numbers_create(ic_arena *arena, const ic_plan *plan, ic_precision storage, ic_numbers *numbers);

ic_status ic_packer_create(ic_arena *arena, const ic_plan *plan, ic_numbers numbers, ic_kernel kernel,
                           ic_packer *packer);
ic_status ic_packer_keep_errors(ic_arena *arena, ic_packer *packer);
