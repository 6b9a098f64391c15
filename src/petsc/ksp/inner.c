/* The solver of the corrections. Operators and prefix live in a PC, so it gets one of its own that forwards. */
#include "petsc/ksp/cgrr.h"
#include "petsc/ksp/parts.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/pc/settings.h"

/* Of the iterations, for a method that gains a few digits a step, and for one that goes all the way. */
enum { STEP_LIMIT = 1000, ONE_SOLVE_LIMIT = 50000 };

static PetscErrorCode Forward(PC forwarder, PetscErrorCode (*apply)(PC, Vec, Vec), Vec x, Vec y)
{
  KSP ksp;
  PCFailedReason failure;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(forwarder, &ksp));
  const KSP_IR *ir = ksp->data;
  PetscCall(apply(ksp->pc, x, y));
  if (ir->negates_pc) PetscCall(VecScale(y, -1));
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

static KSPType DefaultType(const KSP_IR *ir)
{
  static const KSPType types[] = {[KSP_IR_SUITS_CG] = KSPCGRR,
                                  [KSP_IR_INDEFINITE] = KSPMINRES,
                                  [KSP_IR_UNSYMMETRIC] = KSPBCGS,
                                  [KSP_IR_NEEDS_GMRES] = KSPGMRES};

  return ir->options.preset == IC_LOOP_FAST ? types[ir->finding] : KSPGMRES;
}

static PetscInt DefaultLimit(KSPType type)
{
  return strcmp(type, KSPCGRR) == 0 || strcmp(type, KSPMINRES) == 0 ? ONE_SOLVE_LIMIT : STEP_LIMIT;
}

