#include "petsc/ksp/fp32_copy.h"

#include "petsc/allocator.h"
#include "petsc/compat.h"
#include "petsc/matrix_view.h"

static PetscErrorCode MultiplyBlock(const KSPIRCopy *copy, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  ic_operator_multiply(copy->block, in, out);
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(PetscLogFlops(copy->flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ghosts travel while the block is multiplied. The coupling is a sequential Mat, so it works on y's local part. */
static PetscErrorCode MultiplyParallel(const KSPIRCopy *copy, Vec x, Vec y)
{
  const KSPIRRows *rows = &copy->rows;

  PetscFunctionBegin;
  PetscCall(VecScatterBegin(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(MultiplyBlock(copy, x, y));
  PetscCall(VecScatterEnd(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetLocalVector(y, copy->local));
  PetscCall(MatMultAdd(rows->coupling, rows->ghosts, copy->local, copy->local));
  PetscCall(VecRestoreLocalVector(y, copy->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(Mat shell, PetscBool transposed, Vec x, Vec y)
{
  KSPIRCopy *copy;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &copy));
  copy->products++;
  if (copy->state != KSPIR_COPY_IN_USE || copy->paused)
    PetscCall((transposed ? MatMultTranspose : MatMult)(copy->A, x, y));
  else if (copy->rows.coupling) PetscCall(MultiplyParallel(copy, x, y));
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

PetscErrorCode KSPIRCopyCreate(Mat A, PetscBool transposed, KSPIRCopy *copy)
{
  PetscInt m, n, rows, columns;
  VecType vectors;

  PetscFunctionBegin;
  *copy = (KSPIRCopy){.A = A, .transposed = transposed};
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(MatGetLocalSize(A, &m, &n));
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCall(MatGetVecType(A, &vectors));
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)A), m, n, rows, columns, copy, &copy->shell));
  PetscCall(MatShellSetVecType(copy->shell, vectors));
  PetscCall(MatShellSetOperation(copy->shell, MATOP_MULT, (void (*)(void))MatMult_Copy));
  PetscCall(MatShellSetOperation(copy->shell, MATOP_MULT_TRANSPOSE, (void (*)(void))MatMultTranspose_Copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyBlock(KSPIRCopy *copy, KSPIRCopyState *state)
{
  ICFP16MatrixView view;
  ic_status status;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixViewOpen(copy->A, &view, &status));
  if (status == IC_OK) {
    copy->flops = (view.whole_rows ? 2.0 : 4.0) * (double)view.matrix.starts[view.matrix.n];
    status = ic_operator_create(&ICFP16Allocator, &view.matrix, view.whole_rows, IC_KERNEL_AUTO, &copy->block);
  }
  PetscCall(ICFP16MatrixViewClose(&view));
  switch (status) {
  case IC_OK: *state = KSPIR_COPY_IN_USE; break;
  case IC_NO_MEMORY: *state = KSPIR_COPY_NO_MEMORY; break;
  case IC_NOT_SYMMETRIC: *state = KSPIR_COPY_NOT_SYMMETRIC; break;
  default: *state = KSPIR_COPY_OUT_OF_RANGE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyMake(KSPIRCopy *copy)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)copy->A);
  KSPIRCopyState state = KSPIR_COPY_UNREADABLE;
  PetscBool readable;
  PetscMPIInt ranks, worst;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(copy->A, &readable));
  if (readable) PetscCall(CopyBlock(copy, &state));
  worst = (PetscMPIInt)state;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm));
  if (worst != KSPIR_COPY_IN_USE) {
    PetscCall(KSPIRCopyGiveUp(copy, (KSPIRCopyState)worst));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks > 1) {
    PetscCall(KSPIRRowsCreate(copy->A, copy->transposed, &copy->rows));
    PetscCall(MatDestroy(&copy->rows.block));
    PetscCall(MatCreateVecs(copy->rows.coupling, NULL, &copy->local));
  }
  copy->bytes = ic_operator_bytes(copy->block);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &copy->bytes, 1, MPIU_INT64, MPI_SUM, comm));
  copy->state = KSPIR_COPY_IN_USE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseEntries(KSPIRCopy *copy)
{
  PetscFunctionBegin;
  ic_operator_destroy(copy->block);
  copy->block = NULL;
  PetscCall(KSPIRRowsDestroy(&copy->rows));
  PetscCall(VecDestroy(&copy->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyGiveUp(KSPIRCopy *copy, KSPIRCopyState why)
{
  PetscFunctionBegin;
  copy->state = why;
  PetscCall(ReleaseEntries(copy));
  PetscCall(PetscInfo(copy->A, "KSPIR multiplies with %s\n", KSPIRCopyDescribe(copy)));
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

const char *KSPIRCopyDescribe(const KSPIRCopy *copy)
{
  static const char *const descriptions[] = {
      [KSPIR_COPY_NOT_MADE] = "A itself: too few products so far to repay an fp32 copy",
      [KSPIR_COPY_IN_USE] = "an fp32 copy of A",
      [KSPIR_COPY_INACCURATE] = "A itself: fell back from the fp32 copy, which is not accurate enough here",
      [KSPIR_COPY_OUT_OF_RANGE] = "A itself: it has entries that fp32 cannot hold",
      [KSPIR_COPY_NOT_SYMMETRIC] = "A itself: it is not symmetric, as an fp32 copy must be",
      [KSPIR_COPY_NO_MEMORY] = "A itself: there was no memory for an fp32 copy",
      [KSPIR_COPY_UNREADABLE] = "A itself: it has no entries to make an fp32 copy of"};

  return descriptions[copy->state];
}
