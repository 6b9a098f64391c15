/* The solver of the corrections: its method, and what it is given for a solve. */
#include "petsc/ksp/loan.h"
#include "petsc/ksp/parts.h"

/* Of the iterations, for a method that gains a few digits a step, and for one that goes all the way. */
enum { STEP_LIMIT = 1000, ONE_SOLVE_LIMIT = 50000 };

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

static PetscErrorCode IsNamed(KSP inner, const char option[], PetscBool *named)
{
  PetscOptions options;
  const char *prefix;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetOptions((PetscObject)inner, &options));
  PetscCall(KSPGetOptionsPrefix(inner, &prefix));
  PetscCall(PetscOptionsHasName(options, prefix, option, named));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type or limit is the user's if the options database has it, or if it is not the one that was put there. */
static PetscErrorCode HasDefaultType(const KSP_IR *ir, PetscBool *is_default)
{
  PetscBool named;

  PetscFunctionBegin;
  PetscCall(IsNamed(ir->inner, "-ksp_type", &named));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, ir->default_type, is_default));
  if (named) *is_default = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FollowPreset(KSP_IR *ir)
{
  KSPType type = DefaultType(ir);
  PetscBool is_default, limit_named;
  PetscReal rtol, atol, divtol;
  PetscInt limit;

  PetscFunctionBegin;
  if (strcmp(type, ir->default_type) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HasDefaultType(ir, &is_default));
  PetscCall(IsNamed(ir->inner, "-ksp_max_it", &limit_named));
  if (is_default) PetscCall(UseType(ir->inner, type));
  PetscCall(KSPGetTolerances(ir->inner, &rtol, &atol, &divtol, &limit));
  if (limit == DefaultLimit(ir->default_type) && !limit_named)
    PetscCall(KSPSetTolerances(ir->inner, rtol, atol, divtol, DefaultLimit(type)));
  ir->default_type = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Private fields, since no call tells a norm or a side that the user has set from a default. */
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
    PetscCall(KSPIRCreateForwarder(ksp, ir->inner));
    PetscCall(KSPIRNameInner(ksp));
    PetscCall(UseType(ir->inner, ir->default_type = KSPGMRES));
    /* On a badly scaled matrix CG's residual may first rise by many decades, which is no divergence. */
    PetscCall(KSPSetTolerances(ir->inner, IC_INNER_TOL, 0, 1e100, STEP_LIMIT));
  }
  PetscCall(FollowPreset(ir));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless the user chose, the inner solver watches what the outer test sees. That is the residual, which puts GMRES on
   the right; or for the correction test the error, which the preconditioned residual stands for.
   Private fields again: no call tells which norms a method offers, and KSPSetNormType() would pass for the user's. */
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
static PetscErrorCode PrepareCopy(KSP ksp, KSPCGRRLoan loan)
{
  KSP_IR *ir = ksp->data;
  KSPIRCopy *copy = &ir->copy;
  const bool steered = loan.copy != NULL;
  ICFP16Operator *lent;
  ICFP16Packing packing;
  PetscBool is_cg;

  PetscFunctionBegin;
  PetscCall(PCICFP16LendOperator(ksp->pc, &lent, &packing));
  if (!steered || !loan.pc) packing = (ICFP16Packing){0};
  packing.exact = ir->options.operator_precision == IC_OPERATOR_EXACT;
  PetscCall(KSPIRCopyFollow(copy, ir->system.A, lent, packing));
  copy->effort = ir->facts.effort;
  copy->expected = loan.pc ? ir->facts.expected : 0;
  PetscCall(ShareNullSpaces(ir->system.A, copy->shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCG, &is_cg));
  if (copy->packed->state == IC_COPY_NO_REPLACEMENT) copy->packed->state = IC_COPY_NOT_MADE;
  if (is_cg && ir->options.adaptive && !copy->exact) PetscCall(KSPIRCopyGiveUp(copy, IC_COPY_NO_REPLACEMENT));
  if (copy->packed->state == IC_COPY_NOT_MADE && !steered) PetscCall(KSPIRCopyMake(copy));
  copy->paused = steered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Our CG calls the PC directly only where the forwarder would just pass the vectors on to it. It can steer the copy,
   and deflate, only by the norm of the residual. */
static PetscErrorCode ChooseLoan(KSP ksp, KSPCGRRLoan *loan)
{
  KSP_IR *ir = ksp->data;
  PetscBool is_cgrr, may_change;
  KSPNormType norm;

  PetscFunctionBegin;
  *loan = (KSPCGRRLoan){0};
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCGRR, &is_cgrr));
  if (!is_cgrr) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MayChangeMethod(ir, &may_change));
  loan->watches_symmetry = may_change;
  if (ir->facts.is_icfp16 && !ir->system.null_space && !ir->system.left_null_space) loan->pc = ksp->pc;
  PetscCall(KSPGetNormType(ir->inner, &norm));
  if (norm != KSP_NORM_UNPRECONDITIONED) PetscFunctionReturn(PETSC_SUCCESS);
  if (ir->options.operator_precision != IC_OPERATOR_WORKING) loan->copy = &ir->copy;
  if (ir->options.operator_precision != IC_OPERATOR_FP32 && !ksp->transpose_solve) loan->deflated = ir->system.A;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRPrepareInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const bool copies = ir->options.operator_precision != IC_OPERATOR_WORKING;
  KSPCGRRLoan loan;

  PetscFunctionBegin;
  PetscCall(KSPIRCreateInner(ksp));
  ChooseNorm(ir);
  PetscCall(PCICFP16GetFacts(ksp->pc, &ir->facts));
  ir->negates_pc = ir->facts.negated && ir->finding == KSP_IR_INDEFINITE;
  PetscCall(ChooseLoan(ksp, &loan));
  PetscCall(copies ? PrepareCopy(ksp, loan) : KSPIRCopyDestroy(&ir->copy));
  PetscCall(KSPCGRRLend(ir->inner, loan));
  Mat A = copies ? ir->copy.shell : ir->system.A;
  PetscCall(KSPSetOperators(ir->inner, A, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRReleaseInner(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  KSPIRCopyReturn(&ir->copy);
  return ir->inner ? KSPCGRRLend(ir->inner, (KSPCGRRLoan){0}) : PETSC_SUCCESS;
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
  const KSPIRInnerSolve *last = &ir->last;
  const bool gained = last->reason > 0 || (last->iterations > 0 && last->last_norm < 0.01 * last->first_norm);
  const KSPIRFinding finding = Diagnose(ir->finding, last->reason, ir->facts.is_icfp16);

  PetscFunctionBegin;
  *changed = PETSC_FALSE;
  if (gained || finding == ir->finding || KSPIRCopyRounds(&ir->copy)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MayChangeMethod(ir, changed));
  if (!*changed) PetscFunctionReturn(PETSC_SUCCESS);
  ir->finding = finding;
  PetscCall(KSPIRPrepareInner(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
