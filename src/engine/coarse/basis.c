#include "engine/coarse/basis.h"

#include "engine/coarse/quadratic.h"
#include "engine/coarse/singular.h"

/* What is left of a mode, relative to its size on the aggregate, below which it depends on the earlier ones. */
static const double DEPENDENT = 1e-8;

/* One aggregate's modes, column after column. */
typedef struct {
  int32_t length;
  double *entries;
  double squares[IC_MAX_MODES]; /* of the finished columns */
} table;

static double *column(const table *t, int32_t k)
{
  return t->entries + (int64_t)k * t->length;
}

/* A mode may have any scale, so it is brought to 1 before anything is squared. */
static void gather(const ic_patch *patch, const ic_modes *modes, table *t)
{
  for (int32_t k = 0; k < modes->constants; k++) {
    double *v = column(t, k);
    for (int32_t i = 0; i < t->length; i++) v[i] = !modes->fields || modes->fields[patch->rows[i]] == k;
    t->squares[k] = ic_dot(t->length, v, v);
  }
  for (int32_t k = 0; k < modes->count; k++) {
    double *v = column(t, modes->constants + k), largest = DBL_MIN;
    for (int32_t i = 0; i < t->length; i++) largest = ic_max(largest, fabs(v[i] = modes->vectors[k][patch->rows[i]]));
    for (int32_t i = 0; i < t->length; i++) v[i] *= 1 / largest;
  }
}

static void project_out(const table *t, int32_t finished, double *v)
{
  for (int32_t k = 0; k < finished; k++) {
    const double *u = column(t, k), share = t->squares[k] > 0 ? ic_dot(t->length, u, v) / t->squares[k] : 0;
    for (int32_t i = 0; i < t->length; i++) v[i] -= share * u[i];
  }
}

/* Modified Gram-Schmidt. One pass leaves the columns orthogonal to 1e-16 / DEPENDENT, below fp32's rounding. */
static void orthonormalize(table *t, int32_t k)
{
  double *v = column(t, k);
  const double before = ic_dot(t->length, v, v);
  project_out(t, k, v);
  const double after = ic_dot(t->length, v, v);
  const double factor = after > DEPENDENT * DEPENDENT * ic_max(before, DEPENDENT) ? 1 / sqrt(after) : 0;
  for (int32_t i = 0; i < t->length; i++) v[i] *= factor;
  t->squares[k] = factor > 0;
}

static void keep_leading(table *t, const ic_modes *modes)
{
  for (int32_t k = 0; k < modes->count; k++) project_out(t, modes->constants, column(t, modes->constants + k));
  ic_turn_to_singular_vectors(t->length, modes->count, column(t, modes->constants));
}

static void store(const table *t, const ic_patches *basis, void *values)
{
  for (int32_t k = 0; k < basis->width; k++) {
    const double *v = column(t, k);
    for (int64_t i = 0; i < ic_padded_length(t->length); i++)
      ic_store(basis->storage, values, ic_patch_slot(basis->width, i, k), i < t->length ? v[i] : 0);
  }
}

/* The directions of an aggregate have the same monomials, unless some of their rows are held. */
static bool repeats_previous(const ic_modes *modes, const ic_patches *basis, const ic_patch *patch)
{
  if (!modes->quadratic || (patch - basis->patches) % modes->quadratic == 0 || patch->length != patch[-1].length)
    return false;
  for (int32_t i = 0; i < patch->length; i++)
    if (patch->rows[i] != patch[-1].rows[i] + 1) return false;
  return true;
}

static ic_status fill(ic_arena *arena, ic_arena *scratch, const ic_modes *modes, ic_patches *basis)
{
  ic_patch *end = basis->patches + basis->count;
  int64_t total = 0, longest = 0;
  for (const ic_patch *patch = basis->patches; patch < end; patch++) {
    if (!repeats_previous(modes, basis, patch)) total += ic_padded_length(patch->length);
    if (patch->length > longest) longest = patch->length;
  }
  void *values = ic_allocate(arena, total * basis->width, ic_storage_size(basis->storage));
  const int32_t columns = modes->quadratic ? IC_MAX_MODES : modes->constants + modes->count;
  table t = {.entries = ic_allocate(scratch, longest * columns, sizeof(double))};
  if (!values || !t.entries) return IC_NO_MEMORY;
  for (ic_patch *patch = basis->patches; patch < end; patch++) {
    if (repeats_previous(modes, basis, patch)) {
      patch->values = patch[-1].values;
      continue;
    }
    t.length = patch->length;
    if (modes->quadratic) ic_list_monomials(modes->quadratic, modes->vectors, patch, t.entries);
    else gather(patch, modes, &t);
    if (modes->kept < modes->count) keep_leading(&t, modes);
    for (int32_t k = modes->constants; k < basis->width; k++) orthonormalize(&t, k);
    store(&t, basis, patch->values = values);
    values = ic_element(basis->storage, values, ic_padded_length(patch->length) * basis->width);
  }
  return IC_OK;
}

