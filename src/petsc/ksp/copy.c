#include "petsc/ksp/copy.h"

#include <petsc/private/petscimpl.h>
#include "engine/refinement/entries.h"
#include "petsc/arrays.h"
#include "petsc/errors.h"
#include "petsc/matrix_view.h"

static PetscErrorCode MultiplyBlock(KSPIRCopy *copy, Vec x, Vec y)
{
  ICFP16Array v[] = {READ(x), WRITE(y)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  copy->energy = ic_operator_multiply(copy->block, v[0].at, v[1].at);
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(copy->flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the coupling C and the ghosts g, adds x'C g. The transpose visits only the rows that have an entry. */
static PetscErrorCode AddCouplingEnergy(KSPIRCopy *copy, Vec x)
{
  PetscScalar share;

  PetscFunctionBegin;
  PetscCall(VecGetLocalVectorRead(x, copy->local));
  PetscCall(MatMultTranspose(copy->rows.coupling, copy->local, copy->ghost_image));
  PetscCall(VecRestoreLocalVectorRead(x, copy->local));
  PetscCall(VecDot(copy->rows.ghosts, copy->ghost_image, &share));
  copy->energy += share;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ghosts travel while the block is multiplied. The coupling is a sequential Mat, so it works on y's local part. */
static PetscErrorCode MultiplyParallel(KSPIRCopy *copy, Vec x, Vec y)
{
  const ICFP16Rows *rows = &copy->rows;

  PetscFunctionBegin;
  PetscCall(VecScatterBegin(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(MultiplyBlock(copy, x, y));
  PetscCall(VecScatterEnd(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetLocalVector(y, copy->local));
  PetscCall(MatMultAdd(rows->coupling, rows->ghosts, copy->local, copy->local));
  PetscCall(VecRestoreLocalVector(y, copy->local));
  PetscCall(AddCouplingEnergy(copy, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The blocks are symmetric, but the couplings need not be. */
static PetscErrorCode MultiplyParallelTranspose(KSPIRCopy *copy, Vec x, Vec y)
{
  const ICFP16Rows *rows = &copy->rows;

  PetscFunctionBegin;
  PetscCall(VecGetLocalVectorRead(x, copy->local));
  PetscCall(MatMultTranspose(rows->coupling, copy->local, rows->ghosts));
  PetscCall(VecRestoreLocalVectorRead(x, copy->local));
  PetscCall(MultiplyBlock(copy, x, y));
  PetscCall(VecScatterBegin(rows->scatter, rows->ghosts, y, ADD_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(rows->scatter, rows->ghosts, y, ADD_VALUES, SCATTER_REVERSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(Mat shell, PetscBool transposed, Vec x, Vec y)
{
  KSPIRCopy *copy;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &copy));
  copy->products++;
  if (!KSPIRCopyIsActive(copy)) PetscCall((transposed ? MatMultTranspose : MatMult)(copy->A, x, y));
  else if (copy->rows.coupling) PetscCall((transposed ? MultiplyParallelTranspose : MultiplyParallel)(copy, x, y));
  else PetscCall(MultiplyBlock(copy, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Copy(Mat shell, Vec x, Vec y)
{
  return Multiply(shell, PETSC_FALSE, x, y);
}

static PetscErrorCode MatMultTranspose_Copy(Mat shell, Vec x, Vec y)
{
  return Multiply(shell, PETSC_TRUE, x, y);
}

static PetscErrorCode CreateShell(Mat A, KSPIRCopy *copy)
{
  PetscInt m, n, rows, columns;
  VecType vectors;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(MatDestroy(&copy->A));
  PetscCall(MatDestroy(&copy->shell));
  copy->A = A;
  PetscCall(MatGetLocalSize(A, &m, &n));
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCall(MatGetVecType(A, &vectors));
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)A), m, n, rows, columns, copy, &copy->shell));
  PetscCall(MatShellSetVecType(copy->shell, vectors));
  PetscCall(MatShellSetOperation(copy->shell, MATOP_MULT, (void (*)(void))MatMult_Copy));
  PetscCall(MatShellSetOperation(copy->shell, MATOP_MULT_TRANSPOSE, (void (*)(void))MatMultTranspose_Copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountEntries(Mat A, PetscReal *on_mean_rank)
{
  PetscBool readable;
  PetscMPIInt ranks;
  MatInfo info = {0};

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  if (readable) PetscCall(MatGetInfo(A, MAT_GLOBAL_SUM, &info));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &ranks));
  *on_mean_rank = info.nz_used / ranks;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyFollow(Mat A, const ICFP16Factor *factor, bool reordered, bool exact, KSPIRCopy *copy)
{
  const PetscInt64 version = factor ? factor->version : 0;
  PetscObjectState state;

  PetscFunctionBegin;
  if (exact != copy->exact) PetscCall(KSPIRCopyDestroy(copy));
  copy->exact = exact;
  PetscCall(PetscObjectStateGet((PetscObject)A, &state));
  if (A != copy->A || state != copy->matrix_state || version != copy->factor_version) {
    copy->state = IC_COPY_NOT_MADE;
    copy->products = 0;
    PetscCall(CountEntries(A, &copy->entries));
  }
  if (A != copy->A) PetscCall(CreateShell(A, copy));
  copy->matrix_state = state;
  copy->factor = factor;
  copy->reordered = reordered;
  copy->factor_version = version;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL for the natural one, which a rank may have while others do not. */
static const int32_t *Ordering(const KSPIRCopy *copy)
{
  return copy->factor && copy->reordered ? ic_factor_ordering(copy->factor->engine) : NULL;
}

PetscErrorCode KSPIRCopyPermute(const KSPIRCopy *copy, bool ordered, Vec from, Vec to)
{
  ICFP16Array v[] = {READ(from), WRITE(to)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  ic_permute(v[0].n, Ordering(copy), !ordered, v[0].at, v[1].at);
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyBlock(KSPIRCopy *copy, ic_copy_state *state)
{
  ICFP16MatrixView view;
  ic_status status;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixViewOpen(copy->A, &view, &status));
  if (status == IC_OK && !copy->block)
    status = ic_operator_create(&ICFP16Allocator, IC_KERNEL_AUTO, copy->exact, &copy->block);
  if (status == IC_OK && copy->factor) ic_operator_offer_layout(copy->block, copy->factor->engine);
  if (status == IC_OK) status = ic_operator_fill(copy->block, &view.matrix, view.whole_rows, Ordering(copy));
  if (status == IC_OK) copy->flops = (view.whole_rows ? 2.0 : 4.0) * (double)view.matrix.starts[view.matrix.n];
  PetscCall(ICFP16MatrixViewClose(&view));
  switch (status) {
  case IC_OK: *state = IC_COPY_IN_USE; break;
  case IC_NO_MEMORY: *state = IC_COPY_NO_MEMORY; break;
  case IC_NOT_SYMMETRIC: *state = IC_COPY_NOT_SYMMETRIC; break;
  default: *state = IC_COPY_OUT_OF_RANGE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyMake(KSPIRCopy *copy)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)copy->A);
  ic_copy_state state = IC_COPY_UNREADABLE;
  PetscBool readable;
  PetscMPIInt ranks, worst;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(copy->A, &readable));
  if (readable) PetscCall(ICFP16ShareError(comm, CopyBlock(copy, &state)));
  worst = (PetscMPIInt)state;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm));
  if (worst != IC_COPY_IN_USE) {
    PetscCall(KSPIRCopyGiveUp(copy, (ic_copy_state)worst));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks > 1) {
    PetscCall(ICFP16RowsDestroy(&copy->rows));
    PetscCall(VecDestroy(&copy->local));
    PetscCall(VecDestroy(&copy->ghost_image));
    PetscCall(ICFP16RowsCreate(copy->A, PETSC_FALSE, &copy->rows));
    PetscCall(MatDestroy(&copy->rows.block));
    if (copy->reordered) PetscCall(ICFP16RowsReorderCoupling(copy->A, Ordering(copy), &copy->rows));
    PetscCall(MatCreateVecs(copy->rows.coupling, &copy->ghost_image, &copy->local));
  }
  copy->bytes = ic_operator_bytes(copy->block);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &copy->bytes, 1, MPIU_INT64, MPI_SUM, comm));
  copy->state = IC_COPY_IN_USE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseEntries(KSPIRCopy *copy)
{
  PetscFunctionBegin;
  ic_operator_destroy(copy->block);
  copy->block = NULL;
  copy->bytes = 0;
  PetscCall(ICFP16RowsDestroy(&copy->rows));
  PetscCall(VecDestroy(&copy->local));
  PetscCall(VecDestroy(&copy->ghost_image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyGiveUp(KSPIRCopy *copy, ic_copy_state why)
{
  PetscFunctionBegin;
  copy->state = why;
  PetscCall(ReleaseEntries(copy));
  PetscCall(PetscInfo(copy->A, "KSPIR multiplies with %s\n", ic_describe_copy(why, copy->exact)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyDestroy(KSPIRCopy *copy)
{
  PetscFunctionBegin;
  PetscCall(ReleaseEntries(copy));
  PetscCall(MatDestroy(&copy->shell));
  PetscCall(MatDestroy(&copy->A));
  *copy = (KSPIRCopy){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
