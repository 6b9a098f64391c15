#include "petsc/ksp/copy.h"

#include "petsc/operator/in_place.h"
#include "petsc/operator/matrix_view.h"

static PetscErrorCode MatMult_Copy(Mat shell, Vec x, Vec y)
{
  KSPIRCopy *copy;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &copy));
  copy->products++;
  PetscCall(KSPIRCopyIsActive(copy) ? ICFP16OperatorMultiply(copy->packed, x, y, &copy->energy)
                                    : ICFP16Multiply(copy->A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMultTranspose_Copy(Mat shell, Vec x, Vec y)
{
  KSPIRCopy *copy;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &copy));
  copy->products++;
  PetscCall(KSPIRCopyIsActive(copy) ? ICFP16OperatorMultiplyTranspose(copy->packed, x, y)
                                    : MatMultTranspose(copy->A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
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

PetscErrorCode KSPIRCopyFollow(KSPIRCopy *copy, Mat A, ICFP16Operator *lent, ICFP16Packing packing)
{
  bool changed;

  PetscFunctionBegin;
  if (lent) PetscCall(ICFP16OperatorDestroy(&copy->own));
  copy->packed = lent ? lent : &copy->own;
  copy->exact = packing.exact;
  PetscCall(ICFP16OperatorFollow(copy->packed, A, packing, &changed));
  if (changed || A != copy->A) {
    copy->products = 0;
    PetscCall(CountEntries(A, &copy->entries));
  }
  if (A != copy->A) PetscCall(CreateShell(A, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TellWhyNot(const KSPIRCopy *copy)
{
  return PetscInfo(copy->A, "KSPIR multiplies with %s\n", ic_describe_copy(copy->packed->state, copy->exact));
}

PetscErrorCode KSPIRCopyMake(KSPIRCopy *copy)
{
  PetscFunctionBegin;
  PetscCall(ICFP16OperatorPack(copy->packed, copy->A, copy->packed->packing));
  if (copy->packed->state != IC_COPY_IN_USE) PetscCall(TellWhyNot(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCopyGiveUp(KSPIRCopy *copy, ic_copy_state why)
{
  PetscFunctionBegin;
  PetscCall(ICFP16OperatorGiveUp(copy->packed, why));
  PetscCall(TellWhyNot(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KSPIRCopyReturn(KSPIRCopy *copy)
{
  if (!copy->packed) return;
  copy->last.state = copy->packed->state;
  copy->last.bytes = copy->packed->bytes;
  copy->last.reordered = copy->packed->packing.reordered;
  copy->packed = NULL;
}

PetscErrorCode KSPIRCopyDestroy(KSPIRCopy *copy)
{
  PetscFunctionBegin;
  PetscCall(ICFP16OperatorDestroy(&copy->own));
  PetscCall(MatDestroy(&copy->shell));
  PetscCall(MatDestroy(&copy->A));
  *copy = (KSPIRCopy){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
