/* Jacobi's method on the Gram matrix, which is accurate enough for the leading vectors. */
#include "engine/coarse/singular.h"

#include "kernels/patches.h"

enum { SWEEPS = 6 };

typedef struct {
  int32_t count;
  double gram[IC_MAX_MODES][IC_MAX_MODES], vectors[IC_MAX_MODES][IC_MAX_MODES]; /* eigenvectors by rows */
} eigenproblem;

double ic_dot(int32_t length, const double *u, const double *v)
{
  double sums[IC_LANES] = {0};
  int32_t i = 0;
  for (; i <= length - IC_LANES; i += IC_LANES)
    for (int lane = 0; lane < IC_LANES; lane++) sums[lane] += u[i + lane] * v[i + lane];
  for (; i < length; i++) sums[0] += u[i] * v[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void turn(double cosine, double sine, double *a, double *b)
{
  const double old = *a;
  *a = cosine * old + sine * *b;
  *b = cosine * *b - sine * old;
}

/* Of the two angles that zero the entry, this one leaves the larger eigenvalue first, so the sweeps also sort. */
static void annihilate(eigenproblem *e, int32_t p, int32_t q)
{
  const double angle = atan2(2 * e->gram[p][q], e->gram[p][p] - e->gram[q][q]) / 2;
  const double cosine = cos(angle), sine = sin(angle);
  for (int32_t k = 0; k < e->count; k++) turn(cosine, sine, &e->gram[p][k], &e->gram[q][k]);
  for (int32_t k = 0; k < e->count; k++) turn(cosine, sine, &e->gram[k][p], &e->gram[k][q]);
  for (int32_t k = 0; k < e->count; k++) turn(cosine, sine, &e->vectors[p][k], &e->vectors[q][k]);
}

void ic_turn_to_singular_vectors(int32_t length, int32_t count, double *columns)
{
  eigenproblem e;
  double row[IC_MAX_MODES];
  e.count = count;
  for (int32_t p = 0; p < count; p++)
    for (int32_t q = 0; q <= p; q++) {
      e.gram[p][q] = e.gram[q][p] = ic_dot(length, columns + (int64_t)p * length, columns + (int64_t)q * length);
      e.vectors[p][q] = e.vectors[q][p] = p == q;
    }
  for (int sweep = 0; sweep < SWEEPS; sweep++)
    for (int32_t p = 0; p < count; p++)
      for (int32_t q = p + 1; q < count; q++) annihilate(&e, p, q);
  for (int32_t i = 0; i < length; i++) {
    for (int32_t k = 0; k < count; k++) row[k] = columns[(int64_t)k * length + i];
    for (int32_t k = 0; k < count; k++) columns[(int64_t)k * length + i] = ic_dot(count, e.vectors[k], row);
  }
}
