#include "engine/coarse/quadratic.h"

#include "engine/coarse/singular.h"

ic_status ic_split_by_direction(ic_arena *arena, int32_t dimension, const ic_patches *aggregates, ic_patches *split)
{
  int64_t room = 0;
  for (int32_t a = 0; a < aggregates->count; a++) room += aggregates->patches[a].length + dimension * IC_LANES;
  const int64_t count = (int64_t)aggregates->count * dimension;
  ic_patch *patch = ic_allocate(arena, count <= INT32_MAX ? count : -1, sizeof *patch);
  int32_t *rows = ic_allocate(arena, room, sizeof *rows);
  if (!patch || !rows) return IC_NO_MEMORY;
  *split = (ic_patches){.count = (int32_t)count, .patches = patch};
  for (const ic_patch *whole = aggregates->patches; whole < aggregates->patches + aggregates->count; whole++)
    for (int32_t direction = 0; direction < dimension; direction++, patch++) {
      *patch = (ic_patch){.rows = rows};
      for (int32_t i = 0; i < whole->length; i++)
        if (whole->rows[i] % dimension == direction) rows[patch->length++] = whole->rows[i];
      ic_pad_rows(patch);
      rows += ic_padded_length(patch->length);
    }
  return IC_OK;
}

/* Each component of the mode, as a function of the node, less its mean. */
static void gather_components(int32_t dimension, const double *mode, const ic_patch *patch, double *columns)
{
  const int32_t length = patch->length;
  double largest = DBL_MIN;
  for (int32_t field = 0; field < dimension; field++)
    for (int32_t i = 0; i < length; i++) {
      const double value = mode[patch->rows[i] - patch->rows[i] % dimension + field];
      largest = ic_max(largest, fabs(columns[(int64_t)field * length + i] = value));
    }
  for (double *v = columns; v < columns + (int64_t)dimension * length; v += length) {
    double sum = 0;
    for (int32_t i = 0; i < length; i++) sum += v[i] /= largest;
    for (int32_t i = 0; i < length; i++) v[i] -= sum / length;
  }
}

static const double *longest_column(int32_t length, int32_t count, const double *columns, double *squares)
{
  const double *longest = columns;
  *squares = 0;
  for (const double *v = columns; v < columns + (int64_t)count * length; v += length) {
    const double own = ic_dot(length, v, v);
    if (own > *squares) *squares = own, longest = v;
  }
  return longest;
}

/* The components of rigid motions span 1 and the coordinates, so Gram-Schmidt with pivoting on the centred ones gives
   coordinates along some axes. An axis along which the patch is flat gets zeros. */
static void find_coordinates(int32_t dimension, const double *const rigid[], const ic_patch *patch, double *work,
                             double *coordinates)
{
  static const double FLAT = 1e-12;
  const int32_t length = patch->length, count = ic_rigid_count(dimension) * dimension;
  for (int64_t k = 0; k < ic_rigid_count(dimension); k++)
    gather_components(dimension, rigid[k], patch, work + k * dimension * length);
  for (double *x = coordinates, squares; x < coordinates + (int64_t)dimension * length; x += length) {
    const double *longest = longest_column(length, count, work, &squares), extent = sqrt(squares / length);
    for (int32_t i = 0; i < length; i++) x[i] = extent > FLAT ? longest[i] / extent : 0;
    for (double *v = work; v < work + (int64_t)count * length; v += length) {
      const double share = ic_dot(length, x, v) / length;
      for (int32_t i = 0; i < length; i++) v[i] -= share * x[i];
    }
  }
}

void ic_list_monomials(int32_t dimension, const double *const rigid[], const ic_patch *patch, double *columns)
{
  const int64_t length = patch->length;
  double *x = columns + (IC_MAX_MODES - dimension) * length;
  find_coordinates(dimension, rigid, patch, columns, x);
  /* The monomial is x_a x_b, with x_-1 = 1. Those of lower degree come first. */
  for (int32_t a = -1; a < dimension; a++)
    for (int32_t b = a; b < dimension; b++, columns += length)
      for (int64_t i = 0; i < length; i++)
        columns[i] = (a < 0 ? 1 : x[a * length + i]) * (b < 0 ? 1 : x[b * length + i]);
}
