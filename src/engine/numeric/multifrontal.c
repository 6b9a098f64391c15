#include "engine/numeric/multifrontal.h"

/* So many columns are finished together before they update the rest of the front. */
enum { BLOCK = 128 };

static int64_t update_size(const ic_supernode *node)
{
  return ic_strip_start(ic_strips(node->height));
}

static int64_t deepest_stack(const ic_supernodes *s, const ic_supernode **waiting)
{
  int64_t depth = 0, deepest = 0;
  for (const ic_supernode *node = s->nodes; node < s->nodes + s->count; *waiting++ = node++) {
    for (int32_t k = 0; k < node->children; k++) depth -= update_size(*--waiting);
    depth += update_size(node);
    if (depth > deepest) deepest = depth;
  }
  return deepest;
}

ic_status ic_multifrontal_create(ic_arena *arena, const ic_supernodes *supernodes, const ic_squeeze *squeeze,
                                 ic_front_kernels kernels, ic_multifrontal *p)
{
  *p = (ic_multifrontal){supernodes,
                         *squeeze,
                         kernels,
                         {ic_allocate(arena, ic_strip_start(supernodes->most_strips), sizeof(double)), 0},
                         ic_allocate_zeroed(arena, squeeze->upper->n, sizeof *p->positions),
                         ic_allocate(arena, (int64_t)supernodes->most_strips * IC_LANES, sizeof *p->targets),
                         .waiting = ic_allocate(arena, supernodes->count, sizeof(const ic_supernode *))};
  if (!arena->failed) p->top = ic_allocate(arena, deepest_stack(supernodes, p->waiting), sizeof *p->top);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

static ic_status load_columns(const ic_multifrontal *p, const ic_supernode *node)
{
  const ic_upper *upper = p->squeeze.upper;
  const int32_t *rows = p->supernodes->rows + node->rows, below = ic_first_below(node);
  const double *scales = p->squeeze.inverse_scale;
  for (int32_t c = 0, j = node->first; c < node->width; c++, j++) {
    const int64_t begin = upper->begins[j];
    p->front.values[ic_front_index(c, c)] = upper->values[begin] * scales[j] * scales[j] + p->squeeze.shift;
    for (int64_t k = begin + 1; k < upper->ends[j]; k++) {
      const int32_t row = upper->columns[k], position = p->positions[row], i = position - below;
      if (row - node->first >= node->width && (i < 0 || i >= node->height || rows[i] != row)) return IC_BAD_MATRIX;
      p->front.values[ic_front_index(position, c)] = upper->values[k] * scales[j] * scales[row];
    }
  }
  return IC_OK;
}

/* The padding of an update is zero, and is added to its last row. */
static void add_update(const ic_multifrontal *p, const ic_supernode *child, const double *update)
{
  const int32_t *rows = p->supernodes->rows + child->rows, height = child->height;
  int32_t *targets = p->targets;
  for (int32_t i = 0; i < ic_strips(height) * IC_LANES; i++)
    targets[i] = p->positions[rows[i < height ? i : height - 1]];
  for (int32_t first = 0; first < height; first += IC_LANES) {
    double *lines[IC_LANES];
    for (int lane = 0; lane < IC_LANES; lane++)
      lines[lane] = p->front.values + ic_front_index(targets[first + lane], 0);
    for (int32_t j = 0; j <= first; j++, update += IC_LANES) {
      const int64_t column = (int64_t)targets[j] * IC_LANES;
      for (int lane = 0; lane < IC_LANES; lane++) lines[lane][column] += update[lane];
    }
    for (int c = 1; c < IC_LANES; c++, update += IC_LANES)
      for (int lane = c; lane < IC_LANES; lane++) lines[lane][(int64_t)targets[first + c] * IC_LANES] += update[lane];
  }
}

ic_status ic_multifrontal_open(ic_multifrontal *p, const ic_supernode *node)
{
  const int32_t *rows = p->supernodes->rows + node->rows;
  p->front.strips = ic_supernode_strips(node);
  memset(p->front.values, 0, (size_t)ic_strip_start(p->front.strips) * sizeof(double));
  for (int32_t c = 0; c < node->width; c++) p->positions[node->first + c] = c;
  for (int32_t i = 0; i < node->height; i++) p->positions[rows[i]] = ic_first_below(node) + i;
  IC_TRY(load_columns(p, node));
  for (int32_t k = 0; k < node->children; k++) {
    const ic_supernode *child = *--p->waiting;
    add_update(p, child, p->top -= update_size(child));
  }
  return IC_OK;
}

/* Left-looking within a block, and right-looking from one to the next. */
double ic_multifrontal_update(const ic_multifrontal *p, int32_t c)
{
  const int32_t strip = c / IC_LANES;
  if (c % BLOCK == 0 && c > 0)
    p->kernels.subtract(p->front, (ic_span){c - BLOCK, c}, (ic_span){strip, p->front.strips});
  else if (c % IC_LANES == 0 && c > 0)
    p->kernels.subtract(p->front, (ic_span){c - c % BLOCK, c}, (ic_span){strip, strip + 1});
  return p->front.values[ic_front_index(c, c)];
}

double ic_multifrontal_largest(const ic_multifrontal *p, int32_t c)
{
  double largest = 0;
  for (int32_t i = c + 1; i < p->front.strips * IC_LANES; i++)
    largest = ic_max(largest, fabs(p->front.values[ic_front_index(i, c)]));
  return largest;
}

void ic_multifrontal_close(ic_multifrontal *p, const ic_supernode *node)
{
  const int32_t below = ic_first_below(node);
  const ic_span last_block = {(node->width - 1) / BLOCK * BLOCK, node->width};
  p->kernels.subtract(p->front, last_block, (ic_span){below / IC_LANES, p->front.strips});
  for (int32_t i = 0; i < node->height; i += IC_LANES) {
    const size_t count = (size_t)(i + IC_LANES) * IC_LANES;
    memcpy(p->top, p->front.values + ic_front_index(below + i, below), count * sizeof(double));
    p->top += count;
  }
  *p->waiting++ = node;
}
