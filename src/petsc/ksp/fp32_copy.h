/* The inner solver's operator under -ksp_ir_operator_precision fp32: a shell that multiplies with an fp32 copy of A
   while there is one, and with A itself before and after. */
#pragma once

#include <petscmat.h>
#include "engine/engine.h"
#include "petsc/ksp/rows.h"

/* The same on every rank. All states after IN_USE are final for one matrix. */
typedef enum {
  KSPIR_COPY_NOT_MADE,
  KSPIR_COPY_IN_USE,
  KSPIR_COPY_INACCURATE,
  KSPIR_COPY_OUT_OF_RANGE,
  KSPIR_COPY_NOT_SYMMETRIC,
  KSPIR_COPY_NO_MEMORY,
  KSPIR_COPY_UNREADABLE
} KSPIRCopyState;

typedef struct {
  KSPIRCopyState state;
  bool paused; /* in use, but not for the present products */
  Mat A, shell;
  PetscBool transposed; /* the copy stands for the transpose, and serves transpose solves alone */
  ic_operator *block;   /* this rank's diagonal block */
  KSPIRRows rows;       /* its coupling to the other ranks, which stays in fp64 */
  Vec local;            /* lends the local part of a result to the coupling */
  PetscInt64 bytes;     /* over all ranks */
  PetscLogDouble flops; /* of one product with the block */
  PetscInt64 products;  /* asked of the shell so far */
} KSPIRCopy;

/* All but the last are collective. Create() makes the shell alone, and Make() the copy or the reason against it. */
PETSC_INTERN PetscErrorCode KSPIRCopyCreate(Mat A, PetscBool transposed, KSPIRCopy *copy);
PETSC_INTERN PetscErrorCode KSPIRCopyMake(KSPIRCopy *copy);
PETSC_INTERN PetscErrorCode KSPIRCopyGiveUp(KSPIRCopy *copy, KSPIRCopyState why);
PETSC_INTERN PetscErrorCode KSPIRCopyDestroy(KSPIRCopy *copy);
PETSC_INTERN const char *KSPIRCopyDescribe(const KSPIRCopy *copy);
