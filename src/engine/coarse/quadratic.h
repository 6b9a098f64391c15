/* Displacements of degree two on an aggregate. They hold the bending of a plate, and the flows without divergence that
   are soft in a nearly incompressible body, none of which is a rigid motion. */
#pragma once

#include "engine/memory.h"
#include "kernels/patches.h"

static inline int32_t ic_rigid_count(int32_t dimension)
{
  return dimension * (dimension + 1) / 2;
}

static inline int32_t ic_monomial_count(int32_t dimension)
{
  return ic_rigid_count(dimension + 1);
}

/* Each mode moves in one direction only, so an aggregate gets a patch for each, and P stores no zeros for the others.
   Each `dimension` rows in sequence are a node. */
ic_status ic_split_by_direction(ic_arena *arena, int32_t dimension, const ic_patches *aggregates, ic_patches *split);

/* The monomials on such a patch, from any basis of the rigid-body modes over a rank's rows. The columns have the
   patch's length, and there is room for IC_MAX_MODES. */
void ic_list_monomials(int32_t dimension, const double *const rigid[], const ic_patch *patch, double *columns);
