/* Left-looking, on nodes: a node's rows are its own in A, and those of the earlier nodes that have a row in it. */
#include "engine/symbolic/levels.h"

#include "engine/symbolic/set.h"

/* An entry that can still cause fill, since its level is below the limit. A list of them ends with offset 0. */
typedef struct {
  int32_t offset, level;
} parent;

/* Each finished node waits in the queue of the node that holds its next parent entry. */
typedef struct {
  const parent *next_entry;
  int32_t next_in_queue, queue; /* first columns of nodes, or -1 */
} waiting;

/* The nodes of earlier parts count down from this column. */
enum { FIRST_GIVEN = -2 };

/* An earlier node with a parent entry in the first row of the current one. */
typedef struct {
  const parent *entry;
  int32_t first;
} source;

/* The rows of one node, by their offsets. */
typedef struct {
  uint32_t *levels; /* above the limit for a row that is not in the set */
  int32_t *members, count;
  ic_set sorter;
} row_set;

typedef struct {
  const ic_upper *upper;
  const ic_part *part;
  ic_level_list **next_levels; /* of its handover */
  int32_t limit;
  ic_arena arena;
  waiting *nodes;
  row_set set;
  int32_t *levels; /* of the sorted members */
  parent *found;
  /* What the latest node was made from, and its own parents. Equal sources give equal results, as in a stencil. */
  source *sources;
  const parent *parents;
  size_t parent_count;
  int32_t source_count, previous_first;
} search;

/* Takes no row whose level is above the limit. Without a branch, which could not be predicted. */
IC_INLINE void insert(row_set *set, uint32_t limit, int32_t offset, uint32_t level)
{
  const uint32_t known = set->levels[offset];
  set->members[set->count] = offset;
  set->count += (known > limit) & (level <= limit);
  set->levels[offset] = level < known ? level : known;
}

/* Empties the set, leaving its members sorted. Lists their levels, and returns their number. */
static int32_t drain(row_set set, int32_t *levels)
{
  for (int32_t i = 0; i < set.count; i++) ic_set_insert(&set.sorter, set.members[i]);
  ic_set_drain(&set.sorter, set.members);
  for (int32_t i = 0; i < set.count; i++) {
    levels[i] = (int32_t)set.levels[set.members[i]];
    set.levels[set.members[i]] = UINT32_MAX;
  }
  return set.count;
}

static void enqueue(waiting *nodes, int32_t first, const parent *entry)
{
  if (entry->offset == 0) return;
  nodes[first].next_entry = entry;
  nodes[first].next_in_queue = nodes[first + entry->offset].queue;
  nodes[first + entry->offset].queue = first;
}

/* Lists the parent entries in this node's first row, and moves their nodes on. Tells if the list is unchanged. */
static bool collect_sources(search *s, int32_t first, int32_t width)
{
  bool same = true;
  int32_t count = 0;
  for (int32_t earlier = s->nodes[first].queue, next; earlier != -1; earlier = next, count++) {
    const parent *entry = s->nodes[earlier].next_entry;
    next = s->nodes[earlier].next_in_queue;
    same = same && count < s->source_count && s->sources[count].entry == entry;
    s->sources[count] = (source){entry, earlier};
    enqueue(s->nodes, earlier, entry + width);
  }
  same = same && count == s->source_count;
  s->source_count = count;
  return same;
}

static bool is_shifted_row(const ic_upper *upper, int32_t earlier, int32_t row)
{
  const int32_t *a = upper->columns + upper->begins[earlier], *b = upper->columns + upper->begins[row];
  const int64_t length = upper->ends[row] - upper->begins[row];
  if (upper->ends[earlier] - upper->begins[earlier] != length) return false;
  for (int64_t k = 1; k < length; k++)
    if (b[k] - a[k] != row - earlier) return false;
  return true;
}

/* The rows of a column of A below `from`, as rows of the node at `first`. The diagonal entry ends the loop. */
IC_INLINE void insert_original(const search *s, row_set *set, int32_t column, int32_t from, int32_t first,
                               int32_t level)
{
  const int32_t *rows = s->upper->columns;
  for (int64_t k = s->upper->ends[column] - 1; rows[k] > from; k--)
    insert(set, (uint32_t)s->limit, rows[k] - first, (uint32_t)level);
}

static int32_t merge_rows(const search *s, int32_t first, int32_t width)
{
  const uint32_t limit = (uint32_t)s->limit;
  row_set set = s->set;
  insert(&set, limit, 0, 0);
  insert_original(s, &set, first, first, first, 0);
  for (int32_t i = 0; i < s->source_count; i++) {
    const parent own = *s->sources[i].entry;
    /* Most sources are one level below the limit, and then only their entries of A give fill. */
    if (own.level == s->limit - 1 && s->sources[i].first >= 0)
      insert_original(s, &set, s->sources[i].first, first + width - 1, first, s->limit);
    else
      for (const parent *other = s->sources[i].entry + width; other->offset > 0; other++)
        insert(&set, limit, other->offset - own.offset, (uint32_t)own.level + (uint32_t)other->level + 1);
  }
  return drain(set, s->levels);
}

/* Takes the list of the node before if it is the same, which lets later nodes see that their sources are. */
static ic_status keep_parents(search *s, int32_t width, int32_t length)
{
  size_t count = 0;
  for (int32_t i = width; i < length; i++) {
    s->found[count] = (parent){s->set.members[i], s->levels[i]};
    count += s->levels[i] < s->limit;
  }
  s->found[count++] = (parent){0, 0};
  if (count == s->parent_count && memcmp(s->found, s->parents, count * sizeof(parent)) == 0) return IC_OK;
  parent *list = ic_allocate_small(&s->arena, count * sizeof *list);
  if (!list) return IC_NO_MEMORY;
  s->parents = memcpy(list, s->found, count * sizeof *list);
  s->parent_count = count;
  return IC_OK;
}

