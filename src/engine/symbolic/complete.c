/* Row i of L is the union of the paths in the elimination tree from the entries of row i of A up to i. */
#include "engine/symbolic/complete.h"

static ic_status count(ic_arena *scratch, const ic_upper *upper, int64_t most)
{
  ic_upper lower;
  IC_TRY(ic_lower_pattern(scratch, upper, &lower));
  int32_t *parents = ic_allocate(scratch, upper->n, sizeof *parents),
          *seen = ic_allocate(scratch, upper->n, sizeof *seen);
  if (scratch->failed) return IC_NO_MEMORY;
  int64_t entries = upper->n;
  for (int32_t i = 0; i < upper->n && entries <= most; i++) {
    parents[i] = -1;
    seen[i] = i;
    for (int64_t k = lower.begins[i]; k < lower.ends[i]; k++)
      for (int32_t j = lower.columns[k]; seen[j] != i; j = parents[j], entries++) {
        seen[j] = i;
        if (parents[j] < 0) parents[j] = i;
      }
  }
  return entries > most ? IC_TOO_LARGE : IC_OK;
}

ic_status ic_check_complete(ic_ledger *ledger, const ic_upper *upper, int64_t most)
{
  ic_arena scratch = ic_arena_open(ledger);
  const ic_status status = count(&scratch, upper, most);
  ic_arena_release(&scratch);
  return status;
}
