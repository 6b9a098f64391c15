/* The solver of the corrections. Operators and prefix live in a PC, so it gets one of its own that forwards. */
#include <math.h>
#include "petsc/ksp/ir.h"

enum { INNER_LIMIT = 1000 };

static PetscReal PaperTolerance(void)
{
  return sqrt(sqrt(KSPIR_UNIT_ROUNDOFF));
}

static PetscErrorCode Forward(PC forwarder, PetscErrorCode (*apply)(PC, Vec, Vec), Vec x, Vec y)
{
  KSP ksp;
  PCFailedReason failure;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(forwarder, &ksp));
  const KSP_IR *ir = ksp->data;
  PetscCall(apply(ksp->pc, x, y));
  PetscCall(PCGetFailedReason(ksp->pc, &failure));
  if (failure) PetscCall(PCSetFailedReason(forwarder, failure));
  /* The factor of a singular matrix magnifies the null space, which PETSc removes only on the left side, and only
     if the matrix carries it. */
  const bool remove = ir->inner->pc_side == PC_LEFT ? ir->null_space_inferred : ir->inner->pc_side == PC_RIGHT;
  if (ir->null_space && remove) PetscCall(MatNullSpaceRemove(ir->null_space, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForwardApply(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApply, x, y);
}

static PetscErrorCode ForwardTranspose(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApplyTranspose, x, y);
}

static PetscErrorCode ForwardLeftHalf(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApplySymmetricLeft, x, y);
}

static PetscErrorCode ForwardRightHalf(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApplySymmetricRight, x, y);
}

