#include "petsc/ksp/system.h"

#include <fenv.h>
#include <float.h>
#include <petsc/private/kspimpl.h>
#include "engine/refinement/entries.h"
#include "petsc/compat.h"
#include "petsc/matrix_view.h"

PetscErrorCode KSPIRSafeNorm(Vec v, PetscReal *norm)
{
  PetscReal largest;
  Vec scaled;
  fenv_t host;

  PetscFunctionBegin;
  feholdexcept(&host); /* PetscFPTrapPush() would reset the host's rounding mode */
  const PetscErrorCode error = VecNorm(v, NORM_2, norm);
  fesetenv(&host);
  PetscCall(error);
  if (isnan(*norm) || (*norm > 1e-140 && *norm < 1e140)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (largest == 0 || isinf(largest)) PetscFunctionReturn(PETSC_SUCCESS);
  largest = PetscMax(largest, DBL_MIN);
  PetscCall(VecDuplicate(v, &scaled));
  PetscCall(VecAXPBY(scaled, 1 / largest, 0, v));
  PetscCall(VecNorm(scaled, NORM_2, norm));
  PetscCall(VecDestroy(&scaled));
  *norm *= largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WeightedNorm(Vec weights, bool divide, Vec v, PetscReal unit, PetscReal *norm)
{
  const PetscScalar *w, *values;
  PetscInt n;

  PetscFunctionBegin;
  *norm = 0;
  if (!weights || !isnormal(unit)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(v, &n));
  PetscCall(VecGetArrayRead(weights, &w));
  PetscCall(VecGetArrayRead(v, &values));
  PetscReal sum = ic_weighted_squares(n, values, w, divide, unit);
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCall(VecRestoreArrayRead(weights, &w));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)v)));
  *norm = sqrt(sum) * unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRNormTimesDiagonal(const KSPIRSystem *system, Vec x, PetscReal size, PetscReal *norm)
{
  return WeightedNorm(system->diagonal, false, x, size, norm);
}

PetscErrorCode KSPIRNormOverDiagonal(const KSPIRSystem *system, Vec r, PetscReal size, PetscReal *norm)
{
  const PetscReal middle = system->diagonal ? sqrt(system->least_diagonal) * sqrt(system->largest_diagonal) : 1;

  return WeightedNorm(system->diagonal, true, r, size / middle, norm);
}

/* With y = D^(1/2) v and B the matrix scaled to a unit diagonal, y'B y is then lost in rounding. A semidefinite B also
   has ||B y||^2 <= ||B|| y'B y, which tells an indefinite one apart. */
PetscErrorCode KSPIRIsNullVector(const KSPIRSystem *system, Vec v, PetscReal noise, bool *is_null)
{
  const PetscReal scaled_norm = 100;
  PetscReal size, image_size;
  PetscScalar energy;
  Vec y, image, roots;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(v, &y));
  PetscCall(VecDuplicate(v, &image));
  PetscCall(VecDuplicate(v, &roots));
  PetscCall(VecCopy(system->diagonal, roots));
  PetscCall(VecSqrtAbs(roots));
  PetscCall((system->transposed ? MatMultTranspose : MatMult)(system->A, v, image));
  PetscCall(VecPointwiseDivide(image, image, roots));
  PetscCall(VecPointwiseMult(y, v, roots));
  PetscCall(KSPIRSafeNorm(y, &size));
  PetscCall(KSPIRSafeNorm(image, &image_size));
  if (isnormal(size)) PetscCall(VecScale(y, 1 / size));
  PetscCall(VecDot(y, image, &energy));
  *is_null = isnormal(size) && fabs(energy) <= noise * size && image_size <= sqrt(scaled_norm * noise) * size;
  PetscCall(VecDestroy(&roots));
  PetscCall(VecDestroy(&image));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRows(KSP ksp, bool with_norms, bool with_rows, KSPIRSystem *s)
{
  const bool lacks_norms = with_norms && !s->row_norms;

  PetscFunctionBegin;
  if ((with_rows || lacks_norms) && !s->rows.block) PetscCall(KSPIRRowsCreate(s->A, s->transposed, &s->rows));
  if (lacks_norms) {
    PetscCall(VecDuplicate(ksp->vec_rhs, &s->row_norms));
    PetscCall(KSPIRRowsGetNorms(&s->rows, s->row_norms));
    PetscCall(VecNorm(s->row_norms, NORM_INFINITY, &s->matrix_norm));
  }
  if (!with_rows) PetscCall(KSPIRRowsDestroy(&s->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDiagonal(KSP ksp, KSPIRSystem *s)
{
  Mat source = s->A;
  PetscBool readable;
  PetscScalar *d;
  PetscReal range[2];
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(source, &readable));
  if (!readable) PetscCall(PCGetOperators(ksp->pc, NULL, &source));
  PetscCall(ICFP16MatrixIsReadable(source, &readable));
  if (!readable || s->diagonal) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(ksp->vec_rhs, &s->diagonal));
  PetscCall(MatGetDiagonal(source, s->diagonal));
  PetscCall(VecGetLocalSize(s->diagonal, &n));
  PetscCall(VecGetArray(s->diagonal, &d));
  ic_make_weights(n, d, range);
  PetscCall(VecRestoreArray(s->diagonal, &d));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  s->least_diagonal = -range[1];
  s->largest_diagonal = PetscMax(range[0], -range[1]);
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

PetscErrorCode KSPIRSystemUpdate(KSP ksp, bool with_norms, bool with_rows, KSPIRSystem *system)
{
  PetscObjectId id;
  PetscObjectState state;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  PetscCall(PetscObjectGetId((PetscObject)A, &id));
  PetscCall(PetscObjectStateGet((PetscObject)A, &state));
  if (id != system->id || state != system->state || ksp->transpose_solve != system->transposed) {
    PetscCall(KSPIRSystemReset(system));
    *system = (KSPIRSystem){.A = A, .id = id, .state = state, .transposed = ksp->transpose_solve};
  }
  PetscCall(ReadRows(ksp, with_norms, with_rows, system));
  PetscCall(ReadDiagonal(ksp, system));
  PetscCall(FindNullSpaces(ksp, system));
  PetscCall(TakeRightHandSide(ksp, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSystemReset(KSPIRSystem *system)
{
  PetscFunctionBegin;
  PetscCall(KSPIRRowsDestroy(&system->rows));
  PetscCall(VecDestroy(&system->row_norms));
  PetscCall(VecDestroy(&system->diagonal));
  PetscCall(VecDestroy(&system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