/* The levels of the latest merge are those of the node, also where it repeats the one before. */
static ic_status hand_over_levels(search *s, int32_t first, const ic_shape *shape)
{
  const int32_t begin = ic_first_open(s->part, first, shape);
  const size_t count = (size_t)(shape->length - begin);
  if (count == 0) return IC_OK;
  ic_level_list *list = *s->next_levels =
      ic_allocate_small(&s->part->handover->levels_arena, sizeof *list + (count + count % 2) * sizeof(int32_t));
  if (!list) return IC_NO_MEMORY;
  list->next = NULL;
  memcpy(list->levels, s->levels + begin, count * sizeof(int32_t));
  s->next_levels = &list->next;
  return IC_OK;
}

static ic_status add_node(search *s, ic_arena *arena, ic_pattern *pattern, int32_t first, int32_t width)
{
  const ic_upper *upper = s->upper;
  if (first >= ic_eliminated_rows(s->part, upper->n))
    return ic_pattern_add(arena, pattern, first, upper->columns + upper->begins[first], width, first);
  const bool same_sources = collect_sources(s, first, width);
  if (same_sources && first - s->previous_first == width && is_shifted_row(upper, s->previous_first, first)) {
    ic_pattern_repeat(pattern, first);
  } else {
    const int32_t length = merge_rows(s, first, width);
    IC_TRY(ic_pattern_add(arena, pattern, first, s->set.members, length, 0));
    IC_TRY(keep_parents(s, width, length));
  }
  enqueue(s->nodes, first, s->parents);
  s->previous_first = first;
  return s->part ? hand_over_levels(s, first, pattern->shapes[first]) : IC_OK;
}

/* Fill stays within the band of A. Returns a bound on the offsets, or -1 if one column alone fills too much. */
static int32_t measure_band(const ic_upper *upper, int64_t max_entries)
{
  int32_t reach = 0;
  for (int32_t row = 0; row < upper->n; row++) {
    const int64_t length = upper->ends[row] - upper->begins[row];
    const int32_t last = upper->columns[upper->ends[row] - 1] - row;
    if (length * (length + 1) / 2 > max_entries) return -1;
    if (last > reach) reach = last;
  }
  return reach;
}

static ic_status enqueue_given(search *s, const ic_contribution *given)
{
  for (int32_t first = FIRST_GIVEN; given; given = given->next, first--) {
    parent *list = ic_allocate_small(&s->arena, ((size_t)given->length + 1) * sizeof *list), *end = list;
    if (!list) return IC_NO_MEMORY;
    for (const ic_leveled_row *entry = given->rows; entry < given->rows + given->length; entry++)
      if (entry->level < s->limit) *end++ = (parent){entry->row - first, entry->level};
    *end = (parent){0, 0};
    enqueue(s->nodes, first, list);
  }
  return IC_OK;
}

static ic_status prepare(search *s, int32_t reach)
{
  const ic_contribution *given = s->part ? s->part->given : NULL;
  const int64_t span = given ? s->upper->n : (int64_t)reach + 1;
  int64_t earlier = -FIRST_GIVEN;
  for (const ic_contribution *c = given; c; c = c->next) earlier++;
  s->nodes = ic_allocate(&s->arena, earlier + s->upper->n, sizeof *s->nodes);
  s->set.sorter = ic_set_create(&s->arena, span);
  s->set.levels = ic_allocate(&s->arena, span, sizeof *s->set.levels);
  s->set.members = ic_allocate(&s->arena, span + 1, sizeof *s->set.members);
  s->levels = ic_allocate(&s->arena, span, sizeof *s->levels);
  s->found = ic_allocate(&s->arena, span, sizeof *s->found);
  s->sources = ic_allocate(&s->arena, earlier + span, sizeof *s->sources);
  if (s->arena.failed) return IC_NO_MEMORY;
  s->nodes += earlier;
  for (int32_t i = 0; i < s->upper->n; i++) s->nodes[i].queue = -1;
  for (int32_t i = 0; i < span; i++) s->set.levels[i] = UINT32_MAX;
  return enqueue_given(s, given);
}

ic_status ic_pattern_of_level(ic_arena *arena, const ic_upper *upper, const uint8_t *places, const ic_part *part,
                              int32_t levels, ic_fill_limit limit, ic_pattern *pattern)
{
  if (part) ic_arena_release(&part->handover->levels_arena);
  if (part) part->handover->levels = NULL;
  if (levels == 0) {
    IC_TRY(ic_pattern_of_matrix(arena, upper, places, pattern));
    return pattern->entries > limit.entries ? IC_TOO_LARGE : IC_OK;
  }
  const int32_t reach = measure_band(upper, limit.entries);
  if (reach < 0) return IC_TOO_LARGE;
  IC_TRY(ic_pattern_begin(arena, upper->n, places, pattern));
  const int32_t most = part ? INT32_MAX / 2 : upper->n;
  search s = {upper, part, part ? &part->handover->levels : NULL, .limit = levels < most ? levels : most,
              .arena = ic_arena_open(arena->ledger)};
  ic_status status = prepare(&s, reach);
  int64_t originals = 0;
  for (int32_t first = 0, width; status == IC_OK && first < upper->n; first += width) {
    width = ic_node_width(places, upper->n, first);
    status = add_node(&s, arena, pattern, first, width);
    for (int32_t j = first; j < first + width; j++) originals += upper->ends[j] - upper->begins[j];
    if (pattern->entries > limit.entries || (double)pattern->entries > limit.ratio * (double)originals + limit.slack)
      status = IC_TOO_LARGE;
  }
  ic_arena_release(&s.arena);
  return status;
}
