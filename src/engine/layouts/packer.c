#include "engine/layouts/packer.h"

ic_status ic_numbers_create(ic_arena *arena, const ic_plan *plan, ic_precision storage, ic_numbers *numbers)
{
  const int64_t padded = plan->diagonal_slots + IC_LANES;
  numbers->storage = storage;
  /* Fronts bring their padding with them. */
  numbers->values = (plan->layout == IC_LAYOUT_SUPERNODES ? ic_allocate_streamed : ic_allocate_zeroed)(
      arena, plan->slots, ic_storage_size(storage));
  numbers->diagonal = ic_allocate(arena, padded, ic_storage_size(ic_carrier(storage)));
  if (arena->failed) return IC_NO_MEMORY;
  for (int64_t i = 0; i < padded; i++) ic_store(ic_carrier(storage), numbers->diagonal, i, 1);
  return IC_OK;
}

IC_INLINE void store_rounded(ic_precision storage, ic_precision carrier, const void *entries, ic_locations locations,
                             void *values)
{
  for (int32_t i = 0; i < locations.count; i++)
    ic_store(storage, values, locations.slots[i], ic_round_in_range(storage, ic_load(carrier, entries, i)));
}

IC_INLINE void store_errors(ic_precision storage, ic_precision carrier, const void *entries, ic_locations locations,
                            float *errors)
{
  for (int32_t i = 0; i < locations.count; i++) {
    const double entry = ic_load(carrier, entries, i);
    errors[locations.slots[i]] = (float)(entry - ic_round_in_range(storage, entry));
  }
}

/* Stores what the kernels and layouts have no shorter way for: other formats than fp16, and the errors. */
static void pack_by_list(ic_packer *packer, ic_precision carrier, const void *below, int32_t j)
{
  const ic_precision storage = packer->numbers.storage;
  ic_plan_locate(packer->plan, j, &packer->locations);
  if (storage == IC_BF16) store_rounded(IC_BF16, carrier, below, packer->locations, packer->numbers.values);
  if (storage == IC_FP32) store_rounded(IC_FP32, carrier, below, packer->locations, packer->numbers.values);
  if (storage == IC_FP64) store_rounded(IC_FP64, IC_FP64, below, packer->locations, packer->numbers.values);
  if (!packer->errors.values) return;
  if (storage == IC_FP16) store_errors(IC_FP16, carrier, below, packer->locations, packer->errors.values);
  else store_errors(IC_FP32, IC_FP64, below, packer->locations, packer->errors.values);
}

IC_INLINE void pack_column(ic_precision storage, ic_packer *packer, const ic_finished *columns, int32_t c)
{
  const ic_numbers *numbers = &packer->numbers;
  const ic_precision carrier = ic_carrier(columns->arithmetic);
  const int32_t j = columns->first + c, length = columns->node.shape->length;
  const void *column = ic_node_column(carrier, columns->node, c);
  const double diagonal = columns->diagonal[c];
  const ic_copies copies = ic_plan_locate_diagonal(packer->plan, j);
  for (int32_t i = 0; i < copies.count; i++)
    ic_store(ic_carrier(storage), numbers->diagonal, copies.first + i, diagonal);
  if (storage == IC_FP16) {
    packer->kernels[columns->arithmetic].narrow(column, length, packer->halves);
    packer->plan->methods->store_halves(&packer->plan->structure, j, length - c - 1, packer->halves + c + 1,
                                        numbers->values);
    if (!packer->errors.values) return;
  }
  if (packer->errors.values) packer->errors.diagonal[j] = diagonal - (float)diagonal;
  pack_by_list(packer, carrier, ic_element(carrier, column, c + 1), j);
}

static ic_status take(ic_sink *sink, const ic_finished *columns)
{
  ic_packer *packer = (ic_packer *)sink;
  for (int32_t c = 0; c < columns->node.shape->width; c++) pack_column(packer->numbers.storage, packer, columns, c);
  return IC_OK;
}

/* Most factors are of this kind, and many have short columns, for which every branch counts. */
static ic_status take_halves(ic_sink *sink, const ic_finished *columns)
{
  pack_column(IC_FP16, (ic_packer *)sink, columns, 0);
  for (int32_t c = 1; c < columns->node.shape->width; c++) pack_column(IC_FP16, (ic_packer *)sink, columns, c);
  return IC_OK;
}

IC_INLINE void pack_front(ic_precision storage, ic_numbers numbers, const ic_supernode *node, ic_dense_front front,
                          const double *roots)
{
  int64_t slot = node->values;
  for (int32_t c = 0; c < node->width; c++) ic_store(storage, numbers.diagonal, node->first + c, roots[c]);
  for (int32_t c = 0; c < node->width; c += IC_LANES) {
    const int32_t count = (node->width - c < IC_LANES ? node->width - c : IC_LANES) * IC_LANES;
    for (int32_t row = c; row < front.strips * IC_LANES; row += IC_LANES) {
      const double *tile = front.values + ic_front_index(row, c);
      for (int32_t k = 0; k < count; k += IC_LANES)
        for (int lane = 0; lane < IC_LANES; lane++) ic_store(storage, numbers.values, slot++, tile[k + lane]);
    }
  }
}

static void take_front(ic_sink *sink, const ic_supernode *node, ic_dense_front front, const double *roots)
{
  const ic_numbers numbers = ((ic_packer *)sink)->numbers;
  if (numbers.storage == IC_FP32) pack_front(IC_FP32, numbers, node, front, roots);
  else pack_front(IC_FP64, numbers, node, front, roots);
}

ic_status ic_packer_create(ic_arena *arena, const ic_plan *plan, ic_numbers numbers, ic_kernel kernel,
                           ic_packer *packer)
{
  *packer = (ic_packer){.sink = {numbers.storage == IC_FP16 ? take_halves : take, take_front},
                        .plan = plan,
                        .numbers = numbers,
                        .kernels = ic_kernel_table(kernel)->columns};
  packer->halves = ic_allocate_zeroed(arena, (int64_t)ic_padded(plan->longest) + 1, sizeof *packer->halves);
  return packer->halves ? ic_locations_create(arena, plan, &packer->locations) : IC_NO_MEMORY;
}

ic_status ic_packer_keep_errors(ic_arena *arena, ic_packer *packer)
{
  packer->errors.values = ic_allocate_zeroed(arena, packer->plan->slots, sizeof *packer->errors.values);
  packer->errors.diagonal = ic_allocate(arena, packer->numbers.n, sizeof *packer->errors.diagonal);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}
