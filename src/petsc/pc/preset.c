/* Carries out engine/preset/policy.h: what it is told of the matrix and the solves, and the set-ups that it asks for.
 */
#include "petsc/pc/preset.h"

#include "engine/report/account.h"

bool PCICFP16HasItsMatrix(PC pc)
{
  const PC_ICFP16 *ic = pc->data;
  PetscObject matrix = (PetscObject)pc->pmat;

  return matrix && matrix->id == ic->levels.finest.factor.pattern.id && matrix->state == ic->matrix_state;
}

/* Only the default holds back, and a preset that the user has named does not. */
static bool MayHoldBack(PC pc)
{
  PetscInt depth = 0;

  return !ICFP16IsGiven(&((PC_ICFP16 *)pc->data)->settings, IC_OPTION_preset) &&
         !PetscObjectGetTabLevel((PetscObject)pc, &depth) && depth > 0;
}

/* A set-up does not see its KSP. So a PC inside another solver starts as a smoother, until a solve shows its use. */
static ic_use UseInForce(PC pc)
{
  const PC_ICFP16 *ic = pc->data;

  return !MayHoldBack(pc) ? IC_USE_AS_SOLVER : ic->knows_use ? ic->use : IC_USE_AS_SMOOTHER;
}

static bool StartsAlike(const ic_policy *a, const ic_policy *b)
{
  return a->use == b->use && a->may.fill == b->may.fill && a->may.coarsen == b->may.coarsen &&
         a->may.complete == b->may.complete && a->profile.unknowns == b->profile.unknowns;
}

static PetscErrorCode StartOrKeep(PC pc, ICFP16Reading *reading)
{
  PC_ICFP16 *ic = pc->data;
  ic_policy fresh = {.profile.unknowns = ic->size,
                     .use = UseInForce(pc),
                     .may = ic_freedom_left(&ic->options, PCICFP16Given(ic)),
                     .solves_are_watched = ic->policy.solves_are_watched};
  const bool inspects = fresh.use != IC_USE_AS_SMOOTHER;
  bool has_modes;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &fresh.profile.ranks));
  PetscCall(ICFP16ModesArrived(&ic->levels, &has_modes));
  if (inspects) PetscCall(ICFP16LevelsSample(&ic->levels, reading, &fresh.profile.sample));
  if (ic->policy.choice.reason && StartsAlike(&fresh, &ic->policy) && has_modes == ic->levels.stats.modes_arrived &&
      ic_policy_fits(&ic->policy, &fresh.profile.sample))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (inspects && ic_worth_measuring(&fresh.profile.sample))
    PetscCall(ICFP16LevelsProfile(&ic->levels, &ic->options, reading, &fresh.profile));
  ic_policy_start(&fresh);
  ic->policy = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishProfile(PC pc, ICFP16Reading *reading)
{
  PC_ICFP16 *ic = pc->data;
  ic_profile *profile = &ic->policy.profile;

  return profile->is_measured ? PETSC_SUCCESS : ICFP16LevelsProfile(&ic->levels, &ic->options, reading, profile);
}

