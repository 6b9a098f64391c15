/* The solver of the corrections. Operators and prefix live in a PC, so it gets one of its own that forwards. */
#include "petsc/ksp/cgrr.h"
#include "petsc/ksp/parts.h"
#include "petsc/matrix_view.h"
#include "petsc/pc/settings.h"

enum { INNER_LIMIT = 1000, FAST_LIMIT = 50000 };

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
  const bool remove = ir->inner->pc_side == PC_LEFT ? ir->system.null_space_inferred : ir->inner->pc_side == PC_RIGHT;
  if (ir->system.null_space && remove) PetscCall(MatNullSpaceRemove(ir->system.null_space, y));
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

static PetscErrorCode UseDefaultType(KSP inner, bool fast)
{
  PetscFunctionBegin;
  PetscCall(KSPSetType(inner, fast ? KSPCGRR : KSPGMRES));
  if (fast) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGMRESSetRestart(inner, INNER_LIMIT));
  PetscCall(ICFP16UseModifiedGramSchmidt(inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type or limit is the user's if the options database has it, or if it is not the one that was put there. */
static PetscErrorCode FollowPreset(KSP_IR *ir)
{
  const bool fast = ir->options.preset == IC_LOOP_FAST;
  PetscObject inner = (PetscObject)ir->inner;
  PetscBool type_named, limit_named, same_type;

  PetscFunctionBegin;
  if (fast == ir->inner_is_fast) PetscFunctionReturn(PETSC_SUCCESS);
  ir->inner_is_fast = fast;
  PetscCall(PetscOptionsHasName(inner->options, inner->prefix, "-ksp_type", &type_named));
  PetscCall(PetscOptionsHasName(inner->options, inner->prefix, "-ksp_max_it", &limit_named));
  PetscCall(PetscObjectTypeCompare(inner, fast ? KSPGMRES : KSPCGRR, &same_type));
  if (same_type && !type_named) PetscCall(UseDefaultType(ir->inner, fast));
  if (ir->inner->max_it == (fast ? INNER_LIMIT : FAST_LIMIT) && !limit_named)
    PetscCall(KSPSetTolerances(ir->inner, ir->inner->rtol, ir->inner->abstol, ir->inner->divtol,
                               fast ? FAST_LIMIT : INNER_LIMIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCreateInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (!ir->inner) {
    PetscCall(KSPCreate(PetscObjectComm((PetscObject)ksp), &ir->inner));
    PetscCall(ICFP16NestIn(ksp, ir->inner));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)ir->inner, (PetscObject)ksp, 1));
    PetscCall(CreateForwarder(ksp, ir->inner));
    PetscCall(KSPIRNameInner(ksp));
    PetscCall(UseDefaultType(ir->inner, false));
    /* On a badly scaled matrix CG's residual may first rise by many decades, which is no divergence. */
    PetscCall(KSPSetTolerances(ir->inner, IC_INNER_TOL, 0, 1e100, INNER_LIMIT));
  }
  PetscCall(FollowPreset(ir));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless the user chose, the inner solver watches what the outer test sees. That is the residual, which puts GMRES on
   the right; or for the correction test the error, which the preconditioned residual stands for. */
static void ChooseNorm(const KSP_IR *ir)
{
  KSP inner = ir->inner;
  const KSPNormType norm = ir->options.test == IC_TEST_CORRECTION ? KSP_NORM_PRECONDITIONED : KSP_NORM_UNPRECONDITIONED;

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

/* Our own CG decides when to use the copy, and then iterates in the factor's numbering, which spares it two
   permutations an iteration. Another adaptive CG goes all the way in one solve, which the error of an fp32 copy would
   spoil. Every other solver gets the copy at once. */
static PetscErrorCode PrepareCopy(KSP ksp, bool steered, const PC_ICFP16 *ic)
{
  KSP_IR *ir = ksp->data;
  KSPIRCopy *copy = &ir->copy;
  const ICFP16Factor *factor = steered && ic ? &ic->factor : NULL;
  PetscBool is_cg;

  PetscFunctionBegin;
  PetscCall(KSPIRCopyFollow(ir->system.A, factor, factor && ic->stats.reordered,
                            ir->options.operator_precision == IC_OPERATOR_EXACT, copy));
  copy->expected = ic ? ic_recipe_of(ic->ladder.rung)->expected : 0;
  PetscCall(ShareNullSpaces(ir->system.A, copy->shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCG, &is_cg));
  if (copy->state == IC_COPY_NO_REPLACEMENT) copy->state = IC_COPY_NOT_MADE;
  if (is_cg && ir->options.adaptive && !copy->exact) PetscCall(KSPIRCopyGiveUp(copy, IC_COPY_NO_REPLACEMENT));
  if (copy->state == IC_COPY_NOT_MADE && !steered) PetscCall(KSPIRCopyMake(copy));
  copy->paused = steered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRPrepareInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const bool copies = ir->options.operator_precision != IC_OPERATOR_WORKING;
  PC_ICFP16 *ic = NULL; /* where the forwarder would only pass the vectors on to it */
  PetscBool is_ours;

  PetscFunctionBegin;
  PetscCall(KSPIRCreateInner(ksp));
  ChooseNorm(ir);
  if (!ir->system.null_space && !ir->system.left_null_space) PetscCall(PCICFP16Find(ksp->pc, &ic));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCGRR, &is_ours));
  const KSPNormType norm = ir->inner->normtype;
  const bool plain_norm = norm == KSP_NORM_UNPRECONDITIONED || norm == KSP_NORM_DEFAULT;
  const bool steered = copies && is_ours && plain_norm;
  PetscCall(copies ? PrepareCopy(ksp, steered, ic) : KSPIRCopyDestroy(&ir->copy));
  if (is_ours) {
    KSP_CGRR *cg = ir->inner->data;
    cg->refined = true;
    cg->copy = steered ? &ir->copy : NULL;
    cg->own_pc = ic ? ksp->pc : NULL;
    cg->deflates = ic && plain_norm && ir->options.operator_precision != IC_OPERATOR_FP32 && !ksp->transpose_solve &&
                   ICFP16CoarseDeflates(&ic->coarse, ir->system.A);
  }
  Mat A = copies ? ir->copy.shell : ir->system.A;
  PetscCall(KSPSetOperators(ir->inner, A, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
