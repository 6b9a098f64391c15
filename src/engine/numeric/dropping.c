#include "engine/numeric/dropping.h"

enum { DROPPED, SECOND, KEPT };

/* At most `reach` nodes wait at a time. This many entries of the second order for each of level 0, and a few more, are
   shared out among them. */
enum { SECOND_ORDER_ROOM = 4, SECOND_ORDER_SLACK = 1 << 18 };

static int64_t own_entries(int32_t width)
{
  return width * (width + 1) / 2;
}

/* A column of m rows costs m^2 / 2 updates whatever becomes of them, so one dense row could take hours. */
static int32_t longest_column(ic_limits limits)
{
  const double uncapped = fmax((double)limits.most, 1e8), capped = fmin(fmax((double)limits.cap, 1e6), uncapped);
  return (int32_t)fmin(sqrt(2 * (limits.cap > 0 ? capped : uncapped)), INT32_MAX);
}

ic_status ic_dropping_prepare(ic_arena *arena, const ic_options *options, int32_t reach, ic_dropping *rule)
{
  const int64_t room = (int64_t)reach + 2 * IC_CHUNK;
  const double second_room = SECOND_ORDER_ROOM * (double)rule->limits.matrix_entries + SECOND_ORDER_SLACK;
  const double largest_tolerance = 1e15; /* whose square fp32 still holds */
  rule->tolerance = fmin(options->drop_tol, largest_tolerance);
  rule->second_tolerance = fmin(options->drop_tol_second, largest_tolerance);
  rule->longest = longest_column(rule->limits);
  rule->longest_second = (int32_t)fmin(second_room / (reach + 1.0), rule->longest);
  rule->spare = (double)rule->limits.cap;
  for (int32_t j = 0; rule->limits.cap > 0 && j < rule->pattern->n; j++)
    rule->spare -= (double)own_entries(rule->widths[j]);
  rule->search = (ic_search){.tolerance = rule->second_tolerance >= 0 ? rule->second_tolerance : rule->tolerance,
                             .large = ic_allocate(arena, room / 64 + 1, sizeof(uint64_t)),
                             .negated_squares = ic_allocate(arena, room, ic_storage_size(rule->carrier))};
  rule->rows = ic_allocate(arena, room, sizeof *rule->rows);
  rule->sizes = ic_allocate(arena, room, sizeof *rule->sizes);
  rule->ranked = ic_allocate(arena, room, sizeof *rule->ranked);
  rule->fates = ic_allocate(arena, room, sizeof *rule->fates);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

/* A pivot that is no good here, a NaN too, will be a breakdown or be raised by GMW. */
IC_INLINE double inverse_root(ic_precision carrier, double pivot)
{
  const double least = carrier == IC_FP64 ? DBL_MIN : FLT_MIN;
  return 1 / sqrt(fabs(pivot) > least ? ic_min(fabs(pivot), DBL_MAX) : least);
}

/* T is the inverse of the Cholesky factor of the node's own block, so that T s is a row of L. It stays finite
   whatever the block, or the zeros that pad a chunk would count as large. */
IC_INLINE void invert_block(ic_precision carrier, int32_t width, const ic_candidates *node, double t[][IC_MAX_WIDTH])
{
  for (int32_t r = 0; r < width; r++) {
    const void *block_row = ic_element(carrier, node->sums->values, ic_sum_index(node->sums, node->first + r));
    double l[IC_MAX_WIDTH], pivot = ic_load(carrier, node->diagonal, node->first + r);
    for (int32_t c = 0; c < r; c++) {
      l[c] = 0;
      for (int32_t k = 0; k <= c; k++) l[c] += t[c][k] * ic_load(carrier, block_row, (int64_t)k * IC_CHUNK);
      pivot -= l[c] * l[c];
    }
    t[r][r] = inverse_root(carrier, pivot);
    for (int32_t c = 0; c < r; c++) {
      t[r][c] = 0;
      for (int32_t k = c; k < r; k++) t[r][c] -= t[r][r] * l[k] * t[k][c];
      if (!(fabs(t[r][c]) <= ic_largest(carrier))) t[r][c] = ic_largest(carrier);
    }
  }
}

/* The chunks of the node's own rows also hold what is left of rows that are done. */
IC_INLINE uint64_t rows_below_node(const ic_candidates *node)
{
  return ~UINT64_C(0) << ((node->first & (IC_CHUNK - 1)) + node->sums->width);
}

IC_INLINE double size_of(ic_precision carrier, const ic_search *search, int64_t position, int32_t row)
{
  const double size =
      -ic_load(carrier, search->negated_squares, position) / fabs(ic_load(carrier, search->diagonal, row));
  return size >= 0 ? size : INFINITY;
}

/* Lists the rows that pass the smaller tolerance, and the others of their nodes. A node's size is at its first row. */
IC_INLINE int32_t list_large(ic_precision carrier, bool with_nodes, bool with_sizes, const ic_dropping *rule,
                             const ic_candidates *node)
{
  const ic_search *search = &rule->search;
  int32_t *rows = rule->rows, count = 0, start = 0, previous = -1;
  search->large[0] &= rows_below_node(node);
  for (int64_t word = 0; word * 8 < node->count; word++)
    for (uint64_t bits = search->large[word]; bits; bits &= bits - 1) {
      const int64_t position = word * 64 + __builtin_ctzll(bits);
      const int32_t chunk = node->sums->first_chunk + node->chunks[position >> IC_CHUNK_BITS];
      const int32_t row = chunk * IC_CHUNK + (int32_t)(position & (IC_CHUNK - 1));
      const int32_t leader = with_nodes ? row - rule->pattern->places[row] : row;
      const bool is_new = !with_nodes || leader != previous;
      start = is_new ? count : start;
      for (int32_t r = 0; r < (with_nodes ? IC_MAX_WIDTH : 1); r++) rows[start + r] = leader + r;
      count = start + (with_nodes ? rule->widths[leader] : 1);
      previous = leader;
      if (with_sizes)
        rule->sizes[start] = ic_max(is_new ? 0 : rule->sizes[start], size_of(carrier, search, position, row));
    }
  return count;
}

IC_INLINE int32_t list_in(ic_precision carrier, bool with_sizes, const ic_dropping *rule, const ic_candidates *node)
{
  const bool with_nodes = node->sums->stride > IC_CHUNK;
  if (with_sizes) return list_large(carrier, with_nodes, true, rule, node);
  return with_nodes ? list_large(carrier, true, false, rule, node) : list_large(carrier, false, false, rule, node);
}

static int32_t list_candidates(bool with_sizes, const ic_dropping *rule, const ic_candidates *node)
{
  return rule->carrier == IC_FP64 ? list_in(IC_FP64, with_sizes, rule, node) : list_in(IC_FP32, with_sizes, rule, node);
}

static void search(ic_dropping *rule, const ic_candidates *node)
{
  if (node->sums->width == 1)
    rule->search.t[0][0] = inverse_root(rule->carrier, ic_load(rule->carrier, node->diagonal, node->first));
  else if (rule->carrier == IC_FP64) invert_block(IC_FP64, node->sums->width, node, rule->search.t);
  else invert_block(IC_FP32, node->sums->width, node, rule->search.t);
  rule->search.chunks = node->chunks;
  rule->search.count = node->count;
  rule->search.diagonal = node->diagonal;
  rule->kernels->find_large(node->sums, &rule->search);
}

/* The number that would be at this index in decreasing order. Hoare's selection, which shuffles the numbers. */
static double select_descending(double *numbers, int32_t count, int32_t index)
{
  for (int32_t low = 0, high = count - 1; low < high;) {
    const double middle = numbers[index];
    int32_t i = low, j = high;
    while (i <= j) {
      while (numbers[i] > middle) i++;
      while (numbers[j] < middle) j--;
      if (i > j) break;
      const double held = numbers[i];
      numbers[i++] = numbers[j];
      numbers[j--] = held;
    }
    if (j < index) low = i;
    if (index < i) high = j;
  }
  return numbers[index];
}

/* Leaves this fate to the `room` largest rows that have it, in whole nodes. The others get the next lower. */
static void thin_out(const ic_dropping *rule, int32_t count, uint8_t fate, int32_t room)
{
  int32_t contenders = 0;
  for (int32_t i = 0; i < count; i++) {
    rule->ranked[contenders] = rule->sizes[i];
    contenders += rule->fates[i] == fate;
  }
  if (contenders <= room) return;
  const double bar = select_descending(rule->ranked, contenders, room);
  for (int32_t i = 0; i < contenders; i++) room -= rule->ranked[i] > bar;
  for (int32_t i = 0, rows; i < count; i += rows) {
    rows = rule->widths[rule->rows[i]];
    if (rule->fates[i] != fate || rule->sizes[i] > bar) continue;
    if (rule->sizes[i] == bar && rows <= room) room -= rows;
    else memset(rule->fates + i, fate - 1, (size_t)rows);
  }
}

/* Two entries of one column give fill whose size is the product of theirs. */
static bool fills_too_much(const ic_dropping *rule, int32_t count)
{
  double rows = 0;
  for (int32_t i = 0; i < count; i++) rows += rule->sizes[i] > rule->tolerance;
  return rule->limits.cap == 0 && rows * (rows + 1) / 2 > (double)rule->limits.most;
}

static void judge_by_size(const ic_dropping *rule, int32_t count)
{
  const double bar = rule->second_tolerance >= 0 ? rule->tolerance * rule->tolerance : -1;
  for (int32_t i = 0; i < count; i++) {
    if (rule->widths[rule->rows[i]] == 0) rule->sizes[i] = rule->sizes[i - 1];
    rule->fates[i] = rule->sizes[i] > bar ? KEPT : SECOND;
  }
}

static int32_t append_rows(const ic_dropping *rule, int32_t first, int32_t count, uint8_t fate, ic_shape *shape)
{
  for (int32_t i = 0; i < count; i++) {
    shape->offsets[shape->length] = rule->rows[i] - first;
    shape->length += rule->fates[i] == fate;
  }
  return shape->length;
}

static void append_second_order(const ic_dropping *rule, int32_t first, int32_t count, ic_shape *shape)
{
  if (rule->second_tolerance < 0) return;
  thin_out(rule, count, SECOND, rule->longest_second);
  append_rows(rule, first, count, SECOND, shape);
}

/* A column earns half of its share of the cap by its entries in A, and half by being there. What it leaves goes to the
   later ones, and it cannot touch theirs. */
static int32_t room_for(ic_dropping *rule, int32_t first, int32_t width)
{
  if (rule->limits.cap == 0) return rule->longest;
  for (int32_t j = first; j < first + width; j++) {
    const double own = (double)(rule->upper->ends[j] - rule->upper->begins[j]) / (double)rule->limits.matrix_entries;
    rule->allowance += rule->spare * (own + 1.0 / rule->pattern->n) / 2;
  }
  return (int32_t)ic_min((ic_min(rule->allowance, rule->spare) - (double)rule->spent) / width, rule->longest);
}

static bool is_long(const ic_dropping *rule, int32_t count)
{
  return (int64_t)count * count >= rule->limits.most;
}

/* The usual case, which needs no sizes: all candidates stay. False if there are too many for that. */
static bool keep_all(const ic_dropping *rule, const ic_candidates *node, int32_t room, ic_shape *shape)
{
  const int32_t count = list_candidates(false, rule, node);
  if (count > room || is_long(rule, count)) return false;
  for (int32_t i = 0; i < count; i++) shape->offsets[shape->width + i] = rule->rows[i] - node->first;
  shape->length += count;
  return true;
}

static ic_status choose_by_size(ic_dropping *rule, const ic_candidates *node, ic_shape *shape, int32_t *kept)
{
  const int32_t room = room_for(rule, node->first, shape->width);
  search(rule, node);
  if (rule->second_tolerance < 0 && keep_all(rule, node, room, shape)) {
    *kept = shape->length;
    return IC_OK;
  }
  const int32_t count = list_candidates(true, rule, node);
  judge_by_size(rule, count);
  if (is_long(rule, count) && fills_too_much(rule, count)) return IC_TOO_LARGE;
  if (count > room) thin_out(rule, count, KEPT, room);
  *kept = append_rows(rule, node->first, count, KEPT, shape);
  append_second_order(rule, node->first, count, shape);
  return IC_OK;
}

static int32_t choose_by_pattern(ic_dropping *rule, const ic_candidates *node, ic_shape *shape)
{
  const ic_shape *given = rule->pattern->shapes[node->first];
  shape->length = given->length;
  memcpy(shape->offsets, given->offsets, (size_t)given->length * sizeof(int32_t));
  if (rule->second_tolerance < 0) return given->length;
  search(rule, node);
  const int32_t count = list_candidates(true, rule, node);
  judge_by_size(rule, count);
  for (int32_t i = 0, position = 0; i < count; i++) {
    const int32_t offset = rule->rows[i] - node->first;
    while (position + 1 < given->length && given->offsets[position] < offset) position++;
    rule->fates[i] = given->offsets[position] == offset ? KEPT : SECOND;
  }
  append_second_order(rule, node->first, count, shape);
  return given->length;
}

ic_status ic_choose_rows(ic_dropping *rule, const ic_candidates *node, ic_shape *shape, int32_t *kept)
{
  const int32_t width = shape->width = shape->length = node->sums->width;
  for (int32_t c = 0; c < IC_MAX_WIDTH; c++) shape->offsets[c] = c;
  if (rule->pattern->shapes) *kept = choose_by_pattern(rule, node, shape);
  else IC_TRY(choose_by_size(rule, node, shape, kept));
  rule->spent += (int64_t)(*kept - width) * width;
  rule->entries += (int64_t)(*kept - width) * width + own_entries(width);
  return rule->entries > rule->limits.most ? IC_TOO_LARGE : IC_OK;
}
