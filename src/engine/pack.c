#include "engine/pack.h"

ic_status ic_numbers_create(ic_arena *arena, const ic_plan *plan, ic_precision storage, ic_numbers *numbers)
{
  const int64_t padded = plan->diagonal_slots + IC_LANES;
  numbers->storage = storage;
  numbers->values = ic_allocate_zeroed(arena, plan->slots, ic_storage_size(storage));
  numbers->diagonal = ic_allocate(arena, padded, ic_storage_size(ic_carrier(storage)));
  if (arena->failed) return IC_NO_MEMORY;
  for (int64_t i = 0; i < padded; i++) ic_store(ic_carrier(storage), numbers->diagonal, i, 1);
  return IC_OK;
}

ic_status ic_packer_prepare(ic_arena *arena, ic_packer *packer)
{
  packer->halves = ic_allocate_zeroed(arena, (int64_t)ic_padded(packer->plan->longest) + 1, sizeof *packer->halves);
  return packer->halves ? ic_locations_create(arena, packer->plan, &packer->locations) : IC_NO_MEMORY;
}

IC_INLINE void store_rounded(ic_precision storage, ic_precision carrier, const void *entries, ic_locations locations,
                             void *values)
{
  for (int32_t i = 0; i < locations.count; i++)
    ic_store(storage, values, locations.slots[i], ic_round_in_range(storage, ic_load(carrier, entries, i)));
}

IC_INLINE void store_errors(ic_precision storage, const double *entries, ic_locations locations, float *errors)
{
  for (int32_t i = 0; i < locations.count; i++)
    errors[locations.slots[i]] = (float)(entries[i] - ic_round_in_range(storage, entries[i]));
}

void ic_pack_by_list(ic_packer *packer, const void *below, int32_t j)
{
  const ic_precision storage = packer->numbers.storage, carrier = ic_carrier(packer->arithmetic);
  ic_plan_locate(packer->plan, j, &packer->locations);
  if (storage == IC_BF16) store_rounded(IC_BF16, carrier, below, packer->locations, packer->numbers.values);
  if (storage == IC_FP32) store_rounded(IC_FP32, carrier, below, packer->locations, packer->numbers.values);
  if (storage == IC_FP64) store_rounded(IC_FP64, IC_FP64, below, packer->locations, packer->numbers.values);
  if (!packer->errors.values) return;
  if (storage == IC_FP16) store_errors(IC_FP16, below, packer->locations, packer->errors.values);
  else store_errors(IC_FP32, below, packer->locations, packer->errors.values);
}
