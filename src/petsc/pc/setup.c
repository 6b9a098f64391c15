/* Set-up: each rank orders, analyzes and factorizes its block alone; then the ranks agree on the outcome and report. */
#include "engine/report/account.h"
#include "petsc/errors.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/pc/parts.h"
#include "petsc/pc/solver_mat.h"

static PetscLogEvent ICFP16_Symbolic, ICFP16_Numeric, ICFP16_Coarse;

PetscErrorCode PCICFP16RegisterEvents(void)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventRegister("ICFP16Symbolic", PC_CLASSID, &ICFP16_Symbolic));
  PetscCall(PetscLogEventRegister("ICFP16Numeric", PC_CLASSID, &ICFP16_Numeric));
  PetscCall(PetscLogEventRegister("ICFP16Coarse", PC_CLASSID, &ICFP16_Coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

static PetscErrorCode Analyze(PC pc, const ICFP16MatrixView *view, ic_status *status)
{
  PC_ICFP16 *ic = pc->data;
  ic_options options = ic->chosen;
  int32_t *ordering = NULL;

  PetscFunctionBegin;
  ic->coarse.aggregated = false;
  if (ic->permutation) PetscCall(ICFP16MatrixViewOrderBy(view, ic->permutation, &ordering, status));
  else if (!options.chooses_ordering) PetscCall(ICFP16MatrixViewOrder(view, ic->ordering, &ordering, status));
  options.ordering = ordering;
  PetscCall(PetscLogEventBegin(ICFP16_Symbolic, pc, 0, 0, 0));
  if (*status == IC_OK) *status = ic_factor_analyze(ic->factor.engine, &view->matrix, &options);
  PetscCall(PetscLogEventEnd(ICFP16_Symbolic, pc, 0, 0, 0));
  PetscCall(PetscFree(ordering));
  ic->analyzed = *status == IC_OK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(PC pc, const ICFP16MatrixView *view, ic_status *status)
{
  PC_ICFP16 *ic = pc->data;
  ic_options options = ic->chosen;
  const bool user_scaled = options.scaling == IC_SCALE_USER;
  Monitor monitor = {.comm = PetscObjectComm((PetscObject)pc)};

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(pc->pmat, &monitor.first_row, NULL));
  options.forbid_shift |= PCICFP16Propose(ic, &ic->ladder).on_trial;
  options.report = ReportAttempt;
  options.report_context = &monitor;
  if (user_scaled) PetscCall(VecGetArrayRead(ic->user_scale, &options.user_scale));
  PetscCall(PetscLogEventBegin(ICFP16_Numeric, pc, 0, 0, 0));
  *status = ic_factor_compute(ic->factor.engine, &view->matrix, &options);
  PetscCall(PetscLogFlops(ic_factor_stats(ic->factor.engine).flops));
  PetscCall(PetscLogEventEnd(ICFP16_Numeric, pc, 0, 0, 0));
  if (user_scaled) PetscCall(VecRestoreArrayRead(ic->user_scale, &options.user_scale));
  PetscCall(monitor.error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own flag says "different" after any setter. Calls that replace a Mat's contents can leave its nonzero state
   as it was; then the number of entries gives the new pattern away, or else an entry that the old one lacks. */
static PetscErrorCode NotePattern(PC pc, const ICFP16MatrixView *view)
{
  PC_ICFP16 *ic = pc->data;
  __typeof__(ic->pattern) now = {.entries = view->matrix.starts[view->matrix.n]};

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)pc->pmat, &now.id));
  PetscCall(MatGetNonzeroState(pc->pmat, &now.nonzero_state));
  if (now.id != ic->pattern.id || now.nonzero_state != ic->pattern.nonzero_state || now.entries != ic->pattern.entries)
    ic->analyzed = false;
  ic->pattern = now;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorizeBlock(PC pc, const ICFP16MatrixView *view, ic_status *status, int32_t *row)
{
  PC_ICFP16 *ic = pc->data;
  PetscInt scale_size = -1;

  PetscFunctionBegin;
  if (ic->user_scale) PetscCall(VecGetLocalSize(ic->user_scale, &scale_size));
  if (ic->options.scaling == IC_SCALE_USER && scale_size != view->matrix.n) *status = IC_BAD_SCALING;
  if (*status == IC_OK && !ic->factor.engine) *status = ic_factor_create(&ICFP16Allocator, &ic->factor.engine);
  if (*status != IC_OK) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NotePattern(pc, view));
  if (ic->analyzed) PetscCall(Compute(pc, view, status));
  if (!ic->analyzed || *status == IC_BAD_MATRIX) {
    *status = IC_OK;
    ic->analyzed = false;
    PetscCall(Analyze(pc, view, status));
    if (ic->analyzed) PetscCall(Compute(pc, view, status));
  }
  const ic_stats stats = ic_factor_stats(ic->factor.engine);
  *row = stats.failed_row;
  ic->factor.n = view->matrix.n;
  ic->factor.solve_flops = 4 * (PetscLogDouble)stats.entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCSetUp() does not try the same matrix twice, so an error on the way must not leave the old factor in use. */
static PetscErrorCode RetireFactor(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  pc->failedreason = PC_FACTOR_OTHER;
  ic->factor = (ICFP16Factor){ic->factor.engine, .error = MAT_FACTOR_OTHER};
  ICFP16OperatorForgetFactor(&ic->packed);
  ic->coarse.stats.state = IC_COARSE_NOT_ASKED;
  ic->attempted = false;
  ic->failure.status = IC_OK;
  PCICFP16Choose(ic);
  PetscCall(MatGetSize(pc->pmat, &ic->size, NULL));
  if (ic->factor_mat) PetscCall(ICFP16SolverMatUpdate(ic->factor_mat, pc->pmat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error here, as from the options of the coarse solver, must not leave half a preconditioner in use. */
static PetscErrorCode AddCoarseSpace(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if (ic->chosen.coarse == IC_COARSE_NONE || !ic->factor.usable) {
    PetscCall(ICFP16CoarseReset(&ic->coarse));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscLogEventBegin(ICFP16_Coarse, pc, 0, 0, 0));
  const PetscErrorCode error = ICFP16CoarseSetUp(&ic->coarse, &ic->factor, &ic->chosen);
  PetscCall(PetscLogEventEnd(ICFP16_Coarse, pc, 0, 0, 0));
  if (error) PetscCall(RetireFactor(pc));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factorize(PC pc, ICFP16MatrixView *view)
{
  PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  ic_status of_view = IC_OK;

  PetscFunctionBegin;
  PetscCall(ICFP16ShareError(comm, ICFP16MatrixViewOpen(pc->pmat, view, &of_view)));
  PetscCall(PCICFP16PlaceOnLadder(pc));
  do {
    ic_status status = of_view;
    int32_t row = -1;

    PCICFP16Choose(ic);
    PetscCall(ICFP16ShareError(comm, FactorizeBlock(pc, view, &status, &row)));
    if (ic->options.monitor) PetscCall(PetscSynchronizedFlush(comm, PETSC_STDOUT));
    PetscCall(PCICFP16RecordOutcome(pc, status, row));
  } while (PCICFP16TriesAnotherRung(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_ICFP16(PC pc)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16MatrixView view = {0};

  PetscFunctionBegin;
  PetscCall(RetireFactor(pc));
  const PetscErrorCode error = Factorize(pc, &view);
  PetscCall(ICFP16MatrixViewClose(&view));
  PetscCall(error);
  PetscCall(AddCoarseSpace(pc));
  PetscCall(PCICFP16CombineStats(pc, &ic->stats));
  ic->attempted = true;
  PetscCall(PCICFP16Report(pc));
  if (!ic->factor.usable) PetscCall(PCICFP16RaiseFailure(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
