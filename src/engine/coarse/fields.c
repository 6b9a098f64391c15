#include "engine/coarse/fields.h"

#include "engine/coarse/survey.h"

#include <math.h>
#include <string.h>

enum { MOST_TWINS = 96, UNKNOWN_FIELD = UINT8_MAX };

static bool are_twins(const ic_matrix *block, int32_t a, int32_t b)
{
  const int64_t length = block->starts[a + 1] - block->starts[a];
  if (block->starts[b + 1] - block->starts[b] != length) return false;
  const int32_t *ours = block->columns + block->starts[a], *theirs = block->columns + block->starts[b];
  return ours[0] == theirs[0] && ours[length - 1] == theirs[length - 1] &&
         memcmp(ours, theirs, (size_t)length * sizeof *ours) == 0;
}

/* Twins are each other's neighbours. Lists them from the row `least` on, in order, and leaves out those with a ring. */
static int32_t list_twins(const ic_matrix *block, int32_t row, int32_t least, const int32_t *next, int32_t *twins)
{
  int32_t count = 0;
  for (int64_t k = block->starts[row]; k < block->starts[row + 1] && count < MOST_TWINS; k++) {
    const int32_t other = block->columns[k];
    if (other >= least && !(next && next[other] >= 0) && are_twins(block, row, other)) twins[count++] = other;
  }
  return count;
}

/* A row that only has its twins as neighbours, as in a dense matrix or on the diagonal, tells nothing. */
void ic_vote_on_width(const ic_matrix *block, double votes[IC_MAX_FIELDS])
{
  enum { SAMPLES = 300 };
  const int32_t samples = block->n < SAMPLES ? block->n : SAMPLES;
  int32_t twins[MOST_TWINS];
  memset(votes, 0, IC_MAX_FIELDS * sizeof *votes);
  for (int32_t s = 0; s < samples; s++) {
    const int32_t row = ic_sampled_row(block->n, samples, s), count = list_twins(block, row, 0, NULL, twins);
    if (count == 0 || count == MOST_TWINS || count == block->starts[row + 1] - block->starts[row]) continue;
    for (int32_t width = 1; width <= IC_MAX_FIELDS; width++)
      if (count % width == 0) votes[width - 1] += (double)block->n / samples;
  }
}

int32_t ic_elect_width(const double votes[IC_MAX_FIELDS])
{
  const double majority = 0.6;
  int32_t width = IC_MAX_FIELDS;
  while (width > 1 && !(votes[width - 1] > majority * votes[0])) width--;
  return width;
}

/* Several nodes may be twins of each other. Their unknowns come node by node, or else field by field. */
static void join(ic_mesh_nodes *nodes, const int32_t *rows, int32_t count)
{
  const int32_t width = nodes->width;
  const bool whole = count % width == 0, interleaved = whole && rows[width - 1] - rows[0] == width - 1;
  for (int32_t k = 0; k < count; k++) {
    nodes->next[rows[k]] = rows[(k + 1) % count];
    nodes->fields[rows[k]] = (uint8_t)(!whole ? UNKNOWN_FIELD : interleaved ? k % width : k / (count / width));
  }
}

/* A row annihilates a translation, so its entries in its own field cancel the diagonal, and the others each other. */
static uint8_t guess_field(const ic_matrix *block, const ic_mesh_nodes *nodes, int32_t row)
{
  double sums[IC_MAX_FIELDS] = {0}, sign = 1;
  uint8_t best = 0;
  for (int64_t k = block->starts[row]; k < block->starts[row + 1]; k++) {
    const uint8_t field = nodes->fields[block->columns[k]];
    if (block->columns[k] == row) sign = copysign(1, block->values[k]);
    else if (field != UNKNOWN_FIELD) sums[field] += block->values[k];
  }
  for (int32_t field = 1; field < nodes->width; field++)
    if (sign * sums[field] < sign * sums[best]) best = (uint8_t)field;
  return best;
}

ic_status ic_find_mesh_nodes(ic_arena *lasting, ic_arena *scratch, const ic_matrix *block, int32_t width, bool blocked,
                             ic_mesh_nodes *nodes)
{
  int32_t twins[1 + MOST_TWINS];
  *nodes = (ic_mesh_nodes){.width = width};
  if (width == 1) return IC_OK;
  nodes->next = ic_allocate(scratch, block->n, sizeof *nodes->next);
  nodes->fields = ic_allocate(lasting, block->n, sizeof *nodes->fields);
  if (!nodes->next || !nodes->fields) return IC_NO_MEMORY;
  memset(nodes->next, -1, (size_t)block->n * sizeof *nodes->next);
  for (int32_t row = 0; row < block->n; row++) {
    int32_t count = 1;
    if (nodes->next[row] >= 0) continue;
    twins[0] = row;
    if (!blocked) count += list_twins(block, row, row + 1, nodes->next, twins + 1);
    for (; blocked && count < width && row + count < block->n; count++) twins[count] = row + count;
    join(nodes, twins, count);
  }
  for (int32_t row = 0; row < block->n; row++)
    if (nodes->fields[row] == UNKNOWN_FIELD) nodes->fields[row] = guess_field(block, nodes, row);
  return IC_OK;
}