static ic_status share_patches(ic_arena *arena, const ic_patches *from, ic_patches *to)
{
  *to = *from;
  to->patches = ic_allocate(arena, from->count, sizeof *to->patches);
  if (!to->patches) return IC_NO_MEMORY;
  for (int32_t k = 0; k < from->count; k++) to->patches[k] = from->patches[k];
  return IC_OK;
}

/* Zeros and ones are exact in fp16. Other modes get fp32: their rounding errors are rough, and add energy to the
   motions of a floating body, which should have none. */
ic_status ic_build_basis(ic_arena *arena, const ic_patches *aggregates, const ic_modes *modes, ic_patches *basis)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  IC_TRY(modes->quadratic ? ic_split_by_direction(arena, modes->quadratic, aggregates, basis)
                          : share_patches(arena, aggregates, basis));
  basis->width = modes->constants + modes->kept;
  basis->storage = modes->kept == 0 ? IC_FP16 : IC_FP32;
  const ic_status status = fill(arena, &scratch, modes, basis);
  ic_arena_release(&scratch);
  return status;
}

/* The other columns have length 1, so their coefficients are inner products. Those of the constants are means. */
void ic_express_mode(const ic_kernels *kernels, const ic_patches *basis, const ic_modes *modes, int32_t k,
                     double *coefficients)
{
  const int32_t width = basis->width;
  for (int64_t i = 0; i < (int64_t)basis->count * width; i++) coefficients[i] = k < modes->constants && i % width == k;
  if (k < modes->constants) return;
  kernels->restrict_to(basis, modes->vectors[k - modes->constants], coefficients);
  for (int32_t a = 0; a < basis->count; a++)
    for (int32_t field = 0; field < modes->constants; field++) {
      const ic_patch *patch = basis->patches + a;
      double rows = 0;
      for (int32_t i = 0; i < patch->length; i++) rows += !modes->fields || modes->fields[patch->rows[i]] == field;
      coefficients[(int64_t)a * width + field] /= ic_max(rows, 1);
    }
}

ic_status ic_copy_patches(ic_arena *arena, const ic_patches *from, ic_patches *to)
{
  IC_TRY(share_patches(arena, from, to));
  for (ic_patch *patch = to->patches; patch < to->patches + to->count; patch++) {
    const size_t bytes = (size_t)ic_padded_length(patch->length) * sizeof *patch->rows;
    int32_t *rows = bytes ? ic_allocate_small(arena, bytes) : NULL;
    if (arena->failed) return IC_NO_MEMORY;
    if (rows) patch->rows = memcpy(rows, patch->rows, bytes);
  }
  return IC_OK;
}

void ic_renumber_patches(const int32_t *places, const ic_patches *p)
{
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count; patch++)
    for (int64_t k = 0; k < ic_padded_length(patch->length); k++) patch->rows[k] = places[patch->rows[k]];
}

void ic_rigid_body_modes(int32_t dimension, int32_t points, const double *coordinates, double *modes)
{
  const int64_t n = (int64_t)dimension * points;
  for (int32_t a = 0; a < dimension; a++, modes += n)
    for (int64_t i = 0; i < n; i++) modes[i] = i % dimension == a;
  for (int32_t a = 0; a < dimension * (dimension - 1) / 2; a++, modes += n) {
    const int32_t b = (a + 1) % dimension;
    for (int64_t i = 0; i < n; i++) modes[i] = 0;
    for (int64_t i = 0; i < n; i += dimension) {
      modes[i + a] = -coordinates[i + b];
      modes[i + b] = coordinates[i + a];
    }
  }
}
