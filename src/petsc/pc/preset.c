/* Carries out engine/preset/policy.h: what a set-up tells it of the matrix and of each factor.
 */
#include "engine/report/account.h"
#include "petsc/pc/parts.h"

bool PCICFP16HasItsMatrix(PC pc)
{
  const PC_ICFP16 *ic = pc->data;
  PetscObject matrix = (PetscObject)pc->pmat;

  return matrix && matrix->id == ic->levels.finest.factor.pattern.id && matrix->state == ic->matrix_state;
}

/* A set-up does not see its KSP. So a PC that may lie inside another solver starts as a smoother, until a solve shows
   its use. */
static PetscErrorCode GetUse(PC pc, ic_use *use)
{
  const PC_ICFP16 *ic = pc->data;
  bool sequential;

  PetscFunctionBegin;
  PetscCall(ICFP16IsOnSelf((PetscObject)pc, &sequential));
  if (ICFP16IsGiven(&ic->settings, IC_OPTION_preset)) *use = IC_USE_AS_SOLVER;
  else if (ic->knows_use) *use = ic->use;
  else *use = ICFP16MayBeNested(pc, sequential) ? IC_USE_AS_SMOOTHER : IC_USE_AS_SOLVER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16IsOnSelf(PetscObject object, bool *on_self)
{
  PetscMPIInt relation;
  MPI_Comm self;

  PetscFunctionBegin;
  PetscCall(PetscCommDuplicate(PETSC_COMM_SELF, &self, NULL));
  PetscCallMPI(MPI_Comm_compare(self, PetscObjectComm(object), &relation));
  PetscCall(PetscCommDestroy(&self));
  *on_self = relation == MPI_IDENT;
  PetscFunctionReturn(PETSC_SUCCESS);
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
                     .may = ic_freedom_left(&ic->options, PCICFP16Given(ic)),
                     .solves_are_watched = ic->policy.solves_are_watched};
  bool has_modes;

  PetscFunctionBegin;
  PetscCall(GetUse(pc, &fresh.use));
  const bool inspects = fresh.use != IC_USE_AS_SMOOTHER;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &fresh.profile.ranks));
  PetscCall(ICFP16ModesArrived(&ic->levels, &has_modes));
  if (inspects) PetscCall(ICFP16LevelsSample(&ic->levels, reading, &fresh.profile.sample));
  if (ic->policy.choice.reason && StartsAlike(&fresh, &ic->policy) && has_modes == ic->levels.stats.modes_arrived &&
      ic_policy_fits(&ic->policy, &fresh.profile.sample))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (inspects && ic_worth_measuring(&fresh.profile.sample))
    PetscCall(ICFP16LevelsProfile(&ic->levels, &ic->options, reading, &fresh.profile));
  ic_policy_start(&fresh);
  if ((ic->options.solves > 1 || pc->reusepreconditioner) && ic_policy_is_for_one_solve(&fresh))
    ic_policy_strengthen(&fresh, IC_FOR_MANY_SOLVES);
  ic->policy = fresh;
  if (ic->options.solves == 1 || !ic_solves_are_many(&ic->policy, ic->options.solves, 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCICFP16FinishProfile(pc, reading));
  ic_policy_expect(&ic->policy, ic->options.solves, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16FinishProfile(PC pc, ICFP16Reading *reading)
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
  if (ic->strengthens_next && !ic_policy_is_for_one_solve(&ic->policy)) PetscCall(PCICFP16FinishProfile(pc, reading));
  if (ic->strengthens_next) ic_policy_strengthen(&ic->policy, IC_AFTER_SLOW_SOLVE);
  ic->strengthens_next = ic->has_new_choice = false;
  ic->matrix_state = ((PetscObject)pc->pmat)->state;
  ic->policy.spent = ic->policy.spent_earlier = 0;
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

static PetscErrorCode RunTrial(PC pc, ICFP16Reading *reading, bool *again)
{
  PC_ICFP16 *ic = pc->data;
  Trial trial = {&ic->policy, IC_GO_ON};

  PetscFunctionBegin;
  ic->policy.wants_trial = false;
  if (ic->chosen.coarse == IC_COARSE_NONE && !ic->chosen.complete)
    PetscCall(ICFP16LevelsTryFactor(&ic->levels, (ICFP16StepWatch){TrialIsDone, &trial}));
  *again = trial.verdict == IC_TOO_WEAK;
  if (*again) PetscCall(PCICFP16FinishProfile(pc, reading));
  if (*again) ic_policy_strengthen(&ic->policy, IC_AFTER_TRIAL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a factor magnifies most stands out after a step or two. */
static bool FoundLargest(void *largest, const ic_lanczos *so_far)
{
  *(double *)largest = ic_largest_ritz_value(so_far);
  return so_far->size > 2;
}

static PetscErrorCode CheckStability(PC pc, bool *again)
{
  PC_ICFP16 *ic = pc->data;
  double largest = 0;
  ic_stats stats;

  PetscFunctionBegin;
  PetscCall(PCICFP16CombineStats(pc, &stats));
  if (!ic_policy_doubts_factor(&ic->policy, &stats)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16LevelsTryFactor(&ic->levels, (ICFP16StepWatch){FoundLargest, &largest}));
  *again = ic_policy_stabilize(&ic->policy, &stats, isfinite(stats.inverse_growth) ? largest : INFINITY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Recover(PC pc, ICFP16Reading *reading, bool *again)
{
  PC_ICFP16 *ic = pc->data;
  ic_stats stats;

  PetscFunctionBegin;
  PetscCall(PCICFP16CombineStats(pc, &stats));
  if (ic->failure.status == IC_BROKE_DOWN && ic_policy_forbids_shift(&ic->policy))
    PetscCall(PCICFP16FinishProfile(pc, reading));
  *again = ic_policy_recover(&ic->policy, ic->failure.status, &stats);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16ReviewFactor(PC pc, ICFP16Reading *reading, bool *again)
{
  const PC_ICFP16 *ic = pc->data;

  *again = false;
  if (ic->chosen.preset != IC_PRESET_AUTO) return PETSC_SUCCESS;
  if (ic->failure.status != IC_OK) return Recover(pc, reading, again);
  if (ic->policy.choice.factor == IC_BY_VALUE) return CheckStability(pc, again);
  return ic->policy.wants_trial && ic->policy.choice.factor != IC_COMPLETE ? RunTrial(pc, reading, again)
                                                                           : PETSC_SUCCESS;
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
