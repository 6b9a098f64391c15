/* Fixed rows have nothing off the diagonal. Their columns may be kept, as by MatZeroRows(), and their sign may differ
   from that of the others. A is then unsymmetric or indefinite, but not on vectors that vanish in those rows. So CG
   works once they are solved, and never leaves such vectors. */
#include "petsc/arrays.h"
#include "petsc/ksp/parts.h"

/* Counts the entries of a row that are not zero, and gives the one in `column`. */
static PetscErrorCode ReadRow(Mat part, PetscInt row, PetscInt column, PetscInt *count, PetscScalar *entry)
{
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt length;

  PetscFunctionBegin;
  PetscCall(MatGetRow(part, row, &length, &columns, &values));
  for (PetscInt k = 0; k < length; k++) {
    *count += values[k] != 0;
    if (columns[k] == column) *entry = values[k];
  }
  PetscCall(MatRestoreRow(part, row, &length, &columns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the listed rows that are fixed in A itself, and sets d to their correction. */
static PetscErrorCode SolveListedRows(const ICFP16Rows *rows, bool negative, KSPIRWork *work, bool *other_sign)
{
  ICFP16Array v[] = {READ(work->r), UPDATE(work->d)};
  const PetscInt listed = work->fixed_count;

  PetscFunctionBegin;
  PetscCall(VecSet(work->d, 0));
  PetscCall(ICFP16Borrow(v));
  work->fixed_count = 0;
  for (PetscInt k = 0; k < listed; k++) {
    const PetscInt row = work->fixed_rows[k];
    PetscScalar diagonal = 0;
    PetscInt count = 0;

    PetscCall(ReadRow(rows->block, row, row, &count, &diagonal));
    if (rows->coupling) PetscCall(ReadRow(rows->coupling, row, -1, &count, &diagonal));
    if (diagonal == 0 || count > 1) continue;
    v[1].at[row] = v[0].at[row] / diagonal;
    *other_sign |= (diagonal < 0) != negative;
    work->fixed_rows[work->fixed_count++] = row;
  }
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists those with a residual. The factorization has found them, but saw only this rank's block of Pmat. */
static PetscErrorCode ListCandidates(ic_row_list isolated, KSPIRWork *work)
{
  ICFP16Array v[] = {READ(work->r)};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(isolated.count, &work->fixed_rows));
  PetscCall(ICFP16Borrow(v));
  for (int32_t k = 0; k < isolated.count; k++)
    if (v->at[isolated.rows[k]] != 0) work->fixed_rows[work->fixed_count++] = isolated.rows[k];
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OnAnyRank(KSP ksp, bool here, bool *anywhere)
{
  PetscMPIInt any = here;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  *anywhere = any;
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

static PetscErrorCode HasKeptColumns(KSP ksp, const KSPIRWork *work, bool *kept)
{
  PetscReal reach;
  Vec image;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(work->r, &image));
  PetscCall(KSP_MatMult(ksp, ((KSP_IR *)ksp->data)->system.A, work->d, image));
  PetscCall(KSPIRZeroFixedRows(work, image));
  PetscCall(VecNorm(image, NORM_INFINITY, &reach));
  PetscCall(VecDestroy(&image));
  *kept = reach > 0 && isfinite(reach);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows of the usual sign without kept columns need no care, and the solve stays as it is. */
PetscErrorCode KSPIRSolveFixedRows(KSP ksp, KSPIRWork *work)
{
  const KSP_IR *ir = ksp->data;
  PetscBool needs_symmetry;
  bool other_sign = false, kept = false;
  ICFP16Rows rows;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ir->inner, &needs_symmetry, KSPCG, KSPCGRR, KSPMINRES, ""));
  if (!ir->facts.is_icfp16 || !needs_symmetry || !ir->system.has_entries) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ListCandidates(ir->facts.isolated, work));
  PetscCall(OnAnyRank(ksp, work->fixed_count > 0, &work->has_fixed_rows));
  if (!work->has_fixed_rows) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16RowsCreate(ir->system.A, ksp->transpose_solve, &rows));
  PetscCall(SolveListedRows(&rows, ir->facts.negated, work, &other_sign));
  PetscCall(ICFP16RowsDestroy(&rows));
  PetscCall(OnAnyRank(ksp, other_sign, &other_sign));
  if (!other_sign) PetscCall(HasKeptColumns(ksp, work, &kept));
  work->has_fixed_rows = other_sign || kept;
  if (work->has_fixed_rows) PetscCall(VecAXPY(ksp->vec_sol, 1, work->d));
  PetscFunctionReturn(PETSC_SUCCESS);
}
