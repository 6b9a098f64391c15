/* Lends the local entries of PETSc's vectors to the engine's loops. */
#pragma once

#include <stdbool.h>
#include <petscvec.h>
#include "petsc/compat.h"

typedef struct {
  Vec vector;
  PetscScalar *at;
  PetscInt n;
  enum { ICFP16_READ, ICFP16_WRITE, ICFP16_UPDATE } access;
} ICFP16Array;

#define READ(v) ((ICFP16Array){.vector = (v), .access = ICFP16_READ})
#define WRITE(v) ((ICFP16Array){.vector = (v), .access = ICFP16_WRITE})
#define UPDATE(v) ((ICFP16Array){.vector = (v), .access = ICFP16_UPDATE})

/* Both take an array of them. */
#define ICFP16Borrow(arrays) ICFP16Lend(PETSC_STATIC_ARRAY_LENGTH(arrays), arrays, false)
#define ICFP16Return(arrays) ICFP16Lend(PETSC_STATIC_ARRAY_LENGTH(arrays), arrays, true)

static inline PetscErrorCode ICFP16Lend(size_t count, ICFP16Array arrays[], bool back)
{
  PetscFunctionBegin;
  for (ICFP16Array *a = arrays; a < arrays + count; a++) {
    PetscCall(VecGetLocalSize(a->vector, &a->n));
    if (a->access == ICFP16_READ)
      PetscCall((back ? VecRestoreArrayRead : VecGetArrayRead)(a->vector, (const PetscScalar **)&a->at));
    else if (a->access == ICFP16_WRITE) PetscCall((back ? VecRestoreArrayWrite : VecGetArrayWrite)(a->vector, &a->at));
    else PetscCall((back ? VecRestoreArray : VecGetArray)(a->vector, &a->at));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
