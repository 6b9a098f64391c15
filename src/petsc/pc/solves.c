/* What the automatic preset learns from the solves: its use, and whether it is strong enough. */
#include "petsc/pc/parts.h"

/* A host that reuses the preconditioner for another matrix has asked for no set-up. */
bool PCICFP16WouldStrengthen(PC pc, double done, double ahead)
{
  PC_ICFP16 *ic = pc->data;

  if (ic->history.kept) return PCICFP16IsOverdue(pc, done);
  return ic->chosen.preset == IC_PRESET_AUTO && ic->levels.finest.factor.usable && !ic->levels.finest.factor.outdated &&
         ic->levels.stats.state != IC_COARSE_UNSYMMETRIC && !(pc->reusepreconditioner && !PCICFP16HasItsMatrix(pc)) &&
         ic_stronger_repays(&ic->policy, &ic->stats, done, ahead);
}

static PetscErrorCode SetUpAgain(PC pc, bool has_new_choice)
{
  ((PC_ICFP16 *)pc->data)->has_new_choice = has_new_choice;
  PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  return PCSetUp(pc);
}

PetscErrorCode PCICFP16SetUpStronger(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  if (ic->history.kept) return PCICFP16Renew(pc);
  ic->strengthens_next = true;
  return SetUpAgain(pc, true);
}

