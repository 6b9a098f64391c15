/* Hands out what a factor stores, for viewing and testing. */
#include "engine/borders/borders.h"

void ic_factor_get_scale(const ic_factor *factor, double *scale)
{
  const ic_borders *b = factor->symbolic.borders;
  const int32_t interior = b ? b->interior.part.eliminated : factor->symbolic.n;
  for (int32_t p = 0; p < factor->symbolic.n; p++) {
    const ic_factor *holder = !b ? factor : p < interior ? &b->interior.factor : &b->border.factor;
    scale[ic_original_row(&factor->symbolic, b ? b->order[p] : p)] =
        1 / holder->numeric.stored.numbers.inverse_scale[p < interior ? p : p - interior];
  }
}

int32_t ic_factor_original_row(const ic_factor *factor, int32_t row)
{
  return ic_original_row(&factor->symbolic, row);
}

int32_t ic_factor_exported_rows(const ic_factor *factor)
{
  return factor->symbolic.n + (factor->symbolic.borders ? factor->symbolic.borders->border.open_count : 0);
}

/* The first `count` columns, from the given start on. */
static ic_status export_columns(const ic_factor *factor, int32_t count, int64_t *starts, int32_t *rows, double *values)
{
  const ic_numbers *numbers = &factor->numeric.stored.numbers;
  ic_arena scratch = ic_arena_open(factor->block.ledger);
  ic_locations locations;
  const ic_status status = count > 0 ? ic_locations_create(&scratch, &factor->numeric.stored.plan, &locations) : IC_OK;
  int64_t next = starts[0];
  for (int32_t j = 0; status == IC_OK && j < count; starts[++j] = next) {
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

ic_status ic_factor_export(ic_factor *factor, int64_t *starts, int32_t *rows, double *values)
{
  const ic_borders *b = factor->symbolic.borders;
  starts[0] = 0;
  if (!factor->computed) return IC_BAD_MATRIX;
  if (!b) return export_columns(factor, factor->symbolic.n, starts, rows, values);
  const int32_t interior = b->interior.part.eliminated;
  IC_TRY(export_columns(&b->interior.factor, interior, starts, rows, values));
  IC_TRY(export_columns(&b->border.factor, b->n - interior, starts + interior, rows, values));
  for (int64_t k = 0; k < starts[interior]; k++)
    if (rows[k] >= b->n) rows[k] = b->n + b->later_in_border[rows[k] - b->n];
  for (int64_t k = starts[interior]; k < starts[b->n]; k++) rows[k] += interior;
  return IC_OK;
}

/* `firsts` is zero, and gets the first row of each interior, and then of each border, by turn. */
static void number_across_ranks(const ic_borders *b, double *firsts, int64_t *places)
{
  const ic_peers *peers = b->peers;
  const int32_t interior = b->interior.part.eliminated;
  double *of_borders = firsts + peers->ranks, total = 0;
  firsts[peers->self.turn] = interior;
  of_borders[peers->self.turn] = b->n - interior;
  peers->maximize(peers->context, 2 * peers->ranks, firsts);
  for (int32_t k = 0; k < 2 * peers->ranks; k++) {
    const double count = firsts[k];
    firsts[k] = total;
    total += count;
  }
  for (int32_t p = 0; p < b->n; p++)
    places[p] = p + (int64_t)(p < interior ? firsts[peers->self.turn] : of_borders[peers->self.turn] - interior);
  for (int32_t k = 0; k < b->border.open_count; k++)
    places[b->n + k] = (int64_t)of_borders[b->remote[k].turn] + b->remote[k].position;
}

ic_status ic_factor_number_rows(ic_factor *factor, int64_t first, int64_t *places, int64_t *originals)
{
  const ic_borders *b = factor->symbolic.borders;
  for (int32_t p = 0; p < factor->symbolic.n; p++) {
    places[p] = first + p;
    originals[p] = first + ic_original_row(&factor->symbolic, b ? b->order[p] : p);
  }
  if (!b) return IC_OK;
  ic_arena scratch = ic_arena_open(&factor->ledger);
  double *firsts = ic_allocate_zeroed(&scratch, 2 * (int64_t)b->peers->ranks, sizeof *firsts);
  const ic_status status = ic_agree(b->peers, firsts ? IC_OK : IC_NO_MEMORY);
  if (firsts && status == IC_OK) number_across_ranks(b, firsts, places);
  ic_arena_release(&scratch);
  return status;
}
