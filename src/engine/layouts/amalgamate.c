#include "engine/layouts/amalgamate.h"

#include "kernels/packed.h"

double ic_panel_cost(int32_t width, int32_t chunks)
{
  const double per_panel = 4, per_column = 1.5, per_chunk = 0.4, per_vector = 0.75;
  return per_panel + width * per_column + chunks * (per_chunk + width * per_vector);
}

static void create_union(ic_arena *arena, int32_t longest, ic_row_union *u)
{
  const int64_t room = (int64_t)longest * IC_MAX_WIDTH + 1;
  *u = (ic_row_union){.first = -1,
                      .rows = ic_allocate(arena, room, sizeof *u->rows),
                      .owners = ic_allocate_zeroed(arena, room, sizeof *u->owners)};
}

ic_status ic_amalgamator_create(ic_arena *arena, const ic_pattern *pattern, ic_amalgamator *amalgamator)
{
  amalgamator->pattern = pattern;
  create_union(arena, pattern->longest, &amalgamator->panel);
  create_union(arena, pattern->longest, &amalgamator->next);
  create_union(arena, pattern->longest, &amalgamator->merged);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

/* Also ends the rows with a sentinel. */
static void count_chunks(ic_row_union *u)
{
  const int32_t *rows = u->rows;
  int32_t inside = 0, chunks = 0, start = -IC_LANES;
  u->rows[u->count] = INT32_MAX;
  while (rows[inside] < u->first + u->width) inside++;
  for (int32_t i = inside; i < u->count; i++) {
    const bool starts_chunk = rows[i] - IC_LANES >= start;
    chunks += starts_chunk;
    start = starts_chunk ? rows[i] : start;
  }
  u->inside = inside;
  u->chunks = chunks;
}

static void load_node(const ic_pattern *pattern, int32_t first, ic_row_union *u)
{
  const ic_rows rows = ic_rows_below(pattern, first);
  const int32_t width = pattern->shapes[first]->width;
  const uint16_t all_columns = 0x1111;
  u->first = first;
  u->width = width;
  u->count = rows.count;
  for (int32_t i = 0; i < rows.count; i++) {
    u->rows[i] = first + rows.offsets[i];
    u->owners[i] = all_columns >> IC_LANES * (IC_MAX_WIDTH - width);
  }
  for (int32_t i = 0; i < width - 1; i++) u->owners[i] = all_columns >> IC_LANES * (IC_MAX_WIDTH - 1 - i);
  count_chunks(u);
}

static void merge(ic_row_union left, ic_row_union right, ic_row_union *merged)
{
  int32_t count = 0;
  for (int32_t i = 0, j = 0; i < left.count || j < right.count; count++) {
    const int32_t a = left.rows[i], b = right.rows[j];
    const int32_t from_left = a <= b, from_right = b <= a;
    merged->rows[count] = a < b ? a : b;
    merged->owners[count] =
        (uint16_t)((left.owners[i] & -from_left) | (right.owners[j] & -from_right) << IC_LANES * left.width);
    i += from_left;
    j += from_right;
  }
  merged->first = left.first;
  merged->width = left.width + right.width;
  merged->count = count;
  count_chunks(merged);
}

static void swap(ic_row_union *a, ic_row_union *b)
{
  const ic_row_union held = *a;
  *a = *b;
  *b = held;
}

static double cost(const ic_row_union *u)
{
  return ic_panel_cost(u->width, u->chunks);
}

const ic_row_union *ic_amalgamate(ic_amalgamator *amalgamator, int32_t first, int32_t end)
{
  ic_row_union *panel = &amalgamator->panel, *next = &amalgamator->next, *merged = &amalgamator->merged;
  if (next->first == first) swap(panel, next);
  else load_node(amalgamator->pattern, first, panel);
  next->first = -1;
  while (first + panel->width < end &&
         panel->width + amalgamator->pattern->shapes[first + panel->width]->width <= IC_MAX_WIDTH) {
    load_node(amalgamator->pattern, first + panel->width, next);
    merge(*panel, *next, merged);
    if (cost(merged) >= cost(panel) + cost(next)) break;
    swap(panel, merged);
  }
  return panel;
}