PetscErrorCode PCICFP16ExpectSolves(PC pc, double solves)
{
  PC_ICFP16 *ic = pc->data;
  const ic_usage *so_far = &ic->history.usage;
  const double iterations = (double)so_far->iterations / PetscMax((double)so_far->solves, 1);
  ICFP16Reading reading = {0};

  PetscFunctionBegin;
  if (ic->chosen.preset != IC_PRESET_AUTO || !ic->levels.finest.factor.usable || pc->reusepreconditioner ||
      !PCICFP16HasItsMatrix(pc))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (solves > 1 && ic_policy_is_for_one_solve(&ic->policy)) PetscCall(PCICFP16SetUpStronger(pc));
  if (!ic_solves_are_many(&ic->policy, solves, iterations)) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscErrorCode error = PCICFP16FinishProfile(pc, &reading);
  PetscCall(ICFP16ReadingClose(&reading));
  PetscCall(error);
  if (ic_policy_expect(&ic->policy, solves, iterations)) PetscCall(SetUpAgain(pc, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve of a fixed length is a part of some outer preconditioner, which must stay as it is. So must one whose
   eigenvalues Chebyshev's method has estimated. KSPIR keeps its own account. */
PetscErrorCode PCICFP16JudgeSolve(PC pc, KSP ksp, Vec x)
{
  PC_ICFP16 *ic = pc->data;
  KSPConvergedReason reason;
  KSPNormType norm;
  PetscInt iterations;
  PetscBool refines, chebyshev;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCHEBYSHEV, &chebyshev));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetNormType(ksp, &norm));
  const bool converged = reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL;
  const bool gave_up = reason == KSP_DIVERGED_ITS && norm != KSP_NORM_NONE && iterations >= 200;
  const PetscInt counted = chebyshev || !converged ? 0 : refines ? ic->history.iterations : iterations;
  PetscCall(PCICFP16EndSolve(pc, ksp, x, counted));
  if (ic_policy_is_for_one_solve(&ic->policy)) ic->strengthens_next = true;
  if (refines || chebyshev || ic->history.kept || !(converged || gave_up)) PetscFunctionReturn(PETSC_SUCCESS);
  ic->policy.spent += iterations;
  ic->strengthens_next |= PCICFP16WouldStrengthen(pc, 0, (double)iterations * (gave_up ? 2 : 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Strong solves on subdomains or as a smoother save too few outer iterations, and can make an outer Richardson's
   iteration diverge. An owner indents the KSP that it makes. */
static PetscErrorCode FindUse(KSP ksp, ic_use *use)
{
  PetscBool preonly, refines;
  PetscInt most, depth;
  KSPNormType norm;
  bool on_subdomain;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetTabLevel((PetscObject)ksp, &depth));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &preonly, KSPPREONLY, "none", ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  PetscCall(KSPGetNormType(ksp, &norm));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &most));
  PetscCall(ICFP16IsOnSelf((PetscObject)ksp, &on_subdomain));
  if (depth == 0) *use = IC_USE_AS_SOLVER;
  else if (preonly) *use = on_subdomain ? IC_USE_AS_SMOOTHER : IC_USE_AS_BLOCK;
  else *use = norm != KSP_NORM_NONE && (refines || most > IC_LONGEST_SMOOTHER) ? IC_USE_AS_SOLVER : IC_USE_AS_SMOOTHER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first solve settles it. A later change would spoil what an outer method has learned of the PC. */
static PetscErrorCode NoteUse(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if (ic->knows_use || ICFP16IsGiven(&ic->settings, IC_OPTION_preset)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindUse(ksp, &ic->use));
  ic->knows_use = true;
  const bool guess_serves =
      ic->use == ic->policy.use ||
      (ic->use == IC_USE_AS_BLOCK && ic->policy.use == IC_USE_AS_SOLVER && ic->size >= IC_LEAST_FOR_COARSE);
  if (!guess_serves && PCICFP16HasItsMatrix(pc)) PetscCall(SetUpAgain(pc, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What an exact solve leaves of b, relative to b: in the residual's norm and in the preconditioned one. */
static PetscErrorCode MeasureOutsideRange(PC pc, Vec b, PetscReal *plain, PetscReal *preconditioned)
{
  PetscReal load, solution, rest, rest_solved;
  Vec *work;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(b, 2, &work));
  PetscCall(VecNorm(b, NORM_INFINITY, &load));
  PetscCall(PCApply(pc, b, work[0]));
  PetscCall(VecNorm(work[0], NORM_INFINITY, &solution));
  PetscCall(MatResidual(pc->pmat, b, work[0], work[1]));
  PetscCall(VecNorm(work[1], NORM_INFINITY, &rest));
  PetscCall(PCApply(pc, work[1], work[0]));
  PetscCall(VecNorm(work[0], NORM_INFINITY, &rest_solved));
  *plain = solution > 0 ? rest / load : 0;
  *preconditioned = solution > 0 ? rest_solved / solution : 0;
  PetscCall(VecDestroyVecs(2, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPIR tests the true residual, so only a load without a solution troubles it. PETSc's methods remove a null space
   that they know, but on one side only, which is sound only if the factor has found that space too. */
static PetscErrorCode CheckSolvable(PC pc, KSP ksp, Vec b)
{
  PC_ICFP16 *ic = pc->data;
  const bool singular = ic->stats.zero_pivots > 0;
  const PetscReal margin = 10;
  PetscReal plain = 0, preconditioned = 0, rtol;
  PetscBool preonly, refines;
  MatNullSpace declared;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &preonly));
  if (preonly || ic->history.kept || ic->policy.choice.factor != IC_COMPLETE || !ic->levels.finest.factor.usable)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  PetscCall(MatGetNullSpace(pc->mat, &declared));
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  if (singular && !declared && b) PetscCall(MeasureOutsideRange(pc, b, &plain, &preconditioned));
  const bool misleads = refines ? plain > PetscMax(rtol, PETSC_SQRT_MACHINE_EPSILON)
                                : margin * PetscMax(plain, preconditioned) > rtol || (declared && !singular);
  if (!misleads) PetscFunctionReturn(PETSC_SUCCESS);
  ic_policy_suit_no_solution(&ic->policy);
  PetscCall(SetUpAgain(pc, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16PrepareSolve(PC pc, KSP ksp, Vec b)
{
  PC_ICFP16 *ic = pc->data;
  PetscBool richardson;

  PetscFunctionBegin;
  ic->policy.spent_earlier = ic->policy.spent;
  if (ic->chosen.preset == IC_PRESET_AUTO) PetscCall(NoteUse(pc, ksp));
  if (ic->chosen.preset == IC_PRESET_AUTO || ic->chosen.refresh == IC_REFRESH_AUTO)
    PetscCall(PCSetUp(pc)); /* values that changed in place would otherwise wait for the first apply */
  PetscCall(PCICFP16BeginSolve(pc, ksp));
  if (ic->chosen.preset != IC_PRESET_AUTO || !PCICFP16HasItsMatrix(pc)) PetscFunctionReturn(PETSC_SUCCESS);
  if (ic->strengthens_next) PetscCall(SetUpAgain(pc, true));
  /* As many solves as a matrix has had are taken to follow. */
  if (ic->history.usage.solves > 0)
    PetscCall(PCICFP16ExpectSolves(
        pc, (double)PetscMax(ic->history.usage.solves, ic->chosen.solves - ic->history.usage.solves)));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPRICHARDSON, &richardson));
  if (richardson && ic_policy_suit_richardson(&ic->policy, ICFP16LevelsHaveCoarse(&ic->levels)))
    PetscCall(SetUpAgain(pc, true));
  PetscCall(CheckSolvable(pc, ksp, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