static PetscErrorCode UseType(KSP inner, KSPType type)
{
  PetscFunctionBegin;
  PetscCall(KSPSetType(inner, type));
  if (strcmp(type, KSPGMRES) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGMRESSetRestart(inner, STEP_LIMIT));
  PetscCall(ICFP16UseModifiedGramSchmidt(inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type or limit is the user's if the options database has it, or if it is not the one that was put there. */
static PetscErrorCode HasDefaultType(const KSP_IR *ir, PetscBool *is_default)
{
  PetscObject inner = (PetscObject)ir->inner;
  PetscBool named;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(inner->options, inner->prefix, "-ksp_type", &named));
  PetscCall(PetscObjectTypeCompare(inner, ir->default_type, is_default));
  if (named) *is_default = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FollowPreset(KSP_IR *ir)
{
  KSPType type = DefaultType(ir);
  KSP inner = ir->inner;
  PetscBool is_default, limit_named;

  PetscFunctionBegin;
  if (strcmp(type, ir->default_type) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HasDefaultType(ir, &is_default));
  PetscCall(
      PetscOptionsHasName(((PetscObject)inner)->options, ((PetscObject)inner)->prefix, "-ksp_max_it", &limit_named));
  if (is_default) PetscCall(UseType(inner, type));
  if (inner->max_it == DefaultLimit(ir->default_type) && !limit_named)
    PetscCall(KSPSetTolerances(inner, inner->rtol, inner->abstol, inner->divtol, DefaultLimit(type)));
  ir->default_type = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasOwnNorm(KSP inner)
{
  return inner->normtype_set != KSP_NORM_DEFAULT || inner->pc_side_set != PC_SIDE_DEFAULT;
}

/* Another method might not offer the norm or the side that the user has chosen. */
static PetscErrorCode MayChangeMethod(const KSP_IR *ir, PetscBool *may)
{
  *may = PETSC_FALSE;
  return strcmp(ir->default_type, KSPGMRES) == 0 || HasOwnNorm(ir->inner) ? PETSC_SUCCESS : HasDefaultType(ir, may);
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
    PetscCall(UseType(ir->inner, ir->default_type = KSPGMRES));
    /* On a badly scaled matrix CG's residual may first rise by many decades, which is no divergence. */
    PetscCall(KSPSetTolerances(ir->inner, IC_INNER_TOL, 0, 1e100, STEP_LIMIT));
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

  if (HasOwnNorm(inner)) return;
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
  const ICFP16Packing packing = {ir->options.operator_precision == IC_OPERATOR_EXACT,
                                 steered && ic ? ic->factor.engine : NULL, steered && ic && ic->stats.reordered};
  PC_ICFP16 *lender;
  PetscBool is_cg;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(ksp->pc, &lender));
  PetscCall(KSPIRCopyFollow(copy, ir->system.A, lender ? &lender->packed : NULL, packing));
  copy->expected = ic ? ic_recipe_of(ic->ladder.rung)->expected : 0;
  PetscCall(ShareNullSpaces(ir->system.A, copy->shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCG, &is_cg));
  if (copy->packed->state == IC_COPY_NO_REPLACEMENT) copy->packed->state = IC_COPY_NOT_MADE;
  if (is_cg && ir->options.adaptive && !copy->exact) PetscCall(KSPIRCopyGiveUp(copy, IC_COPY_NO_REPLACEMENT));
  if (copy->packed->state == IC_COPY_NOT_MADE && !steered) PetscCall(KSPIRCopyMake(copy));
  copy->paused = steered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRPrepareInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const bool copies = ir->options.operator_precision != IC_OPERATOR_WORKING;
  PetscBool is_ours, may_change;
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(KSPIRCreateInner(ksp));
  ChooseNorm(ir);
  PetscCall(PCICFP16Find(ksp->pc, &ic));
  ir->negates_pc = ic && ic->stats.found.negated && ir->finding == KSP_IR_INDEFINITE;
  /* Our CG calls the PC directly only where the forwarder would just pass the vectors on to it. */
  if (ir->system.null_space || ir->system.left_null_space) ic = NULL;
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCGRR, &is_ours));
  const KSPNormType norm = ir->inner->normtype;
  const bool plain_norm = norm == KSP_NORM_UNPRECONDITIONED || norm == KSP_NORM_DEFAULT;
  const bool steered = copies && is_ours && plain_norm;
  PetscCall(copies ? PrepareCopy(ksp, steered, ic) : KSPIRCopyDestroy(&ir->copy));
  if (is_ours) {
    KSP_CGRR *cg = ir->inner->data;
    PetscCall(MayChangeMethod(ir, &may_change));
    cg->refined = true;
    cg->watches_symmetry = may_change;
    cg->copy = steered ? &ir->copy : NULL;
    cg->own_pc = ic ? ksp->pc : NULL;
    cg->deflates = ic && plain_norm && ir->options.operator_precision != IC_OPERATOR_FP32 && !ksp->transpose_solve &&
                   ICFP16CoarseDeflates(&ic->coarse, ir->system.A);
  }
  Mat A = copies ? ir->copy.shell : ir->system.A;
  PetscCall(KSPSetOperators(ir->inner, A, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRReleaseInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  PetscBool is_ours;

  PetscFunctionBegin;
  KSPIRCopyReturn(&ir->copy);
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCGRR, &is_ours));
  if (is_ours) ((KSP_CGRR *)ir->inner->data)->copy = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MINRES needs a definite preconditioner, which only ours is known to be. */
static KSPIRFinding Diagnose(KSPIRFinding before, KSPConvergedReason reason, bool own_pc)
{
  if (before != KSP_IR_SUITS_CG) return reason == KSP_DIVERGED_PC_FAILED ? before : KSP_IR_NEEDS_GMRES;
  if (reason == KSP_DIVERGED_NONSYMMETRIC) return KSP_IR_UNSYMMETRIC;
  if (reason != KSP_DIVERGED_INDEFINITE_MAT && reason != KSP_DIVERGED_INDEFINITE_PC) return before;
  return own_pc && reason == KSP_DIVERGED_INDEFINITE_MAT ? KSP_IR_INDEFINITE : KSP_IR_NEEDS_GMRES;
}

/* A solve that failed after a good gain still gives a correction, and may only have met rounding noise. */
PetscErrorCode KSPIRChangeMethod(KSP ksp, PetscBool *changed)
{
  KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;
  const bool gained = inner->reason > 0 || (inner->its > 0 && inner->rnorm < 0.01 * inner->rnorm0);
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(ksp->pc, &ic));
  const KSPIRFinding finding = Diagnose(ir->finding, inner->reason, ic != NULL);
  *changed = PETSC_FALSE;
  if (gained || finding == ir->finding || KSPIRCopyRounds(&ir->copy)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MayChangeMethod(ir, changed));
  if (!*changed) PetscFunctionReturn(PETSC_SUCCESS);
  ir->finding = finding;
  PetscCall(KSPIRPrepareInner(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
