/* What a message carries for a row of a vector or of a block. */
#pragma once

#include "petsc/compat.h"

/* Lasts until PETSc ends. */
PetscErrorCode ICFP16RegisterRowType(void);
MPI_Datatype ICFP16RowType(int width);
