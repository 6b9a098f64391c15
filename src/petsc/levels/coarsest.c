/* Where the hierarchy ends, by a count of the fill on the graph of the patches; and the factors of the coarse levels.
 */
#include "petsc/levels/parts.h"

static PetscErrorCode CountOnOneRank(const ICFP16Coarsening *work, const ICFP16Product *product, Mat graph,
                                     ic_fill_budget budget, bool *cheap)
{
  ICFP16MatrixView view;
  ic_status status;
  Mat block;

  PetscFunctionBegin;
  ICFP16Step(work, ICFP16FillCoarseMatrix(work, product, graph));
  PetscCall(MatGetDiagonalBlock(graph, &block));
  PetscCall(ICFP16ShareError(work->comm, ICFP16MatrixViewOpenAIJ(block, &view, &status)));
  *cheap = status == IC_OK && view.matrix.n > 0 &&
           ic_complete_is_within(&work->level->ledger, &view.matrix, (int32_t)product->width, budget);
  PetscCall(ICFP16MatrixViewClose(&view));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cheap, 1, MPI_C_BOOL, MPI_LOR, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The budget follows the share of a rank, and the graph is gathered only if it is within that. */
PetscErrorCode ICFP16CountFill(const ICFP16Coarsening *work, const ICFP16Product *product, bool *cheap)
{
  PetscSF move = NULL;
  Mat graph = NULL;

  PetscFunctionBegin;
  *cheap = false;
  const ic_fill_budget budget = work->exact ? (ic_fill_budget){INFINITY, INFINITY}
                                            : ic_budget_for_complete(work->options, &work->counts, product->entries);
  if (product->entries / 2 > budget.entries) PetscFunctionReturn(PETSC_SUCCESS);
  PetscErrorCode error = ICFP16CreateCoarseMatrix(work, product, 1, work->counts.ranks, &graph, &move);
  PetscCall(PetscSFDestroy(&move));
  if (graph && !error) error = CountOnOneRank(work, product, graph, budget, cheap);
  PetscCall(MatDestroy(&graph));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding L to fp32 does a harm of about 1e-7 times the root of the condition number. */
static ic_options CompleteOptions(ic_options o, bool in_fp64)
{
  o.complete = true;
  o.precision = in_fp64 ? IC_FP64 : IC_FP32;
  o.forbid_shift = true;
  o.max_entries = INT64_C(1) << 62;
  return o;
}

/* The soft modes belong to the next level. A small shift keeps the factor from magnifying them, or a null vector. */
static ic_options IncompleteOptions(ic_options o, bool spans_ranks)
{
  o.arithmetic = IC_FP32;
  o.shift_start = 1e-4;
  o.shift_initial = 1e-2;
  o.borders = spans_ranks ? IC_BORDERS_AUTO : IC_BORDERS_DROP;
  return o;
}

static PetscErrorCode FactorizeBlock(const ICFP16Coarsening *work, ic_status *status)
{
  enum { SMALL = 1000 };
  ICFP16Level *level = work->level->coarser;
  ICFP16FactorPlan plan = {ic_options_default(), MATORDERINGNATURAL, NULL};
  ICFP16Reading reading = {0};
  ICFP16MatrixView view;
  PetscInt rows;
  Mat block;

  PetscFunctionBegin;
  PetscCall(MatGetSize(level->A, &rows, NULL));
  plan.options.kernel = work->options->kernel;
  plan.options.scaling = IC_SCALE_DIAGONAL;
  plan.options = level->method == ICFP16_BY_COMPLETE
                     ? CompleteOptions(plan.options, rows <= SMALL || work->levels->stats.slender)
                     : IncompleteOptions(plan.options, work->levels->finest.factor.peers);
  PetscCall(MatGetDiagonalBlock(level->A, &block));
  PetscCall(ICFP16MatrixViewOpenAIJ(block, &view, status));
  const PetscErrorCode error = ICFP16LevelFactorize(work->levels, level, level->A, &view, &reading, &plan, status);
  PetscCall(ICFP16ReadingClose(&reading));
  PetscCall(ICFP16MatrixViewClose(&view));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FactorizeCoarser(const ICFP16Coarsening *work)
{
  ICFP16Level *level = work->level->coarser;
  ic_status status = IC_OK;

  PetscFunctionBegin;
  PetscCall(ICFP16ShareError(work->comm, FactorizeBlock(work, &status)));
  PetscCall(ICFP16Agree(work, status != IC_NO_MEMORY));
  level->factor.usable = status == IC_OK;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &level->factor.usable, 1, MPI_C_BOOL, MPI_LAND, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
