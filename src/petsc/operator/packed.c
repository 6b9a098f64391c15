#include "petsc/operator/packed.h"

#include <petsc/private/petscimpl.h>
#include "engine/block.h"
#include "petsc/arrays.h"
#include "petsc/errors.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/operator/row_type.h"

static PetscErrorCode MultiplyBlock(const ICFP16Operator *op, Vec x, Vec y, PetscScalar *energy)
{
  ICFP16Array v[] = {READ(x), WRITE(y)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  const double share = ic_operator_multiply(op->block, v[0].at, v[1].at);
  if (energy) *energy = share;
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(op->flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transpose visits only the rows that have an entry. */
static PetscErrorCode MultiplyCouplingTranspose(const ICFP16Operator *op, Vec x, Vec image)
{
  PetscFunctionBegin;
  PetscCall(VecGetLocalVectorRead(x, op->local));
  PetscCall(MatMultTranspose(op->rows.coupling, op->local, image));
  PetscCall(VecRestoreLocalVectorRead(x, op->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the coupling C and the ghosts g, adds x'C g. */
static PetscErrorCode AddCouplingEnergy(const ICFP16Operator *op, Vec x, PetscScalar *energy)
{
  PetscScalar share;

  PetscFunctionBegin;
  PetscCall(MultiplyCouplingTranspose(op, x, op->ghost_image));
  PetscCall(VecDot(op->rows.ghosts, op->ghost_image, &share));
  *energy += share;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ghosts travel while the block is multiplied. The coupling is a sequential Mat, so it works on y's local part. */
PetscErrorCode ICFP16OperatorMultiply(const ICFP16Operator *op, Vec x, Vec y, PetscScalar *energy)
{
  const ICFP16Rows *rows = &op->rows;

  PetscFunctionBegin;
  if (rows->coupling) PetscCall(VecScatterBegin(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(MultiplyBlock(op, x, y, energy));
  if (!rows->coupling) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecScatterEnd(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetLocalVector(y, op->local));
  PetscCall(MatMultAdd(rows->coupling, rows->ghosts, op->local, op->local));
  PetscCall(VecRestoreLocalVector(y, op->local));
  if (energy) PetscCall(AddCouplingEnergy(op, x, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The blocks are symmetric, but the couplings need not be. */
PetscErrorCode ICFP16OperatorMultiplyTranspose(const ICFP16Operator *op, Vec x, Vec y)
{
  const ICFP16Rows *rows = &op->rows;

  PetscFunctionBegin;
  PetscCall(MultiplyBlock(op, x, y, NULL));
  if (!rows->coupling) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MultiplyCouplingTranspose(op, x, rows->ghosts));
  PetscCall(VecScatterBegin(rows->scatter, rows->ghosts, y, ADD_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(rows->scatter, rows->ghosts, y, ADD_VALUES, SCATTER_REVERSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool ICFP16OperatorReserveBlock(ICFP16Operator *op)
{
  if (op->rows.coupling && !op->ghost_block)
    op->ghost_block = ICFP16TryMalloc((size_t)op->ghost_count * IC_BLOCK * sizeof *op->ghost_block);
  return !op->rows.coupling || op->ghost_block;
}

static PetscErrorCode AddCouplingToBlock(Mat coupling, const double *restrict ghosts, double *restrict y)
{
  const PetscInt *starts, *columns;
  const PetscScalar *values;
  PetscBool done;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetRowIJ(coupling, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  PetscCall(MatSeqAIJGetArrayRead(coupling, &values));
  for (int64_t i = 0; i < n; i++)
    for (PetscInt k = starts[i]; k < starts[i + 1]; k++)
      for (int64_t j = 0; j < IC_BLOCK; j++)
        y[i * IC_BLOCK + j] += values[k] * ghosts[(int64_t)columns[k] * IC_BLOCK + j];
  PetscCall(MatSeqAIJRestoreArrayRead(coupling, &values));
  PetscCall(MatRestoreRowIJ(coupling, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16OperatorMultiplyBlock(const ICFP16Operator *op, const double *x, double *y)
{
  const ICFP16Rows *rows = &op->rows;

  PetscFunctionBegin;
  if (rows->coupling)
    PetscCall(PetscSFBcastBegin(rows->scatter, ICFP16RowType(IC_BLOCK), x, op->ghost_block, MPI_REPLACE));
  ic_operator_multiply_block(op->block, x, y);
  PetscCall(PetscLogFlops(IC_BLOCK * op->flops));
  if (!rows->coupling) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFBcastEnd(rows->scatter, ICFP16RowType(IC_BLOCK), x, op->ghost_block, MPI_REPLACE));
  PetscCall(AddCouplingToBlock(rows->coupling, op->ghost_block, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const int32_t *ICFP16OperatorOrdering(const ICFP16Operator *op)
{
  return op->packing.factor && op->packing.reordered ? ic_factor_ordering(op->packing.factor) : NULL;
}

PetscErrorCode ICFP16OperatorPermute(const ICFP16Operator *op, bool into, Vec from, Vec to)
{
  ICFP16Array v[] = {READ(from), WRITE(to)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  ic_permute(v[0].n, 1, ICFP16OperatorOrdering(op), !into, v[0].at, v[1].at);
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16OperatorFollow(ICFP16Operator *op, Mat A, ICFP16Packing packing, bool *changed)
{
  PetscObjectId id;
  PetscObjectState state;

  PetscFunctionBegin;
  if (packing.exact != op->packing.exact) PetscCall(ICFP16OperatorDestroy(op));
  PetscCall(PetscObjectGetId((PetscObject)A, &id));
  PetscCall(PetscObjectStateGet((PetscObject)A, &state));
  *changed = id != op->matrix_id || state != op->matrix_state || packing.factor != op->packing.factor ||
             packing.reordered != op->packing.reordered;
  if (*changed) op->state = IC_COPY_NOT_MADE;
  op->matrix_id = id;
  op->matrix_state = state;
  op->packing = packing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ICFP16OperatorForgetFactor(ICFP16Operator *op)
{
  if (!op->packing.factor) return;
  op->state = IC_COPY_NOT_MADE;
  op->packing = (ICFP16Packing){.exact = op->packing.exact};
}

/* What the coupling takes afterwards, in collective calls. */
enum { COUPLING_VECTORS = 3, COUPLING_OBJECTS = 4096 };

static PetscErrorCode PackBlock(ICFP16Operator *op, Mat A, ic_copy_state *state)
{
  ICFP16MatrixView view;
  ic_status status;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixViewOpen(A, &view, &status));
  if (status == IC_OK && !op->block)
    status = ic_operator_create(&ICFP16Allocator, IC_KERNEL_AUTO, op->packing.exact, &op->block);
  if (status == IC_OK) ic_operator_offer_layout(op->block, op->packing.factor);
  if (status == IC_OK)
    status = ic_operator_fill(op->block, &view.matrix, view.whole_rows && !op->packing.takes_upper,
                              ICFP16OperatorOrdering(op));
  if (status == IC_OK) op->flops = (view.whole_rows ? 2.0 : 4.0) * (double)view.matrix.starts[view.matrix.n];
  if (status == IC_OK && !ICFP16HasRoomForVectors(COUPLING_VECTORS, view.matrix.n + COUPLING_OBJECTS))
    status = IC_NO_MEMORY;
  PetscCall(ICFP16MatrixViewClose(&view));
  switch (status) {
  case IC_OK: *state = IC_COPY_IN_USE; break;
  case IC_NO_MEMORY: *state = IC_COPY_NO_MEMORY; break;
  case IC_NOT_SYMMETRIC: *state = IC_COPY_NOT_SYMMETRIC; break;
  default: *state = IC_COPY_OUT_OF_RANGE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyCoupling(ICFP16Operator *op)
{
  PetscFunctionBegin;
  PetscCall(ICFP16RowsDestroy(&op->rows));
  PetscCall(VecDestroy(&op->local));
  PetscCall(VecDestroy(&op->ghost_image));
  PetscCall(PetscFree(op->ghost_block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCoupling(ICFP16Operator *op, Mat A)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCall(DestroyCoupling(op));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16RowsCreate(A, PETSC_FALSE, &op->rows));
  PetscCall(MatDestroy(&op->rows.block));
  if (op->packing.reordered) PetscCall(ICFP16RowsReorderCoupling(A, ICFP16OperatorOrdering(op), &op->rows));
  PetscCall(VecGetSize(op->rows.ghosts, &op->ghost_count));
  PetscCall(MatCreateVecs(op->rows.coupling, &op->ghost_image, &op->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16OperatorPack(ICFP16Operator *op, Mat A, ICFP16Packing packing)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  ic_copy_state state = IC_COPY_UNREADABLE;
  PetscBool readable;
  bool changed;

  PetscFunctionBegin;
  PetscCall(ICFP16OperatorFollow(op, A, packing, &changed));
  PetscCall(ICFP16MultipliesByEntries(A, &readable));
  if (readable) PetscCall(ICFP16ShareError(comm, PackBlock(op, A, &state)));
  PetscMPIInt worst = (PetscMPIInt)state;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm));
  if (worst != IC_COPY_IN_USE) {
    PetscCall(ICFP16OperatorGiveUp(op, (ic_copy_state)worst));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(CreateCoupling(op, A));
  op->bytes = ICFP16OperatorBytes(op);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &op->bytes, 1, MPIU_INT64, MPI_SUM, comm));
  op->state = IC_COPY_IN_USE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16OperatorGiveUp(ICFP16Operator *op, ic_copy_state why)
{
  op->state = why;
  ic_operator_destroy(op->block);
  op->block = NULL;
  op->bytes = 0;
  return DestroyCoupling(op);
}

PetscErrorCode ICFP16OperatorDestroy(ICFP16Operator *op)
{
  PetscFunctionBegin;
  PetscCall(ICFP16OperatorGiveUp(op, IC_COPY_NOT_MADE));
  *op = (ICFP16Operator){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
