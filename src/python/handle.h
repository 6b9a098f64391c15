/* What a preconditioner or a solver of the Python package owns. */
#pragma once

#include <petscicfp16.h>
#include "python/session.h"

typedef struct {
  PetscOptions options;
  PC pc;
  KSP ksp;     /* of a solver */
  Vec in, out; /* without arrays of their own */
  PetscInt n;
  char stats[PC_ICFP16_STATS_SIZE], *view;
} Handle;

/* Keep in step with python/icfp16/_native.py. The rows are sorted. The modes, and the vectors of the null space, are
   orthonormal and lie one after another. */
typedef struct {
  int64_t n, block_size, mode_count, null_count;
  PetscInt *starts, *columns;
  double *values, *modes, *null_space;
} System;

/* Gives the PC a matrix on the system's own arrays. */
PetscErrorCode HandleTakeSystem(Handle *handle, const System *system);
/* Sets the solver or the PC up, and makes a failure of that an error. */
PetscErrorCode HandleSetUp(Handle *handle);
