/* Set-up: each rank orders, analyzes and factorizes its block alone; then the ranks agree on the outcome and report. */
#include "petsc/allocator.h"
#include "petsc/matrix_view.h"
#include "petsc/pc/pc.h"

/* What the engine's attempts leave behind. */
typedef struct {
  PC pc;
  PetscInt count;
  int32_t first_breakdown_row;
  PetscErrorCode error; /* of the monitor, which the engine cannot pass on */
} AttemptLog;

static PetscErrorCode PrintAttempt(PC pc, PetscInt number, const ic_attempt *attempt)
{
  static const char *const kinds[] = {"", "B1 (small pivot)", "B2 (overflow in a division)",
                                      "B3 (overflow in an update)", "B4 (overflow in the GMW bound)"};
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  char outcome[128] = "succeeded";
  PetscMPIInt rank;
  PetscInt first_row;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(MatGetOwnershipRange(pc->pmat, &first_row, NULL));
  if (attempt->breakdown != IC_NO_BREAKDOWN)
    PetscCall(PetscSNPrintf(outcome, sizeof outcome, "breakdown %s at row %" PetscInt_FMT " after %d columns",
                            kinds[attempt->breakdown], first_row + attempt->row, (int)attempt->step));
  PetscCall(PetscSynchronizedPrintf(comm, "  [%d] icfp16 attempt %" PetscInt_FMT " in %s, shift %.6g: %s\n", rank,
                                    number, PCICFP16Precisions[attempt->arithmetic], attempt->shift, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void LogAttempt(void *context, const ic_attempt *attempt)
{
  AttemptLog *log = context;

  if (++log->count == 1) log->first_breakdown_row = attempt->row;
  if (((PC_ICFP16 *)log->pc->data)->monitor && !log->error) log->error = PrintAttempt(log->pc, log->count, attempt);
}

/* PETSc's orderings depend on the format, and some refuse SBAIJ. Ordering an AIJ copy gives one result for all. */
static PetscErrorCode GetPermutation(Mat block, MatOrderingType type, IS *permutation)
{
  Mat copy = NULL;
  IS columns;
  PetscBool aij;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)block, MATSEQAIJ, &aij));
  if (!aij) PetscCall(MatConvert(block, MATSEQAIJ, MAT_INITIAL_MATRIX, &copy));
  PetscCall(MatGetOrdering(aij ? block : copy, type, permutation, &columns));
  PetscCall(ISDestroy(&columns));
  PetscCall(MatDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *ordering stays NULL for the natural one. */
static PetscErrorCode GetOrdering(const ICFP16MatrixView *view, MatOrderingType type, int32_t **ordering,
                                  ic_status *status)
{
  const int32_t n = view->matrix.n;
  const PetscInt *rows;
  IS permutation;

  PetscFunctionBegin;
  if (n < 2 || !strcmp(type, MATORDERINGNATURAL) || !strcmp(type, MATORDERINGEXTERNAL))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetPermutation(view->block, type, &permutation));
  PetscCall(ISGetIndices(permutation, &rows));
  *ordering = ICFP16TryMalloc((size_t)n * sizeof **ordering);
  if (!*ordering) *status = IC_NO_MEMORY;
  for (int32_t k = 0; *ordering && k < n; k++) (*ordering)[k] = (int32_t)rows[k];
  PetscCall(ISRestoreIndices(permutation, &rows));
  PetscCall(ISDestroy(&permutation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Analyze(PC pc, const ICFP16MatrixView *view, ic_status *status)
{
  PC_ICFP16 *ic = pc->data;
  ic_options options = ic->options;
  int32_t *ordering = NULL;

  PetscFunctionBegin;
  PetscCall(GetOrdering(view, ic->ordering, &ordering, status));
  options.ordering = ordering;
  PetscCall(PetscLogEventBegin(ICFP16_Symbolic, pc, 0, 0, 0));
  if (*status == IC_OK) *status = ic_factor_analyze(ic->factor.engine, &view->matrix, &options);
  PetscCall(PetscLogEventEnd(ICFP16_Symbolic, pc, 0, 0, 0));
  PetscCall(PetscFree(ordering));
  ic->analyzed = *status == IC_OK ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(PC pc, const ICFP16MatrixView *view, AttemptLog *log, ic_status *status)
{
  PC_ICFP16 *ic = pc->data;
  ic_options options = ic->options;
  const bool user_scaled = options.scaling == IC_SCALE_USER;

  PetscFunctionBegin;
  options.monitor = LogAttempt;
  options.monitor_context = log;
  if (user_scaled) PetscCall(VecGetArrayRead(ic->user_scale, &options.user_scale));
  PetscCall(PetscLogEventBegin(ICFP16_Numeric, pc, 0, 0, 0));
  *status = ic_factor_compute(ic->factor.engine, &view->matrix, &options);
  PetscCall(PetscLogFlops(ic_factor_stats(ic->factor.engine).flops));
  PetscCall(PetscLogEventEnd(ICFP16_Numeric, pc, 0, 0, 0));
  if (user_scaled) PetscCall(VecRestoreArrayRead(ic->user_scale, &options.user_scale));
  PetscCall(log->error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorizeBlock(PC pc, const ICFP16MatrixView *view, ic_status *status, int32_t *row)
{
  PC_ICFP16 *ic = pc->data;
  const int64_t entries = view->matrix.starts[view->matrix.n];
  AttemptLog log = {.pc = pc, .first_breakdown_row = -1};

  PetscFunctionBegin;
  if (!ic->factor.engine) *status = ic_factor_create(&ICFP16Allocator, &ic->factor.engine);
  if (*status != IC_OK) PetscFunctionReturn(PETSC_SUCCESS);
  /* Calls that replace a Mat's contents can leave its nonzero state as it was. Then the number of entries gives the new
     pattern away, or else an entry that the old one lacks. */
  if (entries != ic->pattern_entries) ic->analyzed = PETSC_FALSE;
  ic->pattern_entries = entries;
  if (ic->analyzed) PetscCall(Compute(pc, view, &log, status));
  if (!ic->analyzed || *status == IC_BAD_MATRIX) {
    *status = IC_OK;
    PetscCall(Analyze(pc, view, status));
    if (ic->analyzed) PetscCall(Compute(pc, view, &log, status));
  }

  const ic_stats stats = ic_factor_stats(ic->factor.engine);
  *row = stats.failed_row;
  ic->factor.solve_flops = 4 * (PetscLogDouble)stats.entries;
  if (*status == IC_OK && ic->shift_type == MAT_SHIFT_NONE && stats.restarts > 0) {
    *status = IC_BROKE_DOWN;
    *row = log.first_breakdown_row;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSettings(PC pc)
{
  const PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  const char *complaint = ic_options_check(&ic->options);

  PetscFunctionBegin;
  PetscCheck(ic->options.scaling != IC_SCALE_USER || ic->user_scale, comm, PETSC_ERR_ARG_WRONGSTATE,
             "-pc_icfp16_scaling user needs a vector: call PCICFP16SetScalingVector()");
  PetscCheck(!complaint, comm, PETSC_ERR_ARG_INCOMP, "-pc_icfp16_%s", complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factorize(PC pc, ic_status *status, int32_t *row)
{
  const PC_ICFP16 *ic = pc->data;
  ICFP16MatrixView view;
  PetscInt scale_size = 0;
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (ic->options.scaling == IC_SCALE_USER) PetscCall(VecGetLocalSize(ic->user_scale, &scale_size));
  PetscCall(ICFP16MatrixViewOpen(pc->pmat, &view, status));
  if (ic->options.scaling == IC_SCALE_USER && scale_size != view.matrix.n) *status = IC_BAD_SCALING;
  if (*status == IC_OK) error = FactorizeBlock(pc, &view, status, row);
  PetscCall(ICFP16MatrixViewClose(&view));
  PetscCall(error);
  if (ic->monitor) PetscCall(PetscSynchronizedFlush(PetscObjectComm((PetscObject)pc), PETSC_STDOUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFactor(PC pc, PetscViewer viewer)
{
  Mat L;

  PetscFunctionBegin;
  PetscCall(PCICFP16CreateFactor(pc, &L));
  PetscCall(MatView(L, viewer));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(PC pc, ICFP16Output output, PetscErrorCode (*view)(PC, PetscViewer))
{
  PetscFunctionBegin;
  if (!output.viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerPushFormat(output.viewer, output.format));
  const PetscErrorCode error = view(pc, output.viewer);
  PetscCall(PetscViewerPopFormat(output.viewer));
  PetscCall(error);
  PetscCall(PetscViewerFlush(output.viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCSetUp() does not try the same matrix twice, so an error on the way must not leave the old factor in use. */
static PetscErrorCode Invalidate(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  pc->failedreason = PC_FACTOR_OTHER;
  ic->factor.usable = ic->attempted = PETSC_FALSE;
  ic->factor.error = MAT_FACTOR_OTHER;
  ic->failure.status = IC_OK;
  if (!pc->setupcalled || pc->flag != SAME_NONZERO_PATTERN) ic->analyzed = PETSC_FALSE;
  if (ic->factor_mat) PetscCall(ICFP16FactorMatUpdate(ic->factor_mat, pc->pmat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_ICFP16(PC pc)
{
  PC_ICFP16 *ic = pc->data;
  ic_status status;
  int32_t row = -1;

  PetscFunctionBegin;
  PetscCall(Invalidate(pc));
  PetscCall(CheckSettings(pc));
  PetscCall(Factorize(pc, &status, &row));
  PetscCall(PCICFP16RecordOutcome(pc, status, row));
  PetscCall(PCICFP16Summarize(pc, &ic->summary));
  ic->attempted = PETSC_TRUE;
  if (ic->stats_file) PetscCall(PCICFP16WriteStats(pc));
  if (!ic->factor.usable) {
    PetscCall(PCICFP16RaiseFailure(pc));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  pc->setupcalled = PETSC_TRUE; /* the condition estimates apply the PC, which must not set it up again */
  PetscCall(Report(pc, ic->factor_output, ViewFactor));
  PetscCall(Report(pc, ic->condition_output, PCICFP16ViewCondition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