PetscErrorCode PCICFP16UpdatePolicy(PC pc, ICFP16Reading *reading)
{
  PC_ICFP16 *ic = pc->data;
  const bool only_choice_changed = ic->has_new_choice && PCICFP16HasItsMatrix(pc);

  PetscFunctionBegin;
  if (ic->strengthens_next) PetscCall(FinishProfile(pc, reading));
  if (ic->strengthens_next) ic_policy_strengthen(&ic->policy, IC_AFTER_SLOW_SOLVE);
  ic->strengthens_next = ic->has_new_choice = false;
  ic->matrix_state = ((PetscObject)pc->pmat)->state;
  ic->policy.spent = 0;
  if (ic->chosen.preset != IC_PRESET_AUTO) ic->policy = (ic_policy){0};
  else if (!only_choice_changed) PetscCall(StartOrKeep(pc, reading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const ic_policy *policy;
  ic_trial_verdict verdict;
} Trial;

static bool TrialIsDone(void *context, const ic_lanczos *so_far)
{
  Trial *trial = context;
  const double condition = ic_largest_ritz_value(so_far) / ic_least_ritz_value(so_far);

  trial->verdict = ic_judge_trial(trial->policy, so_far->size, condition);
  return trial->verdict != IC_GO_ON;
}

PetscErrorCode PCICFP16ReviewFactor(PC pc, ICFP16Reading *reading, bool *again)
{
  PC_ICFP16 *ic = pc->data;
  const ic_factor *engine = ic->levels.finest.factor.engine;
  Trial trial = {&ic->policy, IC_GO_ON};

  PetscFunctionBegin;
  if (ic->failure.status != IC_OK) {
    const ic_stats stats = engine ? ic_factor_stats(engine) : (ic_stats){0};

    if (ic->failure.status == IC_BROKE_DOWN && ic_policy_forbids_shift(&ic->policy))
      PetscCall(FinishProfile(pc, reading));
    *again = ic_policy_recover(&ic->policy, ic->failure.status, &stats);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (ic->policy.wants_trial && ic->chosen.coarse == IC_COARSE_NONE && !ic->chosen.complete)
    PetscCall(ICFP16LevelsTryFactor(&ic->levels, (ICFP16StepWatch){TrialIsDone, &trial}));
  ic->policy.wants_trial = false;
  *again = trial.verdict == IC_TOO_WEAK;
  if (*again) PetscCall(FinishProfile(pc, reading));
  if (*again) ic_policy_strengthen(&ic->policy, IC_AFTER_TRIAL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A host that reuses the preconditioner for another matrix has asked for no set-up. */
bool PCICFP16WouldStrengthen(PC pc, double done, double ahead)
{
  PC_ICFP16 *ic = pc->data;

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
  ((PC_ICFP16 *)pc->data)->strengthens_next = true;
  return SetUpAgain(pc, true);
}

/* A solve of a fixed length is a part of some outer preconditioner, which must stay as it is. So must one whose
   eigenvalues Chebyshev's method has estimated. KSPIR keeps its own account. */
PetscErrorCode PCICFP16JudgeSolve(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;
  KSPConvergedReason reason;
  KSPNormType norm;
  PetscInt iterations;
  PetscBool excluded;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &excluded, KSPIR, KSPCHEBYSHEV, ""));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetNormType(ksp, &norm));
  const bool converged = reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL;
  const bool gave_up = reason == KSP_DIVERGED_ITS && norm != KSP_NORM_NONE && iterations >= 200;
  if (excluded || !(converged || gave_up)) PetscFunctionReturn(PETSC_SUCCESS);
  ic->policy.spent += iterations;
  ic->strengthens_next = PCICFP16WouldStrengthen(pc, 0, (double)iterations * (gave_up ? 2 : 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Strong solves on subdomains or as a smoother save too few outer iterations, and can make an outer Richardson's
   iteration diverge. PETSc gives a subdomain's solver the communicator of one rank. */
static PetscErrorCode FindUse(KSP ksp, ic_use *use)
{
  enum { LONGEST_SMOOTHER = 50 };
  PetscBool preonly, refines;
  PetscMPIInt relation;
  PetscInt most;
  KSPNormType norm;
  MPI_Comm self;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &preonly, KSPPREONLY, "none", ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  PetscCall(KSPGetNormType(ksp, &norm));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &most));
  PetscCall(PetscCommDuplicate(PETSC_COMM_SELF, &self, NULL));
  PetscCallMPI(MPI_Comm_compare(self, PetscObjectComm((PetscObject)ksp), &relation));
  PetscCall(PetscCommDestroy(&self));
  if (preonly) *use = relation == MPI_IDENT ? IC_USE_AS_SMOOTHER : IC_USE_AS_BLOCK;
  else *use = norm != KSP_NORM_NONE && (refines || most > LONGEST_SMOOTHER) ? IC_USE_AS_SOLVER : IC_USE_AS_SMOOTHER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first solve settles it. A later change would spoil what an outer method has learned of the PC. */
static PetscErrorCode NoteUse(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if (ic->knows_use || !MayHoldBack(pc)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindUse(ksp, &ic->use));
  ic->knows_use = true;
  const bool gains = ic->use == IC_USE_AS_SOLVER || (ic->use == IC_USE_AS_BLOCK && ic->size >= IC_LEAST_FOR_COARSE);
  if (!gains) ic->use = IC_USE_AS_SMOOTHER;
  else if (PCICFP16HasItsMatrix(pc)) PetscCall(SetUpAgain(pc, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16PrepareSolve(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;
  PetscBool richardson;

  PetscFunctionBegin;
  if (ic->chosen.preset != IC_PRESET_AUTO) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NoteUse(pc, ksp));
  if (!PCICFP16HasItsMatrix(pc)) PetscFunctionReturn(PETSC_SUCCESS);
  if (ic->strengthens_next) PetscCall(SetUpAgain(pc, true));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPRICHARDSON, &richardson));
  if (richardson && ic_policy_suit_richardson(&ic->policy, ICFP16LevelsHaveCoarse(&ic->levels)))
    PetscCall(SetUpAgain(pc, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PCICFP16DescribePreset(PC pc, ic_text *text)
{
  const PC_ICFP16 *ic = pc->data;
  const ic_proposal proposal = PCICFP16Propose(ic);
  const char *prefix = ((PetscObject)pc)->prefix;

  if (proposal.rows == 0) return;
  if (proposal.options.preset == IC_PRESET_AUTO) ic_describe_policy(&ic->policy, text);
  ic_append(text, "in place of the preset: ");
  ic_append_choice(&proposal, prefix ? prefix : "", text);
  ic_append(text, "\n");
}
