/* Where the hierarchy ends, by a count of the fill on the graph of the patches; and the factors of the coarse levels.
 */
#include "petsc/levels/parts.h"

static PetscErrorCode Count(const ICFP16Coarsening *work, Mat graph, ic_fill_budget budget, double width, bool *cheap,
                            IS *ordering)
{
  ICFP16MatrixView view;
  int32_t *places = NULL;
  ic_status status;
  ic_fill fill;
  IS columns;

  PetscFunctionBegin;
  PetscCall(MatGetOrdering(graph, PetscDefined(HAVE_SUITESPARSE) ? MATORDERINGAMD : MATORDERINGND, ordering, &columns));
  PetscCall(ISDestroy(&columns));
  PetscCall(ICFP16MatrixViewOpenAIJ(graph, &view, &status));
  if (status == IC_OK) PetscCall(ICFP16MatrixViewOrderBy(&view, *ordering, &places, &status));
  const int64_t most = (int64_t)fmin(2 * budget.entries / (width * width), 0x1p62);
  if (status == IC_OK) status = ic_count_ordered(&work->level->ledger, &view.matrix, places, most, &fill);
  const double diagonal_blocks = view.matrix.n * width * (width - 1) / 2; /* of which the factor has a triangle */
  *cheap = status == IC_OK &&
           ic_within_budget(
               budget, (ic_fill){fill.entries * width * width - diagonal_blocks, fill.flops * width * width * width},
               (int32_t)width);
  PetscCall(PetscFree(places));
  PetscCall(ICFP16MatrixViewClose(&view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountOnOneRank(const ICFP16Coarsening *work, const ICFP16Product *product, Mat graph,
                                     ic_fill_budget budget, bool *cheap, IS *ordering)
{
  enum { COPIES_FOR_ORDERING = 4 };
  PetscInt n;
  MatInfo info;
  Mat block;

  PetscFunctionBegin;
  ICFP16Step(work, ICFP16FillCoarseMatrix(work, product, graph));
  PetscCall(MatGetLocalSize(graph, &n, NULL));
  PetscCall(MatGetDiagonalBlock(graph, &block));
  PetscCall(MatGetInfo(block, MAT_LOCAL, &info));
  const bool counts = n > 0 && ICFP16HasRoom(COPIES_FOR_ORDERING * (info.nz_used + 4.0 * n) * sizeof(PetscInt));
  PetscCall(ICFP16ShareError(work->comm, counts ? Count(work, block, budget, (double)product->width, cheap, ordering)
                                                : PETSC_SUCCESS));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cheap, 1, MPI_C_BOOL, MPI_LOR, work->comm));
  if (!*cheap) PetscCall(ISDestroy(ordering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The budget follows the share of a rank, and the graph is gathered only if it is within that. */
PetscErrorCode ICFP16CountFill(const ICFP16Coarsening *work, const ICFP16Product *product, double entries, bool *cheap,
                               IS *ordering)
{
  PetscSF move = NULL;
  Mat graph = NULL;

  PetscFunctionBegin;
  *cheap = false;
  const ic_fill_budget budget = work->exact ? (ic_fill_budget){INFINITY, INFINITY}
                                            : ic_budget_for_complete(work->options, &work->counts, entries);
  if (entries / 2 > budget.entries) PetscFunctionReturn(PETSC_SUCCESS);
  PetscErrorCode error = ICFP16CreateCoarseMatrix(work, product, 1, work->counts.ranks, &graph, &move);
  PetscCall(PetscSFDestroy(&move));
  if (graph && !error) error = CountOnOneRank(work, product, graph, budget, cheap, ordering);
  PetscCall(MatDestroy(&graph));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding L to fp32 does a harm of about 1e-7 times the root of the condition number. */
static ic_options CompleteOptions(ic_options o, bool in_fp64)
{
  o.drop_tol = 0;
  o.precision = in_fp64 ? IC_FP64 : IC_FP32;
  o.arithmetic = IC_FP64;
  o.forbid_shift = true;
  o.max_entries = INT64_C(1) << 62;
  return o;
}

/* The soft modes belong to the next level. A small shift keeps the factor from magnifying them, or a null vector. */
static ic_options IncompleteOptions(ic_options o)
{
  o.arithmetic = IC_FP32;
  o.shift_start = 1e-4;
  o.shift_initial = 1e-2;
  return o;
}

static PetscErrorCode FactorizeBlock(const ICFP16Coarsening *work, ic_status *status)
{
  enum { SMALL = 1000 };
  ICFP16Level *level = work->level->coarser;
  ICFP16FactorPlan plan = {ic_options_default(), MATORDERINGNATURAL, level->ordering};
  ICFP16MatrixView view;
  PetscInt rows;
  Mat block;

  PetscFunctionBegin;
  PetscCall(MatGetSize(level->A, &rows, NULL));
  plan.options.kernel = work->options->kernel;
  plan.options.scaling = IC_SCALE_DIAGONAL;
  plan.options = level->method == ICFP16_BY_COMPLETE
                     ? CompleteOptions(plan.options, rows <= SMALL || work->levels->stats.slender)
                     : IncompleteOptions(plan.options);
  PetscCall(MatGetDiagonalBlock(level->A, &block));
  PetscCall(ICFP16MatrixViewOpenAIJ(block, &view, status));
  const PetscErrorCode error =
      *status == IC_OK ? ICFP16LevelFactorize(level, level->A, &view, &plan, status) : PETSC_SUCCESS;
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
