#include "petsc/levels/factor.h"

#include "petsc/arrays.h"

PetscErrorCode ICFP16FactorDestroy(ICFP16Factor *factor)
{
  PetscFunctionBegin;
  ic_factor_destroy(factor->engine);
  PetscCall(ICFP16PeersDestroy(&factor->peers));
  *factor = (ICFP16Factor){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc lets a matrix of another size in once a setting has changed, and also under a reused preconditioner. */
PetscErrorCode ICFP16FactorCheckCurrent(const ICFP16Factor *factor, PetscInt n)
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

/* Without room for the block's work space, one column at a time gives the same answer. A factor that is not usable may
   have another size. */
static PetscErrorCode Solve(const ICFP16Factor *factor, ic_solve_part part, PetscInt n, ICFP16Columns x,
                            ICFP16Columns y, PetscScalar *energy)
{
  const bool done =
      factor->usable && x.count > 1 &&
      ic_factor_solve_many(factor->engine, part, (int32_t)x.count, x.at, x.stride, y.at, y.stride) == IC_OK;

  PetscFunctionBegin;
  for (int64_t j = 0; !done && j < x.count; j++) {
    const double share =
        SolveOrFlag(factor, part, n, n > 0 ? x.at + j * x.stride : NULL, n > 0 ? y.at + j * y.stride : NULL);
    if (energy) *energy = share;
  }
  PetscCall(ICFP16PeersCheck(factor->peers));
  PetscCall(PetscLogFlops(x.count * (part < IC_SOLVE_LEFT ? factor->solve_flops : factor->solve_flops / 2)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FactorSolveColumns(const ICFP16Factor *factor, ic_solve_part part, ICFP16Columns x,
                                        ICFP16Columns y, PetscScalar *energy)
{
  return Solve(factor, part, factor->n, x, y, energy);
}

PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy)
{
  ICFP16Array v[] = {READ(x), WRITE(y)};
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(y, &n));
  PetscCall(ICFP16FactorCheckCurrent(factor, n));
  PetscCall(ICFP16Borrow(v));
  PetscCall(Solve(factor, part, n, (ICFP16Columns){v[0].at, 1, n}, (ICFP16Columns){v[1].at, 1, n}, energy));
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16BorrowColumns(const ICFP16Factor *factor, Mat X, Mat Y, ICFP16Columns *x, ICFP16Columns *y)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(X, &n, NULL));
  PetscCall(ICFP16FactorCheckCurrent(factor, n));
  PetscCall(MatGetSize(X, NULL, &x->count));
  y->count = x->count;
  PetscCall(MatDenseGetLDA(X, &x->stride));
  PetscCall(MatDenseGetLDA(Y, &y->stride));
  PetscCall(MatDenseGetArrayRead(X, (const PetscScalar **)&x->at));
  PetscCall(MatDenseGetArray(Y, &y->at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ReturnColumns(Mat X, Mat Y, ICFP16Columns *x, ICFP16Columns *y)
{
  PetscFunctionBegin;
  PetscCall(MatDenseRestoreArray(Y, &y->at));
  PetscCall(MatDenseRestoreArrayRead(X, (const PetscScalar **)&x->at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y)
{
  ICFP16Columns x, y;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(X, &n, NULL));
  PetscCall(ICFP16BorrowColumns(factor, X, Y, &x, &y));
  PetscCall(Solve(factor, IC_SOLVE_WHOLE, n, x, y, NULL));
  PetscCall(ICFP16ReturnColumns(X, Y, &x, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
