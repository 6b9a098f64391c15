#include "slepc/dominant.h"

#include <math.h>
#include <slepceps.h>
#include "petsc/compat.h"

/* A small basis, since a product may be a whole solve and convergence is tested only when the basis is full. */
enum { BASIS_SIZE = 10, MAX_RESTARTS = 100 };
static const PetscReal kTolerance = 1e-3;

typedef struct {
  Operator op;
  PetscReal size; /* of the operator, which SLEPc sees divided by this so that no square overflows */
  PetscReal ritz_value;
} Search;

static PetscBool HasFailed(const Search *search)
{
  return search->op.failed ? *search->op.failed : PETSC_FALSE;
}

/* After a failure it acts as the identity, which fills the basis at no cost. */
static PetscErrorCode Multiply(Mat shell, Vec x, Vec y)
{
  Search *search;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &search));
  if (!HasFailed(search)) PetscCall(search->op.apply(search->op.context, x, y));
  if (HasFailed(search)) PetscCall(VecCopy(x, y));
  else PetscCall(VecScale(y, 1 / search->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): SLEPc's signature */
static PetscErrorCode KeepRitzValue(PETSC_UNUSED EPS eps, PETSC_UNUSED PetscInt its, PETSC_UNUSED PetscInt converged,
                                    PetscScalar real[], PetscScalar imaginary[], PETSC_UNUSED PetscReal errors[],
                                    PetscInt count, void *context)
{
  Search *search = context;

  if (count > 0 && !HasFailed(search)) search->ritz_value = copysign(hypot(real[0], imaginary[0]), real[0]);
  return PETSC_SUCCESS;
}

static PetscErrorCode FinalizeSLEPc(void)
{
  PetscBool initialized;

  PetscFunctionBegin;
  PetscCall(SlepcInitialized(&initialized));
  if (initialized) PetscCall(SlepcFinalize());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SLEPc leaves PETSc alone, at both ends, when it finds it running. */
static PetscErrorCode InitializeSLEPc(void)
{
  PetscBool initialized;

  PetscFunctionBegin;
  PetscCall(SlepcInitialized(&initialized));
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SlepcInitialize(NULL, NULL, NULL, NULL));
  PetscCall(PetscRegisterFinalize(FinalizeSLEPc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateShellLike(Mat A, PetscErrorCode (*multiply)(Mat, Vec, Vec), void *context, Mat *shell)
{
  PetscInt n, size;
  VecType type;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatGetSize(A, &size, NULL));
  PetscCall(MatGetVecType(A, &type));
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)A), n, n, size, size, context, shell));
  PetscCall(MatShellSetVecType(*shell, type));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))multiply));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunKrylovSchur(Search *search, Vec start, PetscBool *converged)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)start);
  PetscInt size, count;
  Mat shell;
  EPS eps;

  PetscFunctionBegin;
  PetscCall(VecGetSize(start, &size));
  PetscCall(CreateShellLike(search->op.like, Multiply, search, &shell));
  PetscCall(EPSCreate(comm, &eps));
  PetscCall(EPSSetOptionsPrefix(eps, "icfp16_condition_")); /* out of reach of the program's own SLEPc options */
  PetscCall(EPSSetOperators(eps, shell, NULL));
  PetscCall(EPSSetProblemType(eps, search->op.symmetric ? EPS_HEP : EPS_NHEP));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSSetDimensions(eps, 1, PetscMin(size, BASIS_SIZE), PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(eps, kTolerance, MAX_RESTARTS));
  PetscCall(EPSSetInitialSpace(eps, 1, &start));
  PetscCall(EPSMonitorSet(eps, KeepRitzValue, search, NULL));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &count));
  *converged = count > 0 && !HasFailed(search) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One power step gives the operator's size, a better start, and a bound to fall back on. */
PetscErrorCode DominantEigenvalue(Operator op, Vec start, PetscReal *value, PetscBool *converged)
{
  Search search = {.op = op};
  PetscReal before, after;
  PetscScalar alignment;
  Vec image;

  PetscFunctionBegin;
  PetscCall(InitializeSLEPc());
  PetscCall(VecDuplicate(start, &image));
  PetscCall(op.apply(op.context, start, image));
  PetscCall(VecNorm(image, NORM_INFINITY, &search.size));
  *value = search.size;
  *converged = HasFailed(&search) ? PETSC_FALSE : PETSC_TRUE;
  if (isnormal(search.size)) {
    PetscCall(VecScale(image, 1 / search.size));
    PetscCall(VecNorm(start, NORM_2, &before));
    PetscCall(VecNorm(image, NORM_2, &after));
    PetscCall(VecDot(start, image, &alignment));
    search.ritz_value = copysign(after / before, alignment);
    if (!HasFailed(&search)) PetscCall(RunKrylovSchur(&search, image, converged));
    *value = search.ritz_value * search.size;
  }
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}
