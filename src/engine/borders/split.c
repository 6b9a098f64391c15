/* The matrices of a rank's two parts, from its block and its couplings. A coupling is read on the rank that eliminates
   it. Its value follows the repair of both its rows: negated with them, and zero beside an identity row. */
#include "engine/borders/steps.h"
#include "engine/symbolic/set.h"

typedef struct {
  ic_borders *b;
  ic_own_block *block;
  int32_t interior;
  int32_t *positions;                           /* of the block's rows, with the border last */
  int32_t *later_slots;                         /* of the ghosts in the list of the later ones, or -1 */
  double *own, *ghost_scales, *ghost_diagonals; /* the scales have the sign of the repair */
  ic_set slots;
  double *dense; /* a row's values, by slot */
  ic_draft drafts[2];
} splitter;

static double sign_of_block(const ic_own_block *block)
{
  return block->negated ? -1 : 1;
}

/* The l2 scaling takes the norms of whole rows. */
static ic_status include_couplings(const ic_matrix *coupling, ic_own_block *block)
{
  ic_scaled *m = block->matrix;
  for (int32_t k = 0; k < m->upper.n; k++) {
    const int32_t row = ic_original_row(block->symbolic, k);
    const int64_t begin = coupling->starts[row], end = coupling->starts[row + 1];
    double largest = 0, squares = 0;
    for (int64_t e = begin; e < end; e++) {
      if (!isfinite(coupling->values[e])) return block->failed_row = row, IC_NOT_FINITE;
      largest = ic_max(largest, fabs(coupling->values[e]));
    }
    if (largest == 0 || m->scaling != IC_SCALE_L2) continue;
    for (int64_t e = begin; e < end; e++) squares += (coupling->values[e] / largest) * (coupling->values[e] / largest);
    m->inverse_scale[k] = 1 / sqrt(hypot(1 / m->inverse_scale[k] / m->inverse_scale[k], largest * sqrt(squares)));
  }
  return IC_OK;
}

static bool is_zero(const ic_matrix *m, int32_t row)
{
  int64_t k = m->starts[row];
  while (k < m->starts[row + 1] && m->values[k] == 0) k++;
  return k == m->starts[row + 1];
}

/* An identity row tells its neighbours so by a scale of zero. */
static void fetch_ghosts(const splitter *s)
{
  const ic_peers *peers = s->b->peers;
  const ic_own_block *block = s->block;
  for (const int32_t *k = s->b->order + s->interior; k < s->b->order + s->b->n; k++)
    s->own[ic_original_row(block->symbolic, *k)] = sign_of_block(block) * block->matrix->inverse_scale[*k];
  for (const int32_t *row = block->isolated.rows; row < block->isolated.rows + block->isolated.count; row++)
    if (is_zero(&peers->coupling, *row)) s->own[*row] = 0;
  peers->fetch(peers->context, s->own, s->ghost_scales);
  for (const int32_t *k = s->b->order + s->interior; k < s->b->order + s->b->n; k++)
    s->own[ic_original_row(block->symbolic, *k)] = ic_diagonal_entry(&block->matrix->upper, *k);
  peers->fetch(peers->context, s->own, s->ghost_diagonals);
}

