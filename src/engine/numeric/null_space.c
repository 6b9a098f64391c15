#include "engine/numeric/null_space.h"

void ic_null_space_clear(ic_null_space *space)
{
  ic_arena_release(&space->arena);
  space->count = 0;
}

static int32_t find_root(int32_t *parents, int32_t i)
{
  for (; parents[i] != i; i = parents[i]) parents[i] = parents[parents[i]];
  return i;
}

/* Names each row's connected part by one of its rows. */
static void find_parts(const ic_upper *matrix, int32_t *roots)
{
  for (int32_t i = 0; i < matrix->n; i++) roots[i] = i;
  for (int32_t i = 0; i < matrix->n; i++)
    for (int64_t k = matrix->begins[i] + 1; k < matrix->ends[i]; k++) {
      const int32_t own = find_root(roots, i);
      if (matrix->values[k] != 0) roots[find_root(roots, matrix->columns[k])] = own;
    }
  for (int32_t i = 0; i < matrix->n; i++) roots[i] = find_root(roots, i);
}

/* `numbers` is zero, and takes the number of each floating part at its root, counted from 1. */
static ic_status list_parts(ic_null_space *space, int32_t n, const ic_pivot_mark *marks, const int32_t *roots,
                            int32_t *numbers)
{
  for (int32_t i = 0; i < n; i++)
    if (marks[i].raised && !numbers[roots[i]]) numbers[roots[i]] = ++space->count;
  ic_floating_part *parts = space->parts = ic_allocate_zeroed(&space->arena, space->count, sizeof *parts);
  if (!parts) return IC_NO_MEMORY;
  for (int32_t i = 0; i < n; i++) {
    if (!numbers[roots[i]]) continue;
    ic_floating_part *part = parts + numbers[roots[i]] - 1;
    part->size++;
    if (marks[i].raised && part->dimension < IC_MOST_NULL_VECTORS) part->pivots[part->dimension++] = i;
  }
  for (ic_floating_part *part = parts; part < parts + space->count; part++) {
    const size_t size = (size_t)part->size;
    part->vectors = ic_allocate_small(&space->arena, size * (size_t)part->dimension * sizeof(double));
    part->rows = ic_allocate_small(&space->arena, (size + size % 2) * sizeof(int32_t));
    part->size = 0;
  }
  if (space->arena.failed) return IC_NO_MEMORY;
  for (int32_t i = 0; i < n; i++) {
    if (!numbers[roots[i]]) continue;
    ic_floating_part *part = parts + numbers[roots[i]] - 1;
    part->rows[part->size++] = i;
  }
  return IC_OK;
}

static double *vector_of(const ic_floating_part *part, int32_t k)
{
  return part->vectors + (int64_t)k * part->size;
}

static double dot(int32_t n, const double *u, const double *v)
{
  double sum = 0;
  for (int32_t i = 0; i < n; i++) sum += u[i] * v[i];
  return sum;
}

/* Gram-Schmidt, twice, since the rotations of a slender body are nearly parallel. */
static void orthonormalize(const ic_floating_part *part, int32_t k)
{
  double *v = vector_of(part, k);
  for (int32_t j = 0; j < 2 * k; j++) {
    const double *earlier = vector_of(part, j % k), share = dot(part->size, earlier, v);
    for (int32_t i = 0; i < part->size; i++) v[i] -= share * earlier[i];
  }
  const double norm = sqrt(dot(part->size, v, v));
  for (int32_t i = 0; i < part->size; i++) v[i] = isnormal(norm) ? v[i] / norm : 0;
}

/* L' v = e_k for a zero pivot k gives a null vector. One sweep finds the k-th of every part. */
static void find_vectors(const ic_null_space *space, const ic_stored *stored, int32_t k, double *v)
{
  const ic_floating_part *end = space->parts + space->count;
  bool any = false;
  memset(v, 0, (size_t)stored->numbers.n * sizeof *v);
  for (const ic_floating_part *part = space->parts; part < end; part++) {
    if (k < part->dimension) v[part->pivots[k]] = 1;
    any |= k < part->dimension;
  }
  if (any) stored->sweeps->backward(&stored->plan.structure, &stored->numbers, v);
  for (const ic_floating_part *part = space->parts; part < end; part++) {
    if (k >= part->dimension) continue;
    for (int32_t i = 0; i < part->size; i++)
      vector_of(part, k)[i] = v[part->rows[i]] / stored->numbers.inverse_scale[part->rows[i]];
    orthonormalize(part, k);
  }
}

/* Turns a solution into a load of unit norm, both in the scaled unknowns, and gives the norm that it had. */
static double normalize(const ic_floating_part *part, const double *inverse_scale, double *v)
{
  const int32_t *end = part->rows + part->size;
  double squares = 0;
  for (const int32_t *row = part->rows; row < end; row++) {
    v[*row] /= inverse_scale[*row];
    squares += v[*row] * v[*row];
  }
  const double norm = ic_max(sqrt(squares), DBL_MIN);
  for (const int32_t *row = part->rows; row < end; row++) v[*row] = v[*row] / norm / inverse_scale[*row];
  return norm;
}

