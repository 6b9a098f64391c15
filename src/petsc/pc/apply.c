#include "petsc/pc/apply.h"

#include "petsc/arrays.h"

/* PETSc lets a matrix of another size in once a setting has changed, and also under a reused preconditioner. */
static PetscErrorCode CheckCurrent(const ICFP16Factor *factor, PetscInt n)
{
  PetscFunctionBegin;
  PetscCheck(!factor->outdated && (!factor->usable || n == factor->n), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The factor was made for other settings or another size: call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double SolveOrFlag(const ICFP16Factor *factor, ic_solve_part part, PetscInt n, const double *x, double *y)
{
  if (factor->usable) return ic_factor_solve(factor->engine, part, x, y);
  for (PetscInt i = 0; i < n; i++) y[i] = INFINITY;
  return INFINITY;
}

PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy)
{
  ICFP16Array v[] = {READ(x), WRITE(y)};
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(y, &n));
  PetscCall(CheckCurrent(factor, n));
  PetscCall(ICFP16Borrow(v));
  const double share = SolveOrFlag(factor, part, n, v[0].at, v[1].at);
  if (energy) *energy = share;
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(part < IC_SOLVE_LEFT ? factor->solve_flops : factor->solve_flops / 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y)
{
  const PetscScalar *in;
  PetscScalar *out;
  PetscInt n, count, in_stride, out_stride;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(X, &n, NULL));
  PetscCall(CheckCurrent(factor, n));
  PetscCall(MatGetSize(X, NULL, &count));
  PetscCall(MatDenseGetLDA(X, &in_stride));
  PetscCall(MatDenseGetLDA(Y, &out_stride));
  PetscCall(MatDenseGetArrayRead(X, &in));
  PetscCall(MatDenseGetArray(Y, &out));
  /* Without room for the block's work space, one column at a time gives the same answer. */
  if (n > 0 && (!factor->usable ||
                ic_factor_solve_many(factor->engine, (int32_t)count, in, in_stride, out, out_stride) != IC_OK))
    for (int64_t j = 0; j < count; j++)
      SolveOrFlag(factor, IC_SOLVE_WHOLE, n, in + j * in_stride, out + j * out_stride);
  PetscCall(MatDenseRestoreArray(Y, &out));
  PetscCall(MatDenseRestoreArrayRead(X, &in));
  PetscCall(PetscLogFlops(count * factor->solve_flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}
