/* A packed copy of a Mat, for fast products: one triangle of each rank's diagonal block in the factor's layouts, and
   its coupling to the other ranks. A zeroed struct is an empty one. */
#pragma once

#include "engine/engine.h"
#include "engine/refinement/steering.h"
#include "petsc/compat.h"
#include "petsc/operator/rows.h"

typedef struct {
  bool exact;              /* or else the block is rounded to fp32 */
  const ic_factor *factor; /* which may lend its indices, and must then stay as it is; or NULL */
  bool reordered;          /* vectors are in that factor's numbering. The same on every rank. */
  bool takes_upper;        /* the block's upper triangle defines it, and the lower one is not compared */
} ICFP16Packing;

typedef struct {
  ic_copy_state state; /* the same on every rank. Products need IC_COPY_IN_USE. */
  ICFP16Packing packing;
  PetscObjectId matrix_id;
  PetscObjectState matrix_state;
  ic_operator *block; /* it outlasts the values of A, with its analysis */
  ICFP16Rows rows;    /* the coupling, which stays in fp64 */
  Vec local;          /* lends the local part of a vector to the coupling */
  Vec ghost_image;    /* what the coupling's transpose makes of it */
  PetscInt ghost_count;
  double *ghost_block;  /* the ghosts of a block, once reserved */
  PetscInt64 bytes;     /* of the blocks of all ranks */
  PetscLogDouble flops; /* of one product with the block */
} ICFP16Operator;

/* Collective. Leaves the state IC_COPY_IN_USE, or the reason against a copy. New values reuse the analysis. */
PetscErrorCode ICFP16OperatorPack(ICFP16Operator *op, Mat A, ICFP16Packing packing);
/* For a caller that packs only once that pays. After a change of A or of the packing, the state is IC_COPY_NOT_MADE. */
PetscErrorCode ICFP16OperatorFollow(ICFP16Operator *op, Mat A, ICFP16Packing packing, bool *changed);
/* Before the factor of its packing changes. Keeps the analysis. */
void ICFP16OperatorForgetFactor(ICFP16Operator *op);
/* Collective. The first frees the memory too, but remembers A and the reason. */
PetscErrorCode ICFP16OperatorGiveUp(ICFP16Operator *op, ic_copy_state why);
PetscErrorCode ICFP16OperatorDestroy(ICFP16Operator *op);

/* Collective. y = A x, with this rank's share of x'y unless `energy` is NULL; and y = A'x. */
PetscErrorCode ICFP16OperatorMultiply(const ICFP16Operator *op, Vec x, Vec y, PetscScalar *energy);
PetscErrorCode ICFP16OperatorMultiplyTranspose(const ICFP16Operator *op, Vec x, Vec y);
/* The same product for a block. It needs the memory that the first call takes after each packing, on one rank. */
bool ICFP16OperatorReserveBlock(ICFP16Operator *op);
PetscErrorCode ICFP16OperatorMultiplyBlock(const ICFP16Operator *op, const double *x, double *y);
/* NULL for the natural numbering, which a rank may have while others do not. */
const int32_t *ICFP16OperatorOrdering(const ICFP16Operator *op);
/* Into the operator's numbering, or out of it. */
PetscErrorCode ICFP16OperatorPermute(const ICFP16Operator *op, bool into, Vec from, Vec to);

/* Of this rank's block. */
static inline int64_t ICFP16OperatorBytes(const ICFP16Operator *op)
{
  return op->block ? ic_operator_bytes(op->block) : 0;
}
