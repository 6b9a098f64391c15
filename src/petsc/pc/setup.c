/* Set-up: the factor, until the preset is content with it; the coarse levels; and the reports. */
#include "engine/report/account.h"
#include "petsc/errors.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/pc/parts.h"
#include "petsc/pc/solver_mat.h"

typedef struct {
  MPI_Comm comm;
  PetscInt first_row;
  int count;
  PetscErrorCode error; /* which the engine cannot pass on */
} Monitor;

static void ReportAttempt(void *context, const ic_attempt *attempt)
{
  Monitor *monitor = context;
  char line[ICFP16_MESSAGE_SIZE];
  ic_text text = ic_text_open(line, sizeof line);

  ic_append(&text, "  [%d] icfp16 attempt %d ", PetscGlobalRank, ++monitor->count);
  ic_describe_attempt(attempt, monitor->first_row, &text);
  if (!monitor->error) monitor->error = PetscSynchronizedPrintf(monitor->comm, "%s\n", line);
}

static PetscErrorCode FactorizeBlock(PC pc, const ICFP16MatrixView *view, ICFP16Reading *reading, ic_status *status,
                                     int32_t *row)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16Level *finest = &ic->levels.finest;
  ICFP16FactorPlan plan = {ic->chosen, ic->ordering, ic->permutation};
  Monitor monitor = {.comm = PetscObjectComm((PetscObject)pc)};
  PetscInt scale_size = -1;

  PetscFunctionBegin;
  if (ic->user_scale) PetscCall(VecGetLocalSize(ic->user_scale, &scale_size));
  const bool user_scaled = plan.options.scaling == IC_SCALE_USER && scale_size == view->matrix.n;
  if (plan.options.scaling == IC_SCALE_USER && !user_scaled) *status = IC_BAD_SCALING;
  const bool may_begin = *status == IC_OK;
  PetscCall(MatGetOwnershipRange(pc->pmat, &monitor.first_row, NULL));
  plan.options.forbid_shift |= ic_policy_forbids_shift(&ic->policy);
  if (ic->policy.choice.factor == IC_COMPLETE) plan.options.budget = ic->policy.budget;
  plan.options.report = ReportAttempt;
  plan.options.report_context = &monitor;
  if (user_scaled) PetscCall(VecGetArrayRead(ic->user_scale, &plan.options.user_scale));
  const PetscErrorCode error = ICFP16LevelFactorize(&ic->levels, finest, pc->pmat, view, reading, &plan, status);
  if (user_scaled) PetscCall(VecRestoreArrayRead(ic->user_scale, &plan.options.user_scale));
  PetscCall(error ? error : monitor.error);
  if (may_begin && finest->factor.engine) *row = ic_factor_stats(finest->factor.engine).failed_row;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCSetUp() does not try the same matrix twice, so an error on the way must not leave the old factor in use. */
static PetscErrorCode RetireFactor(PC pc)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16Factor *factor = &ic->levels.finest.factor;

  PetscFunctionBegin;
  pc->failedreason = PC_FACTOR_OTHER;
  *factor = (ICFP16Factor){factor->engine, factor->peers, factor->analyzed, factor->pattern, .error = MAT_FACTOR_OTHER};
  ic->levels.stats.state = IC_COARSE_NOT_ASKED;
  ic->attempted = false;
  ic->failure.status = IC_OK;
  PCICFP16Choose(ic);
  PetscCall(MatGetSize(pc->pmat, &ic->size, NULL));
  if (ic->factor_mat) PetscCall(ICFP16SolverMatUpdate(ic->factor_mat, pc->pmat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factorize(PC pc, ICFP16MatrixView *view, ICFP16Reading *reading)
{
  PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  ic_status of_view = IC_OK;
  bool again;

  PetscFunctionBegin;
  PetscCall(ICFP16ShareError(comm, ICFP16MatrixViewOpen(pc->pmat, view, &of_view)));
  PetscCall(PCICFP16UpdatePolicy(pc, reading));
  do {
    ic_status status = of_view;
    int32_t row = -1;

    PCICFP16Choose(ic);
    if (ic->chosen.coarse == IC_COARSE_NONE && !ic_may_keep_borders(&ic->chosen))
      PetscCall(ICFP16ReadingClose(reading));
    PetscCall(ICFP16ShareError(comm, FactorizeBlock(pc, view, reading, &status, &row)));
    if (ic->options.monitor) PetscCall(PetscSynchronizedFlush(comm, PETSC_STDOUT));
    PetscCall(PCICFP16RecordOutcome(pc, status, row));
    PetscCall(PCICFP16ReviewFactor(pc, reading, &again));
  } while (again);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error in the coarse levels, as from the options of their solver, must not leave half a preconditioner in use. */
static PetscErrorCode SetUpLevels(PC pc, ICFP16Reading *reading)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16MatrixView view = {0};

  PetscFunctionBegin;
  PetscErrorCode error = Factorize(pc, &view, reading);
  PetscCall(ICFP16MatrixViewClose(&view));
  PetscCall(error);
  error = ICFP16LevelsSetUp(&ic->levels, &ic->chosen, reading);
  if (error) PetscCall(RetireFactor(pc));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_ICFP16(PC pc)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16Reading reading = {0};
  bool kept;

  PetscFunctionBegin;
  PetscCall(PCICFP16KeepIfFaster(pc, &kept));
  if (!kept) PetscCall(RetireFactor(pc));
  const PetscErrorCode error = kept ? PETSC_SUCCESS : SetUpLevels(pc, &reading);
  PetscCall(ICFP16ReadingClose(&reading));
  PetscCall(error);
  PetscCall(PCICFP16CombineStats(pc, &ic->stats));
  ic->attempted = true;
  PetscCall(PCICFP16Report(pc));
  if (!ic->levels.finest.factor.usable) PetscCall(PCICFP16RaiseFailure(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
