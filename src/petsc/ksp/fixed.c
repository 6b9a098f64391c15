/* Fixed rows have nothing off the diagonal, while their columns may be kept, as by MatZeroRows(). A is then
   unsymmetric, but not on vectors that vanish in those rows. So CG works once they are solved, and never leaves such
   vectors. */
#include "petsc/arrays.h"
#include "petsc/ksp/parts.h"
#include "petsc/pc/settings.h"

/* Zero unless the row is fixed. */
static PetscErrorCode GetLoneDiagonal(Mat A, PetscInt row, PetscScalar *diagonal)
{
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt length;
  bool coupled = false;

  PetscFunctionBegin;
  *diagonal = 0;
  PetscCall(MatGetRow(A, row, &length, &columns, &values));
  for (PetscInt k = 0; k < length; k++) {
    if (columns[k] == row) *diagonal = values[k];
    else coupled |= values[k] != 0;
  }
  PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
  if (coupled) *diagonal = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the fixed rows that have a residual, and sets d to their correction. The factorization has found the
   candidates, but saw only this rank's block of Pmat. */
static PetscErrorCode FindFixedRows(Mat A, const ic_factor *factor, KSPIRWork *work)
{
  const ic_row_list candidates = ic_factor_isolated_rows(factor);
  ICFP16Array v[] = {READ(work->r), UPDATE(work->d)};
  PetscInt first;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  PetscCall(PetscMalloc1(candidates.count, &work->fixed_rows));
  PetscCall(VecSet(work->d, 0));
  PetscCall(ICFP16Borrow(v));
  for (int32_t k = 0; k < candidates.count; k++) {
    const PetscInt row = candidates.rows[k];
    PetscScalar diagonal = 0;

    if (v[0].at[row] != 0) PetscCall(GetLoneDiagonal(A, first + row, &diagonal));
    if (diagonal == 0) continue;
    v[1].at[row] = v[0].at[row] / diagonal;
    work->fixed_rows[work->fixed_count++] = row;
  }
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRZeroFixedRows(const KSPIRWork *work, Vec r)
{
  ICFP16Array v[] = {UPDATE(r)};

  PetscFunctionBegin;
  if (!work->has_fixed_rows) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16Borrow(v));
  for (PetscInt k = 0; k < work->fixed_count; k++) v->at[work->fixed_rows[k]] = 0;
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without kept columns the rows need no care, and the solve stays as it is. */
static PetscErrorCode RequireKeptColumns(Mat A, KSPIRWork *work)
{
  PetscReal reach;
  Vec image;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(work->r, &image));
  PetscCall(MatMult(A, work->d, image));
  PetscCall(KSPIRZeroFixedRows(work, image));
  PetscCall(VecNorm(image, NORM_INFINITY, &reach));
  PetscCall(VecDestroy(&image));
  work->has_fixed_rows = reach > 0 && isfinite(reach);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSolveFixedRows(KSP ksp, KSPIRWork *work)
{
  const KSP_IR *ir = ksp->data;
  Mat A = ir->system.A;
  PetscBool is_cg, is_triangle;
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(ksp->pc, &ic));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ir->inner, &is_cg, KSPCG, KSPCGRR, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &is_triangle, MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (!ic || !is_cg || is_triangle || !ir->system.has_entries || ksp->transpose_solve)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindFixedRows(A, ic->factor.engine, work));
  PetscMPIInt any = work->fixed_count > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  work->has_fixed_rows = any;
  if (any) PetscCall(RequireKeptColumns(A, work));
  if (work->has_fixed_rows) PetscCall(VecAXPY(ksp->vec_sol, 1, work->d));
  PetscFunctionReturn(PETSC_SUCCESS);
}
