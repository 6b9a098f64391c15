/* The three operators and their inverses. The least eigenvalue comes from the greatest of the inverse: asked for it
   directly, a Krylov method fails on badly scaled matrices. */
#include "slepc/estimate.h"

#include <fenv.h>
#include <math.h>
#include <stdbool.h>
#include "petsc/compat.h"
#include "slepc/dominant.h"

/* Up to this order a matrix is inverted by sparse LU; above it, with the preconditioner. */
enum { DIRECT_LIMIT = 20000, SOLVE_LIMIT = 10000 };
static const PetscReal kSolveTolerance = 1e-7, kLanczosTolerance = 1e-12;

/* Past this condition number, rounding in fp64 can change the least eigenvalue by a tenth. */
static const PetscReal kResolvable = 0.1 / 0x1p-53;

typedef struct {
  PCICFP16ConditionTarget target;
  PC pc;
  Mat A;
  Vec scale, *work;
  KSP solver; /* for the split operator if that is the target, else for A */
  PetscBool has_halves, symmetric, direct, failed;
  PetscReal least_seen; /* after a failed solve, an upper bound on the least singular value */
} Problem;

enum { SPLIT_IN, SPLIT_OUT, RHS, SOLUTION, START, WORK_VECTORS };

/* L^-1 S^-1 A S^-1 L^-T, which has the eigenvalues of the preconditioned operator and A's symmetry. */
static PetscErrorCode ApplySplit(const Problem *p, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(PCApplySymmetricRight(p->pc, x, p->work[SPLIT_IN]));
  PetscCall(MatMult(p->A, p->work[SPLIT_IN], p->work[SPLIT_OUT]));
  PetscCall(PCApplySymmetricLeft(p->pc, p->work[SPLIT_OUT], y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Split(Mat shell, Vec x, Vec y)
{
  Problem *p;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(ApplySplit(p, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *context, Vec x, Vec y)
{
  const Problem *p = context;

  PetscFunctionBegin;
  if (p->target == PC_ICFP16_CONDITION_PRECONDITIONED) {
    PetscCall(ApplySplit(p, x, y));
  } else if (p->target == PC_ICFP16_CONDITION_SCALED) {
    PetscCall(VecPointwiseDivide(p->work[SPLIT_IN], x, p->scale));
    PetscCall(MatMult(p->A, p->work[SPLIT_IN], y));
    PetscCall(VecPointwiseDivide(y, y, p->scale));
  } else PetscCall(MatMult(p->A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divides v by its largest entry, which it gives. */
static PetscErrorCode Normalize(Vec v, PetscReal *size)
{
  PetscFunctionBegin;
  PetscCall(VecNorm(v, NORM_INFINITY, size));
  if (isnormal(*size)) PetscCall(VecScale(v, 1 / *size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Even a failed solve leaves a vector y that leans to the least eigenvalue, which ||B y|| / ||y|| bounds from above.
   So does the Rayleigh quotient, and more closely, if B is definite; CG has met nothing to the contrary if it merely
   ran out of iterations. */
static PetscErrorCode BoundLeast(Problem *p, Vec y, KSPConvergedReason reason)
{
  Vec image = p->work[RHS];
  PetscReal size, before, after;
  PetscScalar alignment;

  PetscFunctionBegin;
  p->failed = PETSC_TRUE;
  PetscCall(Normalize(y, &size));
  PetscCall(VecNorm(y, NORM_2, &before));
  if (!isnormal(before)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Apply(p, y, image));
  PetscCall(Normalize(image, &size));
  PetscCall(VecNorm(image, NORM_2, &after));
  PetscCall(VecDot(y, image, &alignment));
  p->least_seen = size * (p->symmetric && reason == KSP_DIVERGED_ITS ? alignment / (before * before) : after / before);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scaled matrix has the inverse S A^-1 S. */
static PetscErrorCode ApplyInverse(void *context, Vec x, Vec y)
{
  Problem *p = context;
  Vec rhs = p->work[RHS];
  KSPConvergedReason reason;
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(p->target == PC_ICFP16_CONDITION_SCALED ? VecPointwiseMult(rhs, x, p->scale) : VecCopy(x, rhs));
  PetscCall(Normalize(rhs, &size));
  PetscCall(KSPSolve(p->solver, rhs, y));
  PetscCall(KSPGetConvergedReason(p->solver, &reason));
  PetscCall(VecScale(y, size));
  if (p->target == PC_ICFP16_CONDITION_SCALED) PetscCall(VecPointwiseMult(y, y, p->scale));
  if (reason < 0) PetscCall(BoundLeast(p, y, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank factorizes the whole matrix. Only an exact zero is a zero pivot, since the matrix may have any scale. */
static PetscErrorCode ChooseDirectSolver(const Problem *p, PC pc)
{
  PetscMPIInt ranks;
  Mat aij;
  KSP each;

  PetscFunctionBegin;
  PetscCall(MatConvert(p->A, MATAIJ, MAT_INITIAL_MATRIX, &aij));
  PetscCall(MatSetOption(aij, MAT_NEW_NONZERO_LOCATIONS, PETSC_TRUE));
  PetscCall(MatSetOption(aij, MAT_IGNORE_ZERO_ENTRIES, PETSC_FALSE));
  PetscCall(VecSet(p->work[RHS], 0));
  PetscCall(MatDiagonalSet(aij, p->work[RHS], ADD_VALUES)); /* LU needs every diagonal entry stored */
  PetscCall(KSPSetOperators(p->solver, aij, aij));
  PetscCall(MatDestroy(&aij));
  PetscCall(KSPSetType(p->solver, KSPPREONLY));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &ranks));
  if (ranks > 1) {
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &each));
    PetscCall(KSPGetPC(each, &pc));
  }
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's PC keeps its own operators and options. */
static PetscErrorCode PCApply_Forward(PC shell, Vec x, Vec y)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &pc));
  PetscCall(PCApply(pc, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseIterativeSolver(Problem *p, PC pc)
{
  Mat split;

  PetscFunctionBegin;
  PetscCall(KSPSetType(p->solver, p->symmetric ? KSPCG : KSPGMRES));
  if (p->symmetric) PetscCall(KSPSetNormType(p->solver, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(p->solver, kSolveTolerance, 0, 1e100, SOLVE_LIMIT));
  if (p->target == PC_ICFP16_CONDITION_PRECONDITIONED && p->has_halves) {
    PetscCall(CreateShellLike(p->A, MatMult_Split, p, &split));
    PetscCall(KSPSetOperators(p->solver, split, split));
    PetscCall(MatDestroy(&split));
    PetscCall(PCSetType(pc, PCNONE));
  } else {
    PetscCall(KSPSetOperators(p->solver, p->A, p->A));
    PetscCall(PCSetType(pc, PCSHELL));
    PetscCall(PCShellSetContext(pc, p->pc));
    PetscCall(PCShellSetApply(pc, PCApply_Forward));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(Problem *p)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)p->pc), &p->solver));
  PetscCall(KSPSetOptionsPrefix(p->solver, "icfp16_condition_"));
  PetscCall(KSPGetPC(p->solver, &pc));
  PetscCall(p->direct ? ChooseDirectSolver(p, pc) : ChooseIterativeSolver(p, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entries between -1 and 1, so that no eigenvector is favored. */
static PetscErrorCode Randomize(Vec x, Vec y)
{
  PetscRandom random;

  PetscFunctionBegin;
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)x), &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(PetscRandomSetInterval(random, -1, 1));
  PetscCall(VecSetRandom(x, random));
  PetscCall(VecSetRandom(y, random));
  PetscCall(PetscRandomDestroy(&random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares x'B y with y'B x for the scaled matrix B, in which no row hides another. Applications set no flag. */
static PetscErrorCode ProbeSymmetry(Problem *p, PetscBool *finite)
{
  Problem scaled = *p;
  Vec x = p->work[START], y = p->work[SOLUTION], image = p->work[RHS];
  PetscScalar one_way, other_way;
  PetscReal size;

  PetscFunctionBegin;
  scaled.target = PC_ICFP16_CONDITION_SCALED;
  PetscCall(Randomize(x, y));
  PetscCall(Apply(&scaled, y, image));
  PetscCall(VecDot(x, image, &one_way));
  PetscCall(Apply(&scaled, x, image));
  PetscCall(VecDot(y, image, &other_way));
  PetscCall(VecNorm(image, NORM_2, &size));
  *finite = isfinite(one_way) ? PETSC_TRUE : PETSC_FALSE;
  p->symmetric = fabs(one_way - other_way) <= 1e-9 * size ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix with a null space, or one whose LU meets an exact zero, has the least eigenvalue 0. */
static PetscErrorCode FindLeast(Problem *p, PetscReal *least, PetscBool *converged)
{
  MatNullSpace null_space;
  PetscReal inverse;

  PetscFunctionBegin;
  *least = 0;
  *converged = PETSC_TRUE;
  PetscCall(MatGetNullSpace(p->A, &null_space));
  if (null_space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateSolver(p));
  PetscCall(DominantEigenvalue((Operator){ApplyInverse, p, p->A, p->symmetric, &p->failed}, p->work[START], &inverse,
                               converged));
  if (p->failed && p->direct) *converged = PETSC_TRUE;
  else *least = p->failed ? p->least_seen : 1 / inverse;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without halves, the preconditioned operator is symmetric only in an inner product of its own, which is the one that
   CG works in. For a random load, CG cannot converge before its Lanczos matrix has found both ends of the spectrum. */
static PetscErrorCode FindBothByIterating(Problem *p, PCICFP16Condition *c, PetscBool *converged)
{
  MatNullSpace null_space;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(CreateSolver(p));
  PetscCall(KSPSetTolerances(p->solver, kLanczosTolerance, 0, 1e100, SOLVE_LIMIT));
  PetscCall(KSPSetComputeSingularValues(p->solver, PETSC_TRUE));
  PetscCall(VecPointwiseMult(p->work[RHS], p->work[START], p->scale));
  PetscCall(MatGetNullSpace(p->A, &null_space));
  if (null_space) PetscCall(MatNullSpaceRemove(null_space, p->work[RHS]));
  PetscCall(KSPSolve(p->solver, p->work[RHS], p->work[SOLUTION]));
  PetscCall(KSPGetConvergedReason(p->solver, &reason));
  PetscCall(KSPComputeExtremeSingularValues(p->solver, &c->lambda_max, &c->lambda_min));
  if (null_space) c->lambda_min = 0;
  *converged = reason > 0 ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindBoth(Problem *p, PCICFP16Condition *c, PetscBool *converged)
{
  PetscBool greatest_converged;

  PetscFunctionBegin;
  PetscCall(DominantEigenvalue((Operator){Apply, p, p->A, p->symmetric, NULL}, p->work[START], &c->lambda_max,
                               &greatest_converged));
  p->least_seen = c->lambda_max;
  PetscCall(FindLeast(p, &c->lambda_min, converged));
  if (!greatest_converged) *converged = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(Problem *p, PCICFP16Condition *c)
{
  const bool can_apply = p->has_halves || p->target != PC_ICFP16_CONDITION_PRECONDITIONED;
  PetscBool finite = PETSC_FALSE, converged = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(ProbeSymmetry(p, &finite));
  *c = (PCICFP16Condition){NAN, NAN, NAN, PETSC_FALSE, PETSC_TRUE};
  if (!finite) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(can_apply ? FindBoth(p, c, &converged) : FindBothByIterating(p, c, &converged));
  c->kappa = c->lambda_min != 0 ? PetscMax(1, fabs(c->lambda_max / c->lambda_min)) : INFINITY;
  /* The singular values of an unsymmetric operator lie further apart than its eigenvalues. */
  c->lower_bound = converged && p->symmetric ? PETSC_FALSE : PETSC_TRUE;
  c->unresolved = c->kappa > kResolvable ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16EstimateWithSLEPc(PC pc, Vec scale, PetscBool has_halves, PCICFP16ConditionTarget target,
                                       PCICFP16Condition *condition)
{
  const PetscBool preconditioned = target == PC_ICFP16_CONDITION_PRECONDITIONED ? PETSC_TRUE : PETSC_FALSE;
  Problem p = {.target = target, .pc = pc, .scale = scale, .has_halves = has_halves};
  PetscInt size;

  PetscFunctionBegin;
  *condition = (PCICFP16Condition){1, 1, 1, PETSC_FALSE, PETSC_FALSE};
  PetscCall(VecGetSize(scale, &size));
  if (size == 0) PetscFunctionReturn(PETSC_SUCCESS);
  p.direct = !preconditioned && size <= DIRECT_LIMIT ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(PCGetOperators(pc, preconditioned ? &p.A : NULL, preconditioned ? NULL : &p.A));
  PetscCall(VecDuplicateVecs(scale, WORK_VECTORS, &p.work));
  fenv_t host;
  feholdexcept(&host);
  const PetscErrorCode error = Estimate(&p, condition);
  fesetenv(&host);
  PetscCall(KSPDestroy(&p.solver));
  PetscCall(VecDestroyVecs(WORK_VECTORS, &p.work));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