/* c = ||Q G Q||. With less, an eigensolver would miss the null vectors, and a test of the preconditioned residual a
   load outside the range. Two power steps serve all parts at once, while their gains are still zero. */
static void find_gains(const ic_null_space *space, const ic_stored *stored, double *v)
{
  const double *inverse_scale = stored->numbers.inverse_scale;
  for (int32_t i = 0; i < stored->numbers.n; i++) v[i] = (i + 1) / inverse_scale[i];
  for (int step = 0; step < 2; step++) {
    ic_sweep_forward(space, stored, v, v);
    ic_sweep_backward(space, stored, v);
    for (ic_floating_part *part = space->parts; part < space->parts + space->count; part++) {
      const double norm = normalize(part, inverse_scale, v);
      if (step > 0) part->gain = sqrt(ic_max(norm, 1));
    }
  }
}

ic_status ic_null_space_find(ic_null_space *space, const ic_stored *stored, const ic_upper *matrix,
                             const ic_pivot_mark *marks)
{
  ic_arena scratch = ic_arena_open(space->arena.ledger);
  int32_t *roots = ic_allocate(&scratch, matrix->n, sizeof *roots);
  int32_t *numbers = ic_allocate_zeroed(&scratch, matrix->n, sizeof *numbers);
  double *v = ic_allocate(&scratch, matrix->n, sizeof *v);
  if (!scratch.failed) find_parts(matrix, roots);
  const ic_status status = scratch.failed ? IC_NO_MEMORY : list_parts(space, matrix->n, marks, roots, numbers);
  for (int32_t k = 0; status == IC_OK && k < IC_MOST_NULL_VECTORS; k++) find_vectors(space, stored, k, v);
  if (status == IC_OK) find_gains(space, stored, v);
  else ic_null_space_clear(space);
  ic_arena_release(&scratch);
  return status;
}

/* Exchanges the shares of the vectors in v, a load or a solution, for those that the part holds. */
static void exchange_shares(ic_floating_part *part, const double *inverse_scale, bool is_load, double *v)
{
  const int32_t *rows = part->rows;
  for (int32_t i = 0; i < part->size; i++) v[rows[i]] *= is_load ? inverse_scale[rows[i]] : 1 / inverse_scale[rows[i]];
  for (int32_t k = 0; k < part->dimension; k++) {
    const double *vector = vector_of(part, k);
    double share = 0;
    for (int32_t i = 0; i < part->size; i++) share += vector[i] * v[rows[i]];
    for (int32_t i = 0; i < part->size; i++) v[rows[i]] += (part->shares[k] - share) * vector[i];
    part->shares[k] = share;
  }
  for (int32_t i = 0; i < part->size; i++) v[rows[i]] *= is_load ? 1 / inverse_scale[rows[i]] : inverse_scale[rows[i]];
}

/* A load without null vectors leaves a zero at each zero pivot, so those places are free to carry the shares. */
double ic_sweep_forward(const ic_null_space *space, const ic_stored *stored, const double *x, double *y)
{
  if (space->count > 0) x = memmove(y, x, (size_t)stored->numbers.n * sizeof *y);
  for (int32_t p = 0; p < space->count; p++) {
    memset(space->parts[p].shares, 0, sizeof space->parts[p].shares);
    exchange_shares(space->parts + p, stored->numbers.inverse_scale, true, y);
  }
  double squares = stored->sweeps->forward(&stored->plan.structure, &stored->numbers, x, y);
  for (int32_t p = 0; p < space->count; p++)
    for (int32_t k = 0; k < space->parts[p].dimension; k++) {
      const double carried = y[space->parts[p].pivots[k]] = space->parts[p].gain * space->parts[p].shares[k];
      squares += carried * carried;
    }
  return squares;
}

void ic_sweep_backward(const ic_null_space *space, const ic_stored *stored, double *y)
{
  for (int32_t p = 0; p < space->count; p++)
    for (int32_t k = 0; k < space->parts[p].dimension; k++) {
      space->parts[p].shares[k] = space->parts[p].gain * y[space->parts[p].pivots[k]];
      y[space->parts[p].pivots[k]] = 0;
    }
  stored->sweeps->backward(&stored->plan.structure, &stored->numbers, y);
  for (int32_t p = 0; p < space->count; p++) exchange_shares(space->parts + p, stored->numbers.inverse_scale, false, y);
}

void ic_sweep_block(const ic_null_space *space, const ic_stored *stored, bool forward, const double *x, double *y,
                    double *column)
{
  const ic_block_layout_kernels *kernels = ic_plan_block_kernels(&stored->plan, stored->blocks);
  if (space->count == 0 && forward) kernels->forward(&stored->plan.structure, &stored->numbers, x, y);
  if (space->count == 0 && !forward) kernels->backward(&stored->plan.structure, &stored->numbers, y);
  for (int64_t j = 0; space->count > 0 && j < IC_BLOCK; j++) {
    for (int64_t i = 0; i < stored->numbers.n; i++) column[i] = x[i * IC_BLOCK + j];
    if (forward) ic_sweep_forward(space, stored, column, column);
    else ic_sweep_backward(space, stored, column);
    for (int64_t i = 0; i < stored->numbers.n; i++) y[i * IC_BLOCK + j] = column[i];
  }
}
