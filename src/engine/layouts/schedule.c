#include "engine/layouts/schedule.h"

enum { SIZE_CLASSES = 256 };

ic_status ic_scheduler_create(ic_arena *arena, int32_t columns, ic_scheduler *scheduler)
{
  scheduler->spare = ic_allocate(arena, columns, sizeof *scheduler->spare);
  scheduler->counts = ic_allocate(arena, columns + SIZE_CLASSES + 1, sizeof *scheduler->counts);
  scheduler->row_depths = ic_allocate(arena, columns, sizeof *scheduler->row_depths);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

static int32_t find_depths(const ic_pattern *pattern, ic_unit *units, int32_t count, int32_t *row_depths)
{
  const int32_t begin = units[0].first, columns = units[count - 1].first + units[count - 1].width - begin;
  int32_t depths = 0;
  memset(row_depths, 0, (size_t)columns * sizeof *row_depths);
  for (ic_unit *unit = units; unit < units + count; unit++) {
    int32_t depth = 0;
    for (int32_t j = unit->first; j < unit->first + unit->width; j++)
      if (row_depths[j - begin] > depth) depth = row_depths[j - begin];
    for (int32_t j = unit->first; j < unit->first + unit->width; j++) {
      if (j > unit->first && pattern->places[j] > 0) continue;
      const ic_rows rows = ic_rows_below(pattern, j);
      /* Written as a maximum, this compiles without a branch, which scattered rows would make unpredictable. */
      for (int32_t i = 0, row; i < rows.count && (row = rows.origin + rows.offsets[i] - begin) < columns; i++)
        row_depths[row] = row_depths[row] > depth + 1 ? row_depths[row] : depth + 1;
    }
    unit->depth = depth;
    if (depth >= depths) depths = depth + 1;
  }
  return depths;
}

IC_INLINE int32_t key_of(bool by_depth, const ic_unit *unit)
{
  return by_depth ? unit->depth : unit->size < SIZE_CLASSES ? unit->size : SIZE_CLASSES - 1;
}

/* A stable counting sort. */
IC_INLINE void sort(bool by_depth, int32_t keys, int32_t *counts, const ic_unit *from, int32_t count, ic_unit *to)
{
  memset(counts, 0, ((size_t)keys + 1) * sizeof *counts);
  for (int32_t i = 0; i < count; i++) counts[key_of(by_depth, from + i) + 1]++;
  for (int32_t key = 0; key < keys; key++) counts[key + 1] += counts[key];
  for (int32_t i = 0; i < count; i++) to[counts[key_of(by_depth, from + i)]++] = from[i];
}

int32_t ic_schedule(const ic_scheduler *scheduler, const ic_pattern *pattern, ic_unit *units, int32_t count)
{
  const int32_t depths = find_depths(pattern, units, count, scheduler->row_depths);
  sort(false, SIZE_CLASSES, scheduler->counts, units, count, scheduler->spare);
  sort(true, depths, scheduler->counts, scheduler->spare, count, units);
  return depths;
}
