/* The two phases of a level's factor. */
#include "petsc/levels/parts.h"

static PetscErrorCode Analyze(ICFP16Level *level, const ICFP16MatrixView *view, const ICFP16FactorPlan *plan,
                              ic_status *status)
{
  ic_options options = plan->options;
  int32_t *ordering = NULL;

  PetscFunctionBegin;
  level->transfer.aggregated = false;
  if (plan->permutation) PetscCall(ICFP16MatrixViewOrderBy(view, plan->permutation, &ordering, status));
  else if (!options.chooses_ordering && !options.complete && !options.diagonal)
    PetscCall(ICFP16MatrixViewOrder(view, plan->ordering, &ordering, status));
  options.ordering = ordering;
  PetscCall(PetscLogEventBegin(ICFP16_Symbolic, 0, 0, 0, 0));
  if (*status == IC_OK) *status = ic_factor_analyze(level->factor.engine, &view->matrix, &options);
  PetscCall(PetscLogEventEnd(ICFP16_Symbolic, 0, 0, 0, 0));
  PetscCall(PetscFree(ordering));
  level->factor.analyzed = *status == IC_OK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(ICFP16Factor *factor, const ICFP16MatrixView *view, const ic_options *options,
                              ic_status *status)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(ICFP16_Numeric, 0, 0, 0, 0));
  *status = ic_factor_compute(factor->engine, &view->matrix, options);
  PetscCall(PetscLogFlops(ic_factor_stats(factor->engine).flops));
  PetscCall(PetscLogEventEnd(ICFP16_Numeric, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own flag says "different" after any setter. Calls that replace a Mat's contents can leave its nonzero state
   as it was; then the number of entries gives the new pattern away, or else an entry that the old one lacks. */
static PetscErrorCode NotePattern(ICFP16Factor *factor, Mat A, const ICFP16MatrixView *view)
{
  const ICFP16Pattern last = factor->pattern;
  ICFP16Pattern now = {.entries = view->matrix.starts[view->matrix.n]};

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)A, &now.id));
  PetscCall(MatGetNonzeroState(A, &now.nonzero_state));
  if (now.id != last.id || now.nonzero_state != last.nonzero_state || now.entries != last.entries)
    factor->analyzed = false;
  factor->pattern = now;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelFactorize(ICFP16Level *level, Mat A, const ICFP16MatrixView *view,
                                    const ICFP16FactorPlan *plan, ic_status *status)
{
  ICFP16Factor *factor = &level->factor;

  PetscFunctionBegin;
  ICFP16OperatorForgetFactor(&level->packed);
  *status = factor->engine ? IC_OK : ic_factor_create(&ICFP16Allocator, &factor->engine);
  if (*status != IC_OK) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NotePattern(factor, A, view));
  if (factor->analyzed) PetscCall(Compute(factor, view, &plan->options, status));
  if (!factor->analyzed || *status == IC_BAD_MATRIX) {
    *status = IC_OK;
    factor->analyzed = false;
    PetscCall(Analyze(level, view, plan, status));
    if (factor->analyzed) PetscCall(Compute(factor, view, &plan->options, status));
  }
  factor->n = view->matrix.n;
  factor->solve_flops = 4 * (PetscLogDouble)ic_factor_stats(factor->engine).entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}
