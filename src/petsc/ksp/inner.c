/* The solver of the corrections. Operators and prefix live in a PC, so it gets one of its own that forwards. */
#include "petsc/ksp/cgrr.h"
#include "petsc/ksp/parts.h"
#include "petsc/matrix_view.h"
#include "petsc/pc/settings.h"

enum { INNER_LIMIT = 1000 };

static PetscErrorCode Forward(PC forwarder, PetscErrorCode (*apply)(PC, Vec, Vec), Vec x, Vec y)
{
  KSP ksp;
  PCFailedReason failure;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(forwarder, &ksp));
  const KSP_IR *ir = ksp->data;
  PC_ICFP16 *ic = ksp->pc->data; /* if the vectors are in its ordering */
  PetscCall(ir->copy.ordered ? ICFP16Precondition(&ic->factor, &ic->coarse, IC_SOLVE_ORDERED, x, y)
                             : apply(ksp->pc, x, y));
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

PetscErrorCode KSPIRCreateInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (ir->inner) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)ksp), &ir->inner));
  PetscCall(ICFP16NestIn(ksp, ir->inner));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)ir->inner, (PetscObject)ksp, 1));
  PetscCall(CreateForwarder(ksp, ir->inner));
  PetscCall(KSPIRNameInner(ksp));
  PetscCall(KSPSetType(ir->inner, KSPGMRES));
  PetscCall(KSPGMRESSetRestart(ir->inner, INNER_LIMIT));
  PetscCall(ICFP16UseModifiedGramSchmidt(ir->inner));
  /* On a badly scaled matrix CG's residual may first rise by many decades, which is no divergence. */
  PetscCall(KSPSetTolerances(ir->inner, IC_INNER_TOL, 0, 1e100, INNER_LIMIT));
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

/* The factor whose numbering our own CG can iterate in, which spares it two permutations an iteration; or NULL. */
static PetscErrorCode FindOrderedFactor(KSP ksp, const ICFP16Factor **factor)
{
  const KSPIRSystem *system = &((KSP_IR *)ksp->data)->system;
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(ksp->pc, &ic));
  const bool ordered = ic && !ICFP16IsNatural(ic->ordering) && !system->null_space && !system->left_null_space;
  *factor = ordered ? &ic->factor : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Our own CG decides when to use the copy. Another adaptive CG goes all the way in one solve, which the copy's error
   would spoil. Every other solver gets the copy at once. */
static PetscErrorCode PrepareCopy(KSP ksp, bool steered)
{
  KSP_IR *ir = ksp->data;
  KSPIRCopy *copy = &ir->copy;
  const ICFP16Factor *factor = NULL;
  PetscBool is_cg;

  PetscFunctionBegin;
  if (steered) PetscCall(FindOrderedFactor(ksp, &factor));
  PetscCall(KSPIRCopyFollow(ir->system.A, factor, copy));
  PetscCall(ShareNullSpaces(ir->system.A, copy->shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCG, &is_cg));
  if (copy->state == IC_COPY_NO_REPLACEMENT) copy->state = IC_COPY_NOT_MADE;
  if (is_cg && ir->options.adaptive) PetscCall(KSPIRCopyGiveUp(copy, IC_COPY_NO_REPLACEMENT));
  if (copy->state == IC_COPY_NOT_MADE && !steered) PetscCall(KSPIRCopyMake(copy));
  copy->paused = steered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRPrepareInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const bool copies = ir->options.operator_precision == IC_OPERATOR_FP32;
  PetscBool is_ours;

  PetscFunctionBegin;
  PetscCall(KSPIRCreateInner(ksp));
  ChooseNorm(ir);
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCGRR, &is_ours));
  const KSPNormType norm = ir->inner->normtype;
  const bool steered = copies && is_ours && (norm == KSP_NORM_UNPRECONDITIONED || norm == KSP_NORM_DEFAULT);
  PetscCall(copies ? PrepareCopy(ksp, steered) : KSPIRCopyDestroy(&ir->copy));
  if (is_ours) {
    KSP_CGRR *cg = ir->inner->data;
    cg->refined = true;
    cg->copy = steered ? &ir->copy : NULL;
  }
  Mat A = copies ? ir->copy.shell : ir->system.A;
  PetscCall(KSPSetOperators(ir->inner, A, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