static PetscErrorCode CreateForwarder(KSP ksp, KSP inner)
{
  PC forwarder;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(inner, &forwarder));
  PetscCall(PCSetType(forwarder, PCSHELL));
  PetscCall(PCShellSetName(forwarder, "applies the outer solver's PC"));
  PetscCall(PCShellSetContext(forwarder, ksp));
  PetscCall(PCShellSetApply(forwarder, ForwardApply));
  PetscCall(PCShellSetApplyTranspose(forwarder, ForwardTranspose));
  PetscCall(PCShellSetApplySymmetricLeft(forwarder, ForwardLeftHalf));
  PetscCall(PCShellSetApplySymmetricRight(forwarder, ForwardRightHalf));
  PetscCall(KSPSetSkipPCSetFromOptions(inner, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRNameInner(KSP ksp)
{
  const KSP_IR *ir = ksp->data;
  const char *prefix;

  PetscFunctionBegin;
  PetscCall(PetscObjectSetOptions((PetscObject)ir->inner, ((PetscObject)ksp)->options));
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(KSPSetOptionsPrefix(ir->inner, prefix));
  PetscCall(KSPAppendOptionsPrefix(ir->inner, "ir_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCreateInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)ksp), &ir->inner));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)ir->inner, (PetscObject)ksp, 1));
  PetscCall(CreateForwarder(ksp, ir->inner));
  PetscCall(KSPIRNameInner(ksp));
  PetscCall(KSPMonitorSet(ir->inner, KSPIRSteer, ksp, NULL));
  PetscCall(KSPSetType(ir->inner, KSPGMRES));
  PetscCall(KSPGMRESSetRestart(ir->inner, INNER_LIMIT));
  PetscCall(ICFP16UseModifiedGramSchmidt(ir->inner));
  /* On a badly scaled matrix CG's residual may first rise by many decades, which is no divergence. */
  PetscCall(KSPSetTolerances(ir->inner, PaperTolerance(), 0, 1e100, INNER_LIMIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless the user chose, the inner solver watches what the outer test sees. That is the residual, which puts GMRES on
   the right; or for the correction test the error, which the preconditioned residual stands for. */
static void ChooseNorm(const KSP_IR *ir)
{
  KSP inner = ir->inner;
  const KSPNormType norm = ir->test == KSP_IR_TEST_CORRECTION ? KSP_NORM_PRECONDITIONED : KSP_NORM_UNPRECONDITIONED;

  if (inner->normtype_set != KSP_NORM_DEFAULT || inner->pc_side_set != PC_SIDE_DEFAULT) return;
  const bool supported = inner->normsupporttable[norm][PC_LEFT] || inner->normsupporttable[norm][PC_RIGHT];
  inner->normtype = supported ? norm : KSP_NORM_DEFAULT;
  inner->pc_side = PC_SIDE_DEFAULT;
}

static PetscErrorCode ShareNullSpaces(Mat A, Mat shell)
{
  MatNullSpace null_space;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(A, &null_space));
  PetscCall(MatSetNullSpace(shell, null_space));
  PetscCall(MatGetTransposeNullSpace(A, &null_space));
  PetscCall(MatSetTransposeNullSpace(shell, null_space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRPrepareInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  KSP inner;
  Mat A;

  PetscFunctionBegin;
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  if (ir->operator_precision == KSP_IR_OPERATOR_FP32) {
    if (!ir->copy.shell) PetscCall(KSPIRCopyCreate(A, ksp->transpose_solve, &ir->copy));
    PetscCall(ShareNullSpaces(A, ir->copy.shell));
    A = ir->copy.shell;
  }
  PetscCall(KSPSetOperators(inner, A, A));
  ChooseNorm(ir);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inner solver's own relative tolerance, or what the outer test calls for in its place. */
static PetscReal Tolerance(KSP ksp, const KSPIRErrors *errors, PetscBool is_cg)
{
  const KSP_IR *ir = ksp->data;
  const PetscReal own = ir->inner->rtol;

  /* A rough solve can miss an error along the least eigenvectors, so a deeper one must confirm a small correction. */
  if (ir->test == KSP_IR_TEST_CORRECTION) {
    return errors->correction <= ir->tol ? PetscMin(own, sqrt(KSPIR_UNIT_ROUNDOFF)) : own;
  }
  const PetscReal needed = ir->adaptive ? KSPIRNeededReduction(ksp, errors) : 0;
  if (needed == 0) return own;
  return PetscMax(needed, is_cg && own == PaperTolerance() ? KSPIR_UNIT_ROUNDOFF : own);
}

/* The power of two to divide r by, so that the squares of r and of A^-1 r stay in range. */
static int ScaleExponent(const KSP_IR *ir, PetscReal rnorm)
{
  const int matrix = ir->row_norms && ir->matrix_norm > 0 ? ilogb(ir->matrix_norm) : 0;
  const int exponent = rnorm > 0 ? ilogb(rnorm) - matrix / 2 : 0;

  return abs(exponent) < 100 ? 0 : PetscClipInterval(exponent, -1000, 1000);
}

/* Solves A d = r roughly, and may rescale r. */
PetscErrorCode KSPIRSolveInner(KSP ksp, const KSPIRErrors *errors, Vec r, PetscReal rnorm, Vec d)
{
  KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;
  const PetscReal rtol = inner->rtol;
  const int exponent = ScaleExponent(ir, rnorm);
  PetscBool is_cg;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)inner, KSPCG, &is_cg));
  PetscCall(KSPIRSteerBegin(ksp, is_cg));
  if (exponent) {
    PetscCall(PetscObjectStateIncrease((PetscObject)r)); /* drops a cached norm that overflowed */
    PetscCall(VecScale(r, ldexp(1, -exponent)));
  }
  PetscCall(PCSetFailedReason(inner->pc, PC_NOERROR));
  inner->rtol = Tolerance(ksp, errors, is_cg);
  const PetscErrorCode error = (ksp->transpose_solve ? KSPSolveTranspose : KSPSolve)(inner, r, d);
  inner->rtol = rtol;
  PetscCall(KSPIRSteerEnd(ksp));
  PetscCall(error);
  if (exponent) PetscCall(VecScale(d, ldexp(1, exponent)));
  ir->inner_iterations += inner->its;
  if (inner->reason == KSP_DIVERGED_ITS) {
    ir->unfinished_solves++;
    PetscCall(PetscInfo(ksp, "The inner solve reached its limit of %" PetscInt_FMT " iterations\n", inner->max_it));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
