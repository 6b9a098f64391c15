#include "petsc/ksp/system.h"

#include <petsc/private/kspimpl.h>
#include "engine/refinement/entries.h"
#include "petsc/arrays.h"
#include "petsc/operator/in_place.h"
#include "petsc/operator/matrix_view.h"

static PetscErrorCode ReadRows(bool with_norms, bool with_rows, KSPIRSystem *s)
{
  const bool lacks_norms = with_norms && !s->sizes.norms;

  PetscFunctionBegin;
  if ((with_rows || lacks_norms) && !s->rows.block) PetscCall(ICFP16RowsCreate(s->A, s->transposed, &s->rows));
  if (lacks_norms) PetscCall(KSPIRRowSizesCreate(s->A, &s->rows, s->diagonal, &s->sizes));
  if (!with_rows) PetscCall(ICFP16RowsDestroy(&s->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDiagonal(Mat A, KSPIRSystem *s)
{
  PetscBool readable;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  if (s->diagonal || !readable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, &s->diagonal, NULL));
  PetscCall(ICFP16GetDiagonal(A, s->diagonal));
  ICFP16Array v[] = {UPDATE(s->diagonal)};
  PetscCall(ICFP16Borrow(v));
  ic_range range = ic_take_magnitudes(v->n, v->at);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &range, 2, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)A)));
  s->largest_diagonal = range.largest;
  s->least_diagonal = -range.minus_least;
  ic_replace_zeros(v->n, range.minus_least, v->at);
  PetscCall(ICFP16Return(v));
  if (s->largest_diagonal == 0) PetscCall(VecDestroy(&s->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The share of v that lies in a null space, and in `rest` v without it. */
static PetscErrorCode Project(MatNullSpace space, Vec v, Vec rest, Vec work, PetscReal *share)
{
  PetscReal whole;

  PetscFunctionBegin;
  PetscCall(VecCopy(v, rest));
  PetscCall(MatNullSpaceRemove(space, rest));
  PetscCall(KSPIRSafeNorm(v, &whole));
  PetscCall(VecCopy(v, work));
  PetscCall(VecAXPY(work, -1, rest));
  PetscCall(KSPIRSafeNorm(work, share));
  if (whole > 0) *share /= whole;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No x can reduce the part of b outside the range of a singular A. Few programs set the left null space or a symmetry
   flag, so try the right one: is A z orthogonal to it? */
static PetscErrorCode FindNullSpaces(KSP ksp, KSPIRSystem *s)
{
  Vec z = ksp->work[0], image = ksp->work[1];
  PetscReal share;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(s->A, s->transposed ? &s->left_null_space : &s->null_space));
  PetscCall(MatGetTransposeNullSpace(s->A, s->transposed ? &s->null_space : &s->left_null_space));
  s->null_space_inferred = !s->null_space;
  if (!s->null_space == !s->left_null_space) PetscFunctionReturn(PETSC_SUCCESS);
  MatNullSpace known = s->null_space ? s->null_space : s->left_null_space;
  PetscCall(VecSetRandom(z, NULL));
  PetscCall(s->null_space ? KSP_MatMult(ksp, s->A, z, image) : KSP_MatMultTranspose(ksp, s->A, z, image));
  PetscCall(Project(known, image, z, image, &share));
  if (share <= 1e-12) s->null_space = s->left_null_space = known;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeRightHandSide(KSP ksp, KSPIRSystem *s)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&s->b));
  s->outside = 0;
  if (s->left_null_space) {
    PetscCall(VecDuplicate(ksp->vec_rhs, &s->b));
    PetscCall(Project(s->left_null_space, ksp->vec_rhs, s->b, ksp->work[0], &s->outside));
    PetscCall(MatNullSpaceRemove(s->left_null_space, s->b)); /* what rounding left of a large part */
  } else PetscCall(PetscObjectReference((PetscObject)(s->b = ksp->vec_rhs)));
  PetscCall(KSPIRSafeNorm(s->b, &s->bnorm));
  s->scaled_bnorm = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v' D^-1 A v for a fixed v, in which light rows count as much as heavy ones. */
static PetscErrorCode TakeFingerprint(KSP ksp, const KSPIRSystem *s, PetscReal *fingerprint)
{
  ICFP16Array v[] = {WRITE(ksp->work[0])};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  ic_fill_irregular(v->n, v->at);
  PetscCall(ICFP16Return(v));
  PetscCall(ICFP16Multiply(s->A, ksp->work[0], ksp->work[1]));
  if (s->diagonal) PetscCall(VecPointwiseDivide(ksp->work[1], ksp->work[1], s->diagonal));
  PetscCall(VecDot(ksp->work[1], ksp->work[0], fingerprint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsCurrent(const KSPIRSystem *s, Mat A)
{
  return ((PetscObject)A)->id == s->id && ((PetscObject)A)->state == s->state;
}

PetscErrorCode KSPIRSystemNoteChange(KSP ksp, const KSPIRSystem *system, bool *changed)
{
  PetscReal fingerprint;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  *changed = !IsCurrent(system, A);
  if (*changed || !system->has_entries || system->is_vouched_for) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeFingerprint(ksp, system, &fingerprint));
  *changed =
      !(fabs(fingerprint - system->fingerprint) <= 1e-14 * fabs(system->fingerprint)); /* the order of sums may vary */
  if (*changed) PetscCall(PetscObjectStateIncrease((PetscObject)A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSystemUpdate(KSP ksp, bool with_norms, bool with_rows, KSPIRSystem *system)
{
  Mat A, P;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, &P));
  const bool is_new = !IsCurrent(system, A) || ksp->transpose_solve != system->transposed;
  if (is_new) {
    PetscCall(KSPIRSystemReset(system));
    *system = (KSPIRSystem){
        .A = A, .id = ((PetscObject)A)->id, .state = ((PetscObject)A)->state, .transposed = ksp->transpose_solve};
  }
  PetscCall(ICFP16MultipliesByEntries(A, &system->has_entries));
  if (!system->has_entries) PetscCall(VecDestroy(&system->diagonal)); /* Pmat may have changed by itself */
  PetscCall(ReadDiagonal(system->has_entries ? A : P, system));
  PetscCall(ReadRows(with_norms, with_rows, system));
  if (is_new && system->has_entries) PetscCall(TakeFingerprint(ksp, system, &system->fingerprint));
  PetscCall(FindNullSpaces(ksp, system));
  PetscCall(TakeRightHandSide(ksp, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSystemReset(KSPIRSystem *system)
{
  PetscFunctionBegin;
  PetscCall(ICFP16RowsDestroy(&system->rows));
  PetscCall(KSPIRRowSizesDestroy(&system->sizes));
  PetscCall(VecDestroy(&system->diagonal));
  PetscCall(VecDestroy(&system->b));
  system->id = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