static ic_status allocate_draft(ic_arena *arena, int64_t rows, int64_t entries, ic_draft *d)
{
  d->ends = ic_allocate(arena, rows, sizeof *d->ends);
  d->begins = ic_allocate(arena, rows, sizeof *d->begins);
  d->inverse_scale = ic_allocate(arena, rows, sizeof *d->inverse_scale);
  d->places = ic_allocate(arena, rows, sizeof *d->places);
  d->columns = ic_allocate(arena, entries, sizeof *d->columns);
  d->values = ic_allocate(arena, entries, sizeof *d->values);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

IC_INLINE void append(const ic_draft *d, int32_t row, int32_t column, double value)
{
  d->columns[d->ends[row]] = column;
  d->values[d->ends[row]++] = value;
}

/* An entry between the interior and the border goes to the interior's row. */
static void count_entries(const splitter *s, int64_t *lengths)
{
  const ic_upper *upper = &s->block->matrix->upper;
  const ic_matrix *coupling = &s->b->peers->coupling;
  for (int32_t p = 0; p < s->b->n; p++) {
    const int32_t k = s->b->order[p], row = ic_original_row(s->block->symbolic, k);
    lengths[p] = upper->ends[k] - upper->begins[k];
    for (int64_t e = coupling->starts[row]; e < coupling->starts[row + 1]; e++)
      lengths[p] += s->later_slots[coupling->columns[e]] >= 0;
    for (int64_t e = upper->begins[k]; p >= s->interior && e < upper->ends[k]; e++) {
      const int32_t q = s->positions[upper->columns[e]];
      if (q < s->interior) lengths[q]++, lengths[p]--;
    }
  }
}

static ic_status lay_out(ic_arena *arena, const splitter *s, const int64_t *lengths, int32_t begin, int32_t end,
                         int32_t open, ic_draft *d)
{
  int64_t entries = 0;
  for (int32_t p = begin; p < end; p++) entries += lengths[p];
  IC_TRY(allocate_draft(arena, (int64_t)end - begin + open, entries + (int64_t)open * IC_MAX_WIDTH, d));
  entries = 0;
  for (int32_t p = begin; p < end; entries += lengths[p++]) {
    d->begins[p - begin] = d->ends[p - begin] = entries;
    d->inverse_scale[p - begin] = s->block->matrix->inverse_scale[s->b->order[p]];
    d->places[p - begin] = s->b->places[p];
  }
  return IC_OK;
}

/* The row holds the entries of earlier border rows already, which belong between its own two kinds. */
static void copy_interior_row(const splitter *s, int32_t k, int32_t p)
{
  const ic_upper *upper = &s->block->matrix->upper;
  const ic_draft *d = s->drafts;
  const int64_t begin = d->begins[p], waiting = d->ends[p] - begin;
  int64_t inside = 0;
  for (int64_t e = upper->begins[k]; e < upper->ends[k]; e++) inside += s->positions[upper->columns[e]] < s->interior;
  if (waiting > 0) memmove(d->columns + begin + inside, d->columns + begin, (size_t)waiting * sizeof *d->columns);
  if (waiting > 0) memmove(d->values + begin + inside, d->values + begin, (size_t)waiting * sizeof *d->values);
  int64_t near = begin, far = begin + inside + waiting;
  for (int64_t e = upper->begins[k]; e < upper->ends[k]; e++) {
    const int32_t q = s->positions[upper->columns[e]];
    const int64_t slot = q < s->interior ? near++ : far++;
    d->columns[slot] = q;
    d->values[slot] = upper->values[e];
  }
  d->ends[p] = far;
}

static void copy_border_row(const splitter *s, int32_t k, int32_t p)
{
  const ic_upper *upper = &s->block->matrix->upper;
  for (int64_t e = upper->begins[k]; e < upper->ends[k]; e++) {
    const int32_t q = s->positions[upper->columns[e]];
    if (q < s->interior) append(s->drafts, q, p, upper->values[e]);
    else append(s->drafts + 1, p - s->interior, q, upper->values[e]);
  }
}

/* Returns the largest of them, scaled. */
static double copy_couplings(splitter *s, int32_t k, int32_t p)
{
  const ic_matrix *coupling = &s->b->peers->coupling;
  const int32_t row = ic_original_row(s->block->symbolic, k), local = p < s->interior ? p : p - s->interior;
  const ic_draft *d = s->drafts + (p >= s->interior);
  const double sign = sign_of_block(s->block);
  double largest = 0;
  if (coupling->starts[row] == coupling->starts[row + 1]) return 0;
  for (int64_t e = coupling->starts[row]; e < coupling->starts[row + 1]; e++) {
    const int32_t ghost = coupling->columns[e], slot = s->later_slots[ghost];
    if (slot < 0) continue;
    ic_set_insert(&s->slots, slot);
    s->dense[slot] = s->ghost_scales[ghost] * sign > 0 ? sign * coupling->values[e] : 0;
    largest = ic_max(largest, fabs(s->dense[slot] * s->ghost_scales[ghost]));
  }
  int32_t *slots = d->columns + d->ends[local];
  for (int32_t i = 0, count = ic_set_drain(&s->slots, slots); i < count; i++)
    append(d, local, s->b->n + slots[i], s->dense[slots[i]]);
  return largest * s->block->matrix->inverse_scale[k];
}

static ic_status copy_rows(splitter *s, ic_precision arithmetic)
{
  ic_scaled *m = s->block->matrix;
  for (int32_t k = 0; k < s->b->n; k++) {
    const int32_t p = s->positions[k];
    ic_fetch_ahead(&m->upper, k);
    (p < s->interior ? copy_interior_row : copy_border_row)(s, k, p);
    const double largest = copy_couplings(s, k, p);
    if (largest <= m->largest) continue;
    m->largest = largest;
    if (!isfinite(ic_round(arithmetic, largest)))
      return s->block->failed_row = ic_original_row(s->block->symbolic, k), IC_OUT_OF_RANGE;
  }
  return IC_OK;
}

/* Completes the stage's part, whose eliminated rows are in the draft. */
static void add_open_rows(const ic_draft *d, const ic_scaled *like, ic_stage *stage)
{
  const int32_t first = stage->part.eliminated, n = first + stage->open_count;
  for (int32_t row = first; row < n; row++) {
    const ic_open_row *open = stage->open + (row - first);
    d->begins[row] = d->ends[row] = row > 0 ? d->ends[row - 1] : 0;
    d->inverse_scale[row] = open->inverse_scale;
    d->places[row] = (uint8_t)open->place;
    append(d, row, row, open->diagonal);
    for (int32_t k = 1; row + k < n && open[k].place > 0; k++) append(d, row, row + k, 0);
  }
  stage->part.places = d->places;
  stage->part.matrix = (ic_scaled){{n, d->begins, d->ends, d->columns, d->values, .lacks_diagonal = false},
                                   d->inverse_scale,
                                   IC_SCALE_USER,
                                   like->largest,
                                   like->largest_diagonal,
                                   .row = -1};
}

/* An identity row has no entry that its scale or its diagonal could matter to. */
static void list_open_rows(const splitter *s)
{
  const ic_borders *b = s->b;
  const ic_scaled *m = s->block->matrix;
  ic_open_row *open = b->interior.open;
  for (int32_t p = s->interior; p < b->n; p++)
    *open++ = (ic_open_row){{b->peers->self.turn, p - s->interior},
                            ic_diagonal_entry(&m->upper, b->order[p]),
                            m->inverse_scale[b->order[p]],
                            b->places[p]};
  for (int32_t k = 0; k < b->later_count; k++) {
    const double scale = fabs(s->ghost_scales[b->later[k]]);
    b->later_rows[k].diagonal = scale > 0 ? s->ghost_diagonals[b->later[k]] : 1;
    b->later_rows[k].inverse_scale = scale > 0 ? scale : 1;
    *open++ = b->later_rows[k];
  }
}

/* Half of a coupling belongs to each of its ranks. */
static void share_entries(ic_borders *b, const ic_own_block *block)
{
  const double entries = (double)block->symbolic->limits.matrix_entries + (double)b->peers->coupling.starts[b->n] / 2;
  b->interior.part.share = (int64_t)(entries * b->interior.part.eliminated / ic_max(b->n, 1));
  b->border.part.share = (int64_t)entries - b->interior.part.share;
}

static ic_status prepare(ic_arena *scratch, ic_arena *arena, splitter *s)
{
  ic_borders *b = s->b;
  const int32_t ghosts = b->peers->ghosts;
  int64_t *lengths = ic_allocate(scratch, b->n, sizeof *lengths);
  s->positions = ic_allocate(scratch, b->n, sizeof *s->positions);
  s->own = ic_allocate(scratch, b->n, sizeof *s->own);
  s->later_slots = ic_allocate(scratch, ghosts, sizeof *s->later_slots);
  s->ghost_scales = ic_allocate(scratch, ghosts, sizeof *s->ghost_scales);
  s->ghost_diagonals = ic_allocate(scratch, ghosts, sizeof *s->ghost_diagonals);
  s->dense = ic_allocate(scratch, b->later_count, sizeof *s->dense);
  s->slots = ic_set_create(scratch, b->later_count);
  b->interior.open_count = b->n - s->interior + b->later_count;
  b->interior.open = ic_allocate(arena, b->interior.open_count, sizeof(ic_open_row));
  if (scratch->failed || arena->failed) return IC_NO_MEMORY;
  memset(s->own, 0, (size_t)b->n * sizeof *s->own);
  memset(s->later_slots, -1, (size_t)ghosts * sizeof *s->later_slots);
  for (int32_t k = 0; k < b->later_count; k++) s->later_slots[b->later[k]] = k;
  for (int32_t p = 0; p < b->n; p++) s->positions[b->order[p]] = p;
  count_entries(s, lengths);
  share_entries(b, s->block);
  IC_TRY(include_couplings(&b->peers->coupling, s->block));
  IC_TRY(lay_out(arena, s, lengths, 0, s->interior, b->interior.open_count, s->drafts));
  return lay_out(arena, s, lengths, s->interior, b->n, 0, s->drafts + 1);
}

static ic_status split(ic_arena *scratch, ic_arena *arena, splitter *s, ic_precision arithmetic)
{
  const ic_peers *peers = s->b->peers;
  ic_scaled *m = s->block->matrix;
  IC_TRY(ic_agree(peers, prepare(scratch, arena, s)));
  fetch_ghosts(s);
  IC_TRY(ic_agree(peers, copy_rows(s, arithmetic)));
  peers->maximize(peers->context, 1, &m->largest_diagonal);
  list_open_rows(s);
  add_open_rows(s->drafts, m, &s->b->interior);
  return IC_OK;
}

ic_status ic_split_block(ic_borders *b, ic_own_block *block, ic_precision arithmetic, ic_arena *arena,
                         ic_draft *border_rows)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  splitter s = {b, block, .interior = b->interior.part.eliminated};
  const ic_status status = split(&scratch, arena, &s, arithmetic);
  ic_arena_release(&scratch);
  *border_rows = s.drafts[1];
  return status;
}

ic_status ic_assemble_border(ic_borders *b, const ic_draft *rows)
{
  ic_stage *stage = &b->border;
  const int32_t count = stage->part.eliminated, interior = b->n - count;
  ic_draft d;
  IC_TRY(allocate_draft(&stage->arena, (int64_t)count + stage->open_count,
                        (count > 0 ? rows->ends[count - 1] : 0) + (int64_t)stage->open_count * IC_MAX_WIDTH, &d));
  for (int32_t row = 0; row < count; row++) {
    d.begins[row] = d.ends[row] = rows->begins[row];
    d.inverse_scale[row] = rows->inverse_scale[row];
    d.places[row] = rows->places[row];
    for (int64_t e = rows->begins[row]; e < rows->ends[row]; e++) {
      const int32_t p = rows->columns[e];
      append(&d, row, p < b->n ? p - interior : count + b->later_in_border[p - b->n], rows->values[e]);
    }
  }
  add_open_rows(&d, &b->interior.part.matrix, stage);
  return IC_OK;
}
