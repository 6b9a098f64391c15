/* Displacements of degree two on an aggregate. They hold the bending of a plate, and the flows without divergence that
   are soft in a nearly incompressible body, none of which is a rigid motion. */
#pragma once

#include "kernels/patches.h"

static inline int32_t ic_rigid_count(int32_t dimension)
{
  return dimension * (dimension + 1) / 2;
}

static inline int32_t ic_quadratic_count(int32_t dimension)
{
  return dimension * ic_rigid_count(dimension + 1);
}

/* From any basis of the rigid-body modes over a rank's rows, of which each `dimension` in sequence are a node. The
   columns have the patch's length, and room for `dimension` more. */
void ic_quadratic_modes(int32_t dimension, const double *const rigid[], const ic_patch *patch, double *columns);
