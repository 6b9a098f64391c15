#include "engine/coarse/quadratic.h"

#include "engine/coarse/singular.h"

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

/* The components of rigid motions span 1 and the coordinates, so the leading singular vectors of the centred ones are
   coordinates along the aggregate's own axes. An axis along which it is flat gets zeros. */
static void find_coordinates(int32_t dimension, const double *const rigid[], const ic_patch *patch, double *work,
                             double *coordinates)
{
  static const double FLAT = 1e-12;
  const int64_t length = patch->length;
  for (int64_t k = 0; k < ic_rigid_count(dimension); k++)
    gather_components(dimension, rigid[k], patch, work + k * dimension * length);
  ic_turn_to_singular_vectors(patch->length, ic_rigid_count(dimension) * dimension, work);
  for (int32_t axis = 0; axis < dimension; axis++, work += length, coordinates += length) {
    const double extent = sqrt(ic_dot(patch->length, work, work) / patch->length);
    for (int64_t i = 0; i < length; i++) coordinates[i] = extent > FLAT ? work[i] / extent : 0;
  }
}

void ic_quadratic_modes(int32_t dimension, const double *const rigid[], const ic_patch *patch, double *columns)
{
  const int64_t length = patch->length;
  double *x = columns + ic_quadratic_count(dimension) * length;
  find_coordinates(dimension, rigid, patch, columns, x);
  /* The monomial is x_a x_b, with x_-1 = 1. Those of lower degree come first. */
  for (int32_t a = -1; a < dimension; a++)
    for (int32_t b = a; b < dimension; b++)
      for (int32_t field = 0; field < dimension; field++, columns += length)
        for (int64_t i = 0; i < length; i++) {
          const double monomial = (a < 0 ? 1 : x[a * length + i]) * (b < 0 ? 1 : x[b * length + i]);
          columns[i] = patch->rows[i] % dimension == field ? monomial : 0;
        }
}
