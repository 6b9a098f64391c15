/* Smoothed aggregation: one step of Jacobi's method on the columns of P lowers the energy of their jumps. */
#pragma once

#include "engine/coarse/image.h"

/* P = (I - W A) basis, for a diagonal W. That is zero in hubs, and in the rows with entries on other ranks, so P has
   none there. Each row keeps its part of any vector that A annihilates. `sign` is that of A. */
ic_status ic_smooth_basis(ic_arena *arena, const ic_kernels *kernels, const ic_rows *rows, const ic_survey *survey,
                          double sign, const ic_patches *basis, ic_patches *P);
