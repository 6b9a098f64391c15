#include "engine/coarse/section.h"

typedef struct {
  const ic_matrix *block;
  const ic_patches *aggregates;
  int32_t stride;
  int32_t *owners; /* of each row; one past the last aggregate for a row in none */
  int32_t *queue, length;
  uint8_t *seen;
} search;

static void visit(search *s, int32_t aggregate)
{
  const ic_patch *patch = s->aggregates->patches + aggregate;
  for (int32_t i = 0; i < patch->length; i += s->stride)
    for (int64_t k = s->block->starts[patch->rows[i]]; k < s->block->starts[patch->rows[i] + 1]; k += s->stride) {
      const int32_t other = s->owners[s->block->columns[k]];
      if (!s->seen[other]) s->seen[s->queue[s->length++] = other] = true;
    }
}

/* Over the levels of the root's component. */
static double sum_squared_widths(search *s, int32_t root)
{
  double squares = 0;
  int32_t head = s->length;
  s->seen[s->queue[s->length++] = root] = true;
  while (head < s->length) {
    const int32_t end = s->length;
    squares += (double)(end - head) * (end - head);
    while (head < end) visit(s, s->queue[head++]);
  }
  return squares;
}

ic_status ic_measure_section(ic_arena *scratch, const ic_matrix *block, const ic_patches *aggregates, int32_t stride,
                             double *section)
{
  const int32_t count = aggregates->count;
  search s = {block,
              aggregates,
              stride,
              ic_allocate(scratch, block->n, sizeof(int32_t)),
              ic_allocate(scratch, count, sizeof(int32_t)),
              0,
              ic_allocate_zeroed(scratch, count + INT64_C(1), 1)};
  if (scratch->failed) return IC_NO_MEMORY;
  s.seen[count] = true;
  for (int32_t row = 0; row < block->n; row++) s.owners[row] = count;
  for (int32_t a = 0; a < count; a++)
    for (int32_t i = 0; i < aggregates->patches[a].length; i++) s.owners[aggregates->patches[a].rows[i]] = a;
  *section = 0;
  for (int32_t root = 0; root < count; root++)
    if (!s.seen[root]) *section += sum_squared_widths(&s, root) / count;
  return IC_OK;
}
