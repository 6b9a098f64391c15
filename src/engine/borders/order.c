/* The analysis: which rows lie on the border, and which nodes all ranks agree on. */
#include <stdlib.h>
#include "engine/borders/steps.h"

/* Keeping the borders saves at most about this factor in iterations, and makes the ranks wait for each other. */
static const double LONGEST_PATH = 8;

int ic_compare_remote_rows(const void *a, const void *b)
{
  const ic_remote_row *x = a, *y = b;
  return x->turn != y->turn ? x->turn - y->turn : x->position - y->position;
}

/* A number between 1 and 2 that looks random. */
static double fingerprint(uint64_t rank, uint64_t row)
{
  uint64_t bits = (rank << 32 | row) + 1;
  for (int round = 0; round < 3; round++) bits = (bits ^ bits >> 29) * UINT64_C(0x9e3779b97f4a7c15);
  return 1 + ldexp((double)(bits >> 12), -52);
}

/* Gives each row the sum of the fingerprints of the earlier ranks' rows that have an entry in its column. */
static void sign_columns(const ic_peers *peers, double *ghosts, double *signatures)
{
  const ic_matrix *coupling = &peers->coupling;
  memset(ghosts, 0, (size_t)peers->ghosts * sizeof *ghosts);
  memset(signatures, 0, (size_t)coupling->n * sizeof *signatures);
  for (int32_t row = 0; row < coupling->n; row++) {
    const double print = fingerprint((uint64_t)peers->self.rank, (uint64_t)row);
    for (int64_t k = coupling->starts[row]; k < coupling->starts[row + 1]; k++)
      if (peers->ghost_turns[coupling->columns[k]] > peers->self.turn) ghosts[coupling->columns[k]] += print;
  }
  peers->add_to_owners(peers->context, ghosts, signatures);
}

static bool have_same_columns(const ic_matrix *m, int32_t a, int32_t b)
{
  const int64_t length = m->starts[a + 1] - m->starts[a];
  return length == m->starts[b + 1] - m->starts[b] &&
         (length == 0 || ic_same_columns(m->columns + m->starts[a], m->columns + m->starts[b], length));
}

/* A node of the block falls apart where its unknowns have other neighbours outside. */
static void put_border_last(const ic_symbolic *block, const double *signatures, ic_borders *b)
{
  int32_t interior = 0;
  for (int32_t row = 0; row < b->n; row++) interior += signatures[row] == 0;
  b->interior.part.eliminated = interior;
  b->border.part.eliminated = b->n - interior;
  int32_t next[] = {0, interior};
  for (int32_t k = 0, above = 0; k < b->n; k++) {
    const int32_t row = ic_original_row(block, k), position = next[signatures[row] > 0]++;
    const bool joined = block->places[k] > 0 && signatures[row] == signatures[above] &&
                        have_same_columns(&b->peers->coupling, row, above);
    b->order[position] = k;
    b->places[position] = joined ? b->places[position - 1] + 1 : 0;
    above = row;
  }
}

/* Each ghost's position and place travel as one number, and its index is sorted along with them. */
static void list_later_ghosts(const ic_symbolic *block, double *own, double *ghosts, ic_borders *b)
{
  const ic_peers *peers = b->peers;
  const int32_t interior = b->interior.part.eliminated;
  for (int32_t p = interior; p < b->n; p++)
    own[ic_original_row(block, b->order[p])] = (double)(p - interior) * IC_MAX_WIDTH + b->places[p];
  peers->fetch(peers->context, own, ghosts);
  for (int32_t g = 0, count = 0; g < peers->ghosts; g++)
    if (peers->ghost_turns[g] > peers->self.turn)
      b->later_rows[count++] = (ic_open_row){{peers->ghost_turns[g], (int32_t)(ghosts[g] / IC_MAX_WIDTH)}, .place = g};
  qsort(b->later_rows, (size_t)b->later_count, sizeof *b->later_rows, ic_compare_remote_rows);
  for (int32_t k = 0; k < b->later_count; k++) {
    b->later[k] = (int32_t)b->later_rows[k].place;
    b->later_rows[k].place = (int64_t)ghosts[b->later[k]] % IC_MAX_WIDTH;
  }
}

/* A sweep takes as long as the largest interior and the largest border of each colour, one after the other. */
static bool waits_too_long(const ic_borders *b, double *largest)
{
  const ic_peers *peers = b->peers;
  double path = 0;
  largest[peers->self.colour] = b->border.part.eliminated;
  largest[peers->colours] = b->interior.part.eliminated;
  largest[peers->colours + 1] = b->n;
  peers->maximize(peers->context, peers->colours + 2, largest);
  for (int32_t k = 0; k <= peers->colours; k++) path += largest[k];
  return path > LONGEST_PATH * largest[peers->colours + 1];
}

static void open_stage(ic_ledger *ledger, ic_stage *stage)
{
  ic_factor_open(ledger, &stage->factor);
  stage->arena = stage->handover.arena = stage->handover.levels_arena = ic_arena_open(ledger);
  stage->part.handover = &stage->handover;
}

static ic_borders *create(ic_symbolic *block, const ic_peers *peers)
{
  ic_arena *arena = &block->arena;
  ic_borders *b = ic_allocate(arena, 1, sizeof *b);
  if (!b) return NULL;
  *b = (ic_borders){peers, block->n, .arena = ic_arena_open(arena->ledger)};
  for (int32_t g = 0; g < peers->ghosts; g++) b->later_count += peers->ghost_turns[g] > peers->self.turn;
  b->order = ic_allocate(arena, b->n, sizeof *b->order);
  b->places = ic_allocate(arena, b->n, sizeof *b->places);
  b->later = ic_allocate(arena, b->later_count, sizeof *b->later);
  b->later_rows = ic_allocate(arena, b->later_count, sizeof *b->later_rows);
  open_stage(arena->ledger, &b->interior);
  open_stage(arena->ledger, &b->border);
  return arena->failed ? NULL : b;
}

static ic_status analyze(ic_arena *scratch, ic_symbolic *block, const ic_options *options, ic_status status,
                         ic_borders **borders)
{
  const ic_peers *peers = options->peers;
  ic_borders *b = status == IC_OK ? create(block, peers) : NULL;
  double *own = ic_allocate(scratch, block->n, sizeof *own),
         *ghosts = ic_allocate(scratch, peers->ghosts, sizeof *ghosts);
  double *largest = ic_allocate_zeroed(scratch, peers->colours + 2, sizeof *largest);
  if (status == IC_OK && (!b || scratch->failed)) status = IC_NO_MEMORY;
  IC_TRY(ic_agree(peers, status));
  sign_columns(peers, ghosts, own);
  put_border_last(block, own, b);
  if (options->borders == IC_BORDERS_AUTO && waits_too_long(b, largest)) return IC_OK;
  list_later_ghosts(block, own, ghosts, b);
  *borders = b;
  return IC_OK;
}

ic_status ic_borders_analyze(ic_symbolic *block, const ic_options *options, ic_status status, ic_borders **borders)
{
  ic_arena scratch = ic_arena_open(block->arena.ledger);
  status = analyze(&scratch, block, options, status, borders);
  ic_arena_release(&scratch);
  return status;
}

void ic_borders_release(ic_borders *b)
{
  ic_stage *stages[] = {&b->interior, &b->border};
  for (int k = 0; k < 2; k++) {
    ic_factor_clear(&stages[k]->factor);
    ic_arena_release(&stages[k]->handover.levels_arena);
  }
  ic_arena_release(&b->arena);
}
