#include "petsc/pc/solver_mat.h"

#include <petsc/private/matimpl.h>
#include <petscicfp16.h>
#include "petsc/compat.h"

typedef struct {
  const ICFP16Factor *factor; /* the PC's, and once the PC has let go: */
  ICFP16Factor inherited;
} Mat_ICFP16;

static const ICFP16Factor *FactorOf(Mat F)
{
  return ((const Mat_ICFP16 *)F->data)->factor;
}

static PetscErrorCode RequireSetUp(Mat F)
{
  PetscFunctionBegin;
  PetscCheck(F->assembled, PetscObjectComm((PetscObject)F), PETSC_ERR_ORDER,
             "There is no factor yet: call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Mat F, ic_solve_part part, Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(RequireSetUp(F));
  PetscCall(ICFP16FactorSolve(FactorOf(F), part, b, x, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSolve_ICFP16(Mat F, Vec b, Vec x)
{
  return Solve(F, IC_SOLVE_WHOLE, b, x);
}

static PetscErrorCode MatForwardSolve_ICFP16(Mat F, Vec b, Vec x)
{
  return Solve(F, IC_SOLVE_LEFT, b, x);
}

static PetscErrorCode MatBackwardSolve_ICFP16(Mat F, Vec b, Vec x)
{
  return Solve(F, IC_SOLVE_RIGHT, b, x);
}

static PetscErrorCode MatMatSolve_ICFP16(Mat F, Mat B, Mat X)
{
  PetscFunctionBegin;
  PetscCall(RequireSetUp(F));
  PetscCall(ICFP16FactorSolveMany(FactorOf(F), B, X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16SolverMatGetInfo(Mat F, MatInfoType type, MatInfo *info)
{
  const ic_factor *engine = FactorOf(F)->engine;
  const ic_stats stats = engine ? ic_factor_stats(engine) : (ic_stats){0};
  double sizes[] = {(double)stats.entries, (double)stats.matrix_entries, (double)stats.bytes};

  PetscFunctionBegin;
  PetscCheck(!FactorOf(F)->outdated, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The factor was made for other settings: call KSPSetUp() or PCSetUp() first");
  if (type != MAT_LOCAL)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 3, MPI_DOUBLE, type == MAT_GLOBAL_MAX ? MPI_MAX : MPI_SUM,
                               PetscObjectComm((PetscObject)F)));
  *info = (MatInfo){.block_size = 1, .nz_allocated = sizes[0], .nz_used = sizes[0], .memory = sizes[2]};
  info->fill_ratio_given = info->fill_ratio_needed = sizes[1] > 0 ? sizes[0] / sizes[1] : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatFactorGetSolverType_ICFP16(PETSC_UNUSED Mat F, MatSolverType *type)
{
  *type = PCICFP16;
  return PETSC_SUCCESS;
}

static PetscErrorCode MatDestroy_ICFP16(Mat F)
{
  PetscFunctionBegin;
  PetscCall(ICFP16FactorDestroy(&((Mat_ICFP16 *)F->data)->inherited));
  PetscCall(PetscObjectComposeFunction((PetscObject)F, "MatFactorGetSolverType_C", NULL));
  PetscCall(PetscFree(F->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16SolverMatCreate(Mat A, const ICFP16Factor *factor, Mat *F)
{
  Mat_ICFP16 *data;
  Mat B;

  PetscFunctionBegin;
  PetscCall(MatCreate(PetscObjectComm((PetscObject)A), &B));
  PetscCall(PetscObjectChangeTypeName((PetscObject)B, PCICFP16));
  PetscCall(PetscNew(&data));
  data->factor = factor;
  B->data = data;
  B->factortype = MAT_FACTOR_ICC;
  B->preallocated = PETSC_TRUE;
  B->ops->solve = B->ops->solvetranspose = MatSolve_ICFP16;
  B->ops->forwardsolve = MatForwardSolve_ICFP16;
  B->ops->backwardsolve = MatBackwardSolve_ICFP16;
  B->ops->matsolve = B->ops->matsolvetranspose = MatMatSolve_ICFP16;
  B->ops->getinfo = ICFP16SolverMatGetInfo;
  B->ops->destroy = MatDestroy_ICFP16;
  PetscCall(PetscObjectComposeFunction((PetscObject)B, "MatFactorGetSolverType_C", MatFactorGetSolverType_ICFP16));
  PetscCall(ICFP16SolverMatUpdate(B, A));
  *F = B;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16SolverMatUpdate(Mat F, Mat A)
{
  const ICFP16Factor *factor = FactorOf(F);

  PetscFunctionBegin;
  PetscCall(MatSetLayouts(F, A->rmap, A->cmap));
  F->factorerrortype = factor->error;
  F->assembled = factor->usable || factor->error ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(PetscObjectStateIncrease((PetscObject)F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16SolverMatRelease(Mat *F, ICFP16Factor *factor)
{
  Mat_ICFP16 *data = (*F)->data;

  PetscFunctionBegin;
  data->inherited = *factor;
  data->factor = &data->inherited;
  *factor = (ICFP16Factor){0};
  PetscCall(MatDestroy(F));
  PetscFunctionReturn(PETSC_SUCCESS);
}
