/* A rank's rows on their way into a Mat. */
#pragma once

#include <petscmat.h>

typedef struct {
  PetscInt count;
  PetscInt *starts, *columns;
  PetscScalar *values;
} LocalRows;

PetscErrorCode LocalRowsAllocate(PetscInt count, PetscInt entries, LocalRows *rows);
/* Makes a square AIJ matrix of all ranks' rows, and frees them. */
PetscErrorCode LocalRowsAssemble(MPI_Comm comm, LocalRows *rows, PetscInt block_size, Mat *A);
