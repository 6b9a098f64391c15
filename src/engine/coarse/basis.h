/* The prolongation P: on each aggregate, an orthogonal basis of the modes. */
#pragma once

#include "engine/coarse/fields.h"
#include "kernels/kernels.h"

/* The constants of the fields, if any, and then vectors over a rank's rows. */
typedef struct {
  int32_t constants;     /* 0, or the width of a node */
  const uint8_t *fields; /* NULL for a single one */
  int32_t count;
  int32_t kept; /* if fewer, each aggregate takes the leading singular vectors of what the constants leave */
  const double *vectors[IC_MAX_MODES];
  int32_t quadratic; /* 0, or the dimension of a body whose rigid modes those are: see quadratic.h */
} ic_modes;

/* The patches share the aggregates' rows, unless quadratic modes split them. All have the same width: a mode that
   depends on the others there leaves a column of zeros. */
ic_status ic_build_basis(ic_arena *arena, const ic_patches *aggregates, const ic_modes *modes, ic_patches *basis);

/* The coefficients of the k-th of those modes. */
void ic_express_mode(const ic_kernels *kernels, const ic_patches *basis, const ic_modes *modes, int32_t k,
                     double *coefficients);

/* The copy has rows of its own, and shares the values. */
ic_status ic_copy_patches(ic_arena *arena, const ic_patches *from, ic_patches *to);
/* Row i becomes row places[i]. */
void ic_renumber_patches(const int32_t *places, const ic_patches *p);

/* The translations and then the rotations of points in 2 or 3 dimensions, one vector after the other. */
void ic_rigid_body_modes(int32_t dimension, int32_t points, const double *coordinates, double *modes);
