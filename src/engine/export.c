/* Hands out what a factor stores, for viewing and testing. */
#include "engine/factor.h"

void ic_factor_get_scale(const ic_factor *factor, double *scale)
{
  for (int32_t k = 0; k < factor->symbolic.n; k++)
    scale[ic_original_row(&factor->symbolic, k)] = 1 / factor->numeric.stored.numbers.inverse_scale[k];
}

int32_t ic_factor_original_row(const ic_factor *factor, int32_t row)
{
  return ic_original_row(&factor->symbolic, row);
}

ic_status ic_factor_export(ic_factor *factor, int64_t *starts, int32_t *rows, double *values)
{
  const ic_numbers *numbers = &factor->numeric.stored.numbers;
  ic_arena scratch = ic_arena_open(&factor->ledger);
  ic_locations locations;
  const ic_status status =
      factor->computed ? ic_locations_create(&scratch, &factor->numeric.stored.plan, &locations) : IC_BAD_MATRIX;
  int64_t next = starts[0] = 0;
  for (int32_t j = 0; status == IC_OK && j < numbers->n; starts[++j] = next) {
    ic_plan_locate(&factor->numeric.stored.plan, j, &locations);
    rows[next] = j;
    values[next++] = ic_load(ic_carrier(numbers->storage), numbers->diagonal,
                             ic_plan_locate_diagonal(&factor->numeric.stored.plan, j).first);
    for (int32_t i = 0; i < locations.count; i++) {
      const double value = ic_load(numbers->storage, numbers->values, locations.slots[i]);
      rows[next] = locations.rows[i];
      /* The sign of a zero depends on the kernel, and means nothing. */
      values[next++] = value == 0 ? 0 : value;
    }
  }
  ic_arena_release(&scratch);
  return status;
}
