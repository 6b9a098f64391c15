/* The layout for stencils and narrow bands: whole diagonals, with no index for any entry. */
#include "engine/layouts/plan.h"

enum { MOST_DIAGONALS = 1024, MOST_PADDING = 8, SMALL_SIZE = 1 << 16 };

static int32_t mask_bytes(const ic_diagonals *layout)
{
  return (layout->count + 7) >> 3;
}

/* Whether a column's rows lie on the same diagonals as those of the column before. */
static bool repeats_column_before(const ic_pattern *pattern, int32_t j)
{
  return j > 0 && pattern->shapes[j] == pattern->shapes[j - 1] && pattern->shapes[j]->width == 1;
}

/* Sets used[offset] for the diagonals to store, until there are too many. Returns their number. */
static int32_t mark_diagonals(const ic_pattern *pattern, int16_t *used)
{
  int32_t count = 0;
  for (int32_t j = 0; j < pattern->n && count <= MOST_DIAGONALS; j++) {
    if (repeats_column_before(pattern, j)) continue;
    const ic_rows rows = ic_rows_below(pattern, j);
    for (int32_t i = 0; i < rows.count; i++) {
      int16_t *mark = used + (rows.origin - j + rows.offsets[i]);
      if (!*mark) count += *mark = 1;
    }
  }
  if (!used[2] && !used[3]) return count;
  /* The recurrence of order 3 takes all three of its diagonals. */
  count += 3 - used[1] - used[2] - used[3];
  used[1] = used[2] = used[3] = 1;
  return count;
}

/* Finds the offsets, unless there are too many. index[offset] becomes the number of that diagonal. */
static ic_status list_diagonals(ic_arena *arena, ic_arena *scratch, const ic_pattern *pattern, ic_diagonals *layout,
                                int16_t **index)
{
  int16_t *used = *index = ic_allocate_zeroed(scratch, (int64_t)pattern->reach + IC_LANES, sizeof *used);
  if (!used) return IC_NO_MEMORY;
  *layout = (ic_diagonals){.count = mark_diagonals(pattern, used)};
  if (layout->count > MOST_DIAGONALS) return IC_OK;
  layout->order = used[3] ? 3 : used[1];
  layout->offsets = ic_allocate(arena, layout->count, sizeof *layout->offsets);
  if (!layout->offsets) return IC_NO_MEMORY;
  for (int32_t offset = 1, d = 0; d < layout->count; offset++) {
    if (!used[offset]) continue;
    layout->near += offset < IC_SLICE;
    layout->offsets[d] = offset;
    used[offset] = (int16_t)d++;
  }
  return IC_OK;
}

/* An odd number of slices, so that equal columns of many diagonals do not compete for one set of the cache. */
static int64_t room_for(int32_t n, int32_t offset)
{
  return (((int64_t)n - offset + IC_SLICE - 1) / IC_SLICE | 1) * IC_SLICE;
}

static ic_status estimate(ic_arena *scratch, const ic_pattern *pattern, double *cost)
{
  const double per_row[] = {0.9, 1.6, 0, 3.4}, per_value = 0.21, per_near_value = 0.35, per_row_if_near = 2.5,
               per_edge = 60;
  ic_diagonals layout;
  int16_t *index;
  int64_t slots = 0;
  *cost = INFINITY;
  IC_TRY(list_diagonals(scratch, scratch, pattern, &layout, &index));
  if (layout.count > MOST_DIAGONALS) return IC_OK;
  for (int32_t d = 0; d < layout.count; d++) slots += room_for(pattern->n, layout.offsets[d]);
  if (slots > MOST_PADDING * pattern->entries + SMALL_SIZE) return IC_OK;
  const int32_t near = layout.near - layout.order;
  *cost = pattern->n * (per_row[layout.order] + near * per_near_value + (near ? per_row_if_near : 0)) +
          (double)slots * per_value + layout.count * per_edge;
  return IC_OK;
}

static void fill_mask(const ic_pattern *pattern, const int16_t *index, const ic_diagonals *layout)
{
  const int32_t bytes = mask_bytes(layout);
  uint8_t current[MOST_DIAGONALS / 8] = {0}, *mask = layout->mask;
  for (int32_t j = 0; j < pattern->n; j++) {
    if (!repeats_column_before(pattern, j)) {
      const ic_rows rows = ic_rows_below(pattern, j);
      memset(current, 0, (size_t)bytes);
      for (int32_t i = 0; i < rows.count; i++) {
        const int32_t d = index[rows.origin - j + rows.offsets[i]];
        current[d / 8] |= (uint8_t)(1 << d % 8);
      }
    }
    for (int32_t b = 0; b < bytes; b++) *mask++ = current[b];
  }
}

static ic_status build(ic_arena *arena, ic_arena *scratch, const ic_pattern *pattern, ic_plan *plan)
{
  ic_diagonals *layout = &plan->structure.diagonals;
  int16_t *index;
  IC_TRY(list_diagonals(arena, scratch, pattern, layout, &index));
  layout->starts = ic_allocate(arena, layout->count, sizeof *layout->starts);
  layout->mask = ic_allocate(arena, (int64_t)pattern->n * mask_bytes(layout), 1);
  if (arena->failed) return IC_NO_MEMORY;
  for (int32_t d = 0; d < layout->count; d++) {
    layout->starts[d] = plan->slots;
    plan->slots += room_for(pattern->n, layout->offsets[d]);
  }
  fill_mask(pattern, index, layout);
  return IC_OK;
}

static int32_t locate(const ic_structure *structure, int32_t column, int32_t *rows, int64_t *slots)
{
  const ic_diagonals layout = structure->diagonals;
  const uint8_t *mask = layout.mask + (int64_t)column * mask_bytes(&layout);
  int32_t count = 0;
  for (int32_t b = 0; b < mask_bytes(&layout); b++)
    for (unsigned bits = mask[b]; bits; bits &= bits - 1) {
      const int32_t d = 8 * b + __builtin_ctz(bits);
      rows[count] = column + layout.offsets[d];
      slots[count++] = column + layout.starts[d];
    }
  return count;
}

static void store_halves(const ic_structure *structure, int32_t column, int32_t count, const uint16_t *halves,
                         uint16_t *values)
{
  const ic_diagonals *layout = &structure->diagonals;
  const uint8_t *mask = layout->mask + (int64_t)column * mask_bytes(layout);
  const uint16_t *end = halves + count;
  for (const int64_t *starts = layout->starts; halves < end; starts += 8)
    for (unsigned bits = *mask++; bits; bits &= bits - 1) values[column + starts[__builtin_ctz(bits)]] = *halves++;
}

const ic_layout_methods ic_diagonal_methods = {estimate, build, locate, store_halves, 0.2, NULL};
