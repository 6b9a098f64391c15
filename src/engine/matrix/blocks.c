/* The nodes are visited in the new order, and each adds itself to the lists of its earlier neighbours, which thus come
   out sorted. A block that an earlier node holds waits for that visit. */
#include "engine/matrix/blocks.h"

#include "engine/matrix/nodes.h"

/* A list for each node. As they are filled, starts[i + 1] is the next place in list i; before, starts[i + 2] counts. */
typedef struct {
  int64_t *starts;
  ic_block_entry *entries;
} lists;

typedef struct {
  const ic_upper *upper;
  const int32_t *ordering;
  int32_t *positions; /* the new number of each node, at its first row; -1 at the others */
  lists sorted, waiting;
} sorter;

/* False unless the ordering is a sequence of whole nodes, each of them once. */
static bool order_nodes(const sorter *s, const uint8_t *places, int32_t *firsts)
{
  const int32_t n = s->upper->n, *ordering = s->ordering;
  int32_t count = 0;
  for (int32_t row = 0; row < n; row++) s->positions[row] = -1;
  for (int32_t k = 0; k < n; k++) {
    const int32_t row = ordering[k];
    const bool inside = k > 0 && ordering[k - 1] + 1 < n && places[ordering[k - 1] + 1] > 0;
    if (row < 0 || row >= n || (inside ? row != ordering[k - 1] + 1 : places[row] > 0)) return false;
    if (inside) continue;
    if (s->positions[row] >= 0) return false;
    firsts[s->positions[row] = count++] = k;
  }
  firsts[count] = n;
  return true;
}

static void count_blocks(sorter s)
{
  const ic_upper upper = *s.upper;
  for (int32_t row = 0; row < upper.n; row++) {
    const int32_t own = s.positions[row];
    ic_fetch_columns_ahead(&upper, row);
    for (int64_t k = upper.begins[row], end = upper.ends[row]; own >= 0 && k < end; k++) {
      const int32_t other = s.positions[upper.columns[k]];
      if (other < 0) continue;
      s.sorted.starts[(other < own ? other : own) + 2]++;
      s.waiting.starts[other + 2] += other > own;
    }
  }
}

static void make_room(ic_arena *arena, int32_t count, lists *l)
{
  for (int64_t i = 0; i < count; i++) l->starts[i + 2] += l->starts[i + 1];
  l->entries = ic_allocate(arena, l->starts[(int64_t)count + 1], sizeof *l->entries);
}

IC_INLINE void append(lists l, int32_t list, ic_block_entry entry)
{
  l.entries[l.starts[list + 1]++] = entry;
}

IC_INLINE void fetch_node(sorter s, const ic_blocks *b, int32_t node)
{
  enum { NODES_AHEAD = 8 };
  if (node >= b->count - 2 * NODES_AHEAD) return;
  const int32_t near = s.ordering[b->firsts[node + NODES_AHEAD]], far = s.ordering[b->firsts[node + 2 * NODES_AHEAD]];
  __builtin_prefetch(s.upper->begins + far);
  __builtin_prefetch(s.upper->ends + far);
  ic_fetch_columns(s.upper, near);
}

static void sort_blocks(sorter s, const ic_blocks *b)
{
  const ic_upper upper = *s.upper;
  for (int32_t own = 0; own < b->count; own++) {
    const int32_t row = s.ordering[b->firsts[own]], *columns = upper.columns + upper.begins[row];
    fetch_node(s, b, own);
    for (int32_t k = 0, length = (int32_t)(upper.ends[row] - upper.begins[row]); k < length; k++) {
      const int32_t other = s.positions[columns[k]];
      if (other > own) append(s.waiting, other, (ic_block_entry){own, k});
      else if (other >= 0) append(s.sorted, other, (ic_block_entry){own, -k});
    }
    for (int64_t k = s.waiting.starts[own], end = s.waiting.starts[own + 1]; k < end; k++)
      append(s.sorted, s.waiting.entries[k].node, (ic_block_entry){own, s.waiting.entries[k].offset});
  }
}

static ic_status find(ic_arena *arena, ic_arena *scratch, sorter s, const uint8_t *places, ic_blocks *b)
{
  const int32_t n = s.upper->n;
  int32_t count = 0;
  for (int32_t row = 0; row < n; row++) count += places[row] == 0;
  if (3 * (int64_t)count >= 2 * (int64_t)n) return IC_OK;
  int32_t *firsts = ic_allocate(arena, (int64_t)count + 1, sizeof *firsts);
  s.sorted.starts = ic_allocate_zeroed(arena, (int64_t)count + 2, sizeof(int64_t));
  s.waiting.starts = ic_allocate_zeroed(scratch, (int64_t)count + 2, sizeof(int64_t));
  s.positions = ic_allocate(scratch, n, sizeof *s.positions);
  if (arena->failed || scratch->failed) return IC_NO_MEMORY;
  if (!order_nodes(&s, places, firsts)) return IC_OK;
  count_blocks(s);
  make_room(arena, count, &s.sorted);
  make_room(scratch, count, &s.waiting);
  if (arena->failed || scratch->failed) return IC_NO_MEMORY;
  *b = (ic_blocks){count, firsts, s.sorted.starts, s.sorted.entries, s.upper->checksum};
  sort_blocks(s, b);
  return IC_OK;
}

ic_status ic_find_blocks(ic_arena *arena, const ic_upper *upper, const int32_t *ordering, const uint8_t *places,
                         ic_blocks *blocks)
{
  *blocks = (ic_blocks){.checksum = upper->checksum};
  if (!ordering || upper->lacks_diagonal) return IC_OK;
  ic_arena scratch = ic_arena_open(arena->ledger);
  uint8_t *found = places ? NULL : ic_allocate(&scratch, upper->n, sizeof *found);
  if (!places && !found) return IC_NO_MEMORY;
  if (found) ic_find_nodes(upper, found);
  const ic_status status =
      find(arena, &scratch, (sorter){upper, .ordering = ordering}, places ? places : found, blocks);
  ic_arena_release(&scratch);
  return status;
}
