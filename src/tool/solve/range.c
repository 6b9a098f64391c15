/* Systems so far from 1 in size that PETSc's squares leave the range of a double, or that its default absolute
   tolerance passes x = 0. */
#include <float.h>
#include <limits.h>
#include "tool/solve/tool.h"

/* Binary exponents between which b and x are safe from both. */
enum { LOWEST_SAFE = -100, HIGHEST_SAFE = 200 };
/* Below this, a norm has lost squares to underflow. */
static const PetscReal kLeastNorm = 1e-150;

/* With D the diagonal: the largest binary exponent in b, in D^(-1/2) b, and in D^(-1) b, which stands for x. */
enum { OF_RHS, OF_NATURAL, OF_SOLUTION, SIZES };

static PetscErrorCode MeasureExponents(Vec diagonal, Vec b, int largest[SIZES])
{
  const PetscScalar *d, *values;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(b, &n));
  PetscCall(VecGetArrayRead(diagonal, &d));
  PetscCall(VecGetArrayRead(b, &values));
  for (PetscInt i = 0; i < n; i++) {
    if (d[i] == 0 || values[i] == 0 || !isfinite(values[i])) continue;
    const int own = ilogb(values[i]), weight = ilogb(d[i]);
    for (int k = 0; k < SIZES; k++) largest[k] = PetscMax(largest[k], own - k * weight / 2);
  }
  PetscCall(VecRestoreArrayRead(b, &values));
  PetscCall(VecRestoreArrayRead(diagonal, &d));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, SIZES, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsExtreme(int exponent)
{
  return exponent != INT_MIN && (exponent < LOWEST_SAFE || exponent > HIGHEST_SAFE);
}

/* The power of two makes b' D^(-1) b about 1. Then b and x are equally far from 1, and the squares of both fit. */
PetscErrorCode MeasureRange(Mat A, Vec b, Range *range)
{
  int largest[SIZES] = {INT_MIN, INT_MIN, INT_MIN};
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &diagonal));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(MeasureExponents(diagonal, b, largest));
  PetscCall(VecDestroy(&diagonal));
  range->is_extreme = IsExtreme(largest[OF_RHS]) || IsExtreme(largest[OF_SOLUTION]);
  range->exponent = range->is_extreme ? -largest[OF_NATURAL] : 0;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_atol", &range->has_atol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor itself need not be a double. */
static PetscErrorCode ScaleByPowerOfTwo(Vec v, int exponent)
{
  PetscScalar *values;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v, &n));
  PetscCall(VecGetArray(v, &values));
  for (PetscInt i = 0; i < n; i++) values[i] = ldexp(values[i], exponent);
  PetscCall(VecRestoreArray(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every norm that a solver may test is linear in b, so the user's absolute tolerance takes the same factor. */
PetscErrorCode SolveRescaled(KSP ksp, const Range *range, Vec b, Vec x)
{
  PetscReal atol;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(ksp, NULL, &atol, NULL, NULL));
  const PetscReal scaled_atol = range->has_atol ? fmin(ldexp(atol, range->exponent), DBL_MAX) : DBL_MIN;
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, scaled_atol, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(ScaleByPowerOfTwo(b, range->exponent));
  PetscCall(ScaleByPowerOfTwo(x, range->exponent));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(ScaleByPowerOfTwo(x, -range->exponent));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, atol, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a solver that reports success. It may have tested another norm than the true residual's, so that need only come
   half way to the relative tolerance. */
PetscErrorCode IsFalseSuccess(KSP ksp, const Range *range, const Residual *residual, bool *is_false)
{
  KSPConvergedReason reason;
  PetscReal rtol, atol, tested;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetTolerances(ksp, &rtol, &atol, NULL, NULL));
  PetscCall(KSPGetResidualNorm(ksp, &tested));
  const bool meets_rtol = residual->relative <= sqrt(fmax(rtol, DBL_EPSILON));
  const bool meets_atol = residual->norm <= atol || (reason == KSP_CONVERGED_ATOL && tested >= kLeastNorm);
  *is_false = range->is_extreme && !meets_rtol && !(range->has_atol && meets_atol);
  PetscFunctionReturn(PETSC_SUCCESS);
}
