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

/* Stores what the kernels and layouts have no shorter way for: other formats than fp16, and the errors. */
void ic_pack_by_list(ic_packer *packer, const void *below, int32_t j);

/* Column c of a node is column j of L. Its entries must fit the storage. */
IC_INLINE void ic_pack_column(ic_precision arithmetic, ic_packer *packer, ic_node node, int32_t c, int32_t j,
                              double diagonal)
{
  const ic_numbers *numbers = &packer->numbers;
  const void *column = ic_node_column(arithmetic, node, c);
  const ic_copies copies = ic_plan_locate_diagonal(packer->plan, j);
  for (int32_t i = 0; i < copies.count; i++)
    ic_store(ic_carrier(numbers->storage), numbers->diagonal, copies.first + i, diagonal);
  if (numbers->storage == IC_FP16) {
    packer->kernels->narrow(column, node.shape->length, packer->halves);
    packer->plan->methods->store_halves(&packer->plan->structure, j, node.shape->length - c - 1, packer->halves + c + 1,
                                        numbers->values);
    if (!packer->errors.values) return;
  }
  if (packer->errors.values) packer->errors.diagonal[j] = diagonal - (float)diagonal;
  ic_pack_by_list(packer, ic_element(ic_carrier(arithmetic), column, c + 1), j);
}
