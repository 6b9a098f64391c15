/* Row i of L is the union of the paths in the elimination tree from the entries of row i of A up to i. */
#include "engine/symbolic/complete.h"

static ic_status count(ic_arena *scratch, const ic_upper *upper, int64_t most, ic_fill *fill)
{
  ic_upper lower;
  IC_TRY(ic_lower_pattern(scratch, upper, &lower));
  int32_t *parents = ic_allocate(scratch, upper->n, sizeof *parents),
          *seen = ic_allocate(scratch, upper->n, sizeof *seen),
          *lengths = ic_allocate_zeroed(scratch, upper->n, sizeof *lengths);
  if (scratch->failed) return IC_NO_MEMORY;
  int64_t entries = upper->n;
  for (int32_t i = 0; i < upper->n && entries <= most; i++) {
    parents[i] = -1;
    seen[i] = i;
    for (int64_t k = lower.begins[i]; k < lower.ends[i]; k++)
      for (int32_t j = lower.columns[k]; seen[j] != i; j = parents[j], entries++) {
        seen[j] = i;
        lengths[j]++;
        if (parents[j] < 0) parents[j] = i;
      }
  }
  *fill = (ic_fill){(double)entries, 0};
  for (int32_t j = 0; j < upper->n; j++) fill->flops += (lengths[j] + 1.0) * (lengths[j] + 1.0);
  return entries > most ? IC_TOO_LARGE : IC_OK;
}

ic_status ic_count_complete(ic_ledger *ledger, const ic_upper *upper, int64_t most, ic_fill *fill)
{
  ic_arena scratch = ic_arena_open(ledger);
  const ic_status status = count(&scratch, upper, most, fill);
  ic_arena_release(&scratch);
  return status;
}

ic_status ic_count_ordered(ic_ledger *ledger, const ic_matrix *matrix, const int32_t *ordering, int64_t most,
                           ic_fill *fill)
{
  ic_arena scratch = ic_arena_open(ledger);
  ic_upper upper;
  int32_t failed_row;
  ic_status status = ic_upper_view(&scratch, matrix, &upper, &failed_row);
  if (status == IC_OK) status = ic_upper_copy(&scratch, ordering, &upper, NULL);
  if (status == IC_OK) status = count(&scratch, &upper, most, fill);
  ic_arena_release(&scratch);
  return status;
}
