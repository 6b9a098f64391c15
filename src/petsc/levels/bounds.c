/* Bounds on the spectra that the cycle depends on, from a few steps of CG. */
#include <fenv.h>
#include "petsc/levels/parts.h"
#include "petsc/operator/in_place.h"

enum { VECTORS = 4 }; /* that an estimate takes */

typedef struct {
  const ICFP16Level *level;
  Mat A;
  bool smooth; /* the load weighs smooth errors as much as rough ones */
} Context;

static PetscErrorCode Multiply(const void *context, Vec x, Vec y)
{
  const Context *c = context;

  return c->level->number > 0 ? ICFP16LevelMultiply(c->level, x, y) : ICFP16Multiply(c->A, x, y);
}

static PetscErrorCode Cycle(const void *context, Vec x, Vec y)
{
  return ICFP16LevelApply(((const Context *)context)->level, ICFP16_CYCLE, false, x, y, NULL);
}

static PetscErrorCode Factor(const void *context, Vec x, Vec y)
{
  return ICFP16FactorSolve(&((const Context *)context)->level->factor, IC_SOLVE_WHOLE, x, y, NULL);
}

/* A random vector in the factor's units; or its image, which suits a singular operator too. Rows with
   nothing off the diagonal stay out, since their columns may have been kept. */
static PetscErrorCode MakeLoad(const Context *context, Vec x, Vec load)
{
  const ic_factor *engine = context->level->factor.engine;
  const ic_row_list isolated = ic_factor_isolated_rows(engine);
  ICFP16Array v[] = {UPDATE(x), WRITE(load)};

  PetscFunctionBegin;
  PetscCall(ICFP16FillRandom(x, 0));
  PetscCall(ICFP16Borrow(v));
  ic_factor_get_scale(engine, v[1].at);
  for (PetscInt i = 0; i < v->n; i++) v->at[i] = context->smooth ? v->at[i] * v[1].at[i] : v->at[i] / v[1].at[i];
  for (int32_t k = 0; k < isolated.count; k++) v->at[isolated.rows[k]] = 0;
  PetscCall(ICFP16Return(v));
  PetscCall(context->smooth ? VecCopy(x, load) : Multiply(context, x, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(ICFP16Pencil pencil, int steps, ICFP16Spectrum *spectrum)
{
  const Context *context = pencil.context;
  Vec x, load;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(context->A, &x, &load));
  PetscErrorCode error = MakeLoad(context, x, load);
  PetscCall(VecDestroy(&x));
  if (!error) error = ICFP16TakeSteps(pencil, steps, load, NULL, spectrum);
  PetscCall(VecDestroy(&load));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16BoundCycle(const ICFP16Coarsening *finer)
{
  enum { STEPS = 10 };
  ICFP16Level *level = finer->level->coarser;
  ICFP16Spectrum spectrum;
  MatInfo info;

  PetscFunctionBegin;
  ICFP16Step(finer, ICFP16Agree(finer, ICFP16HasRoomForVectors(VECTORS, level->factor.n)));
  PetscCall(Estimate((ICFP16Pencil){Multiply, Cycle, &(Context){level, level->A, false}, .sign = 1}, STEPS, &spectrum));
  if (spectrum.indefinite) finer->levels->stats.state = IC_COARSE_INDEFINITE;
  PetscCall(MatGetInfo(level->A, MAT_GLOBAL_SUM, &info));
  level->chebyshev = ic_plan_chebyshev(&spectrum.lanczos, info.nz_used, finer->counts.entries);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the finest factor alone. A host that keeps the preconditioner may have changed the matrix in any way, and then
   there are no steps. */
static PetscErrorCode EstimateFinest(ICFP16Levels *levels, bool smooth, int steps, ICFP16StepWatch watch,
                                     ICFP16Spectrum *spectrum)
{
  const ICFP16Level *level = &levels->finest;
  PetscMPIInt negated = ic_factor_stats(level->factor.engine).found.negated;
  ic_coarse_state state = IC_COARSE_IN_USE;
  PetscBool readable, assembled;
  PetscInt n;
  fenv_t host;
  Mat A;

  PetscFunctionBegin;
  *spectrum = (ICFP16Spectrum){0};
  PetscCall(PCGetOperators(levels->pc, NULL, &A));
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  PetscCall(MatAssembled(A, &assembled));
  PetscCall(MatGetLocalSize(A, &n, NULL));
  const bool can = readable && assembled && n == level->factor.n && ICFP16HasRoomForVectors(VECTORS, n);
  PetscCall(ICFP16AgreeOnMemory(PetscObjectComm((PetscObject)A), can, &state));
  if (state != IC_COARSE_IN_USE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &negated, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)A)));
  const ICFP16Pencil pencil = {Multiply, Factor, &(Context){level, A, smooth}, negated ? -1 : 1, watch};
  feholdexcept(&host);
  const PetscErrorCode error = Estimate(pencil, steps, spectrum);
  fesetenv(&host);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsTryFactor(ICFP16Levels *levels, ICFP16StepWatch watch)
{
  return EstimateFinest(levels, true, IC_MOST_STEPS, watch, &(ICFP16Spectrum){0});
}

/* The cycle's eigenvalues are then below 2, so that it converges by itself, as under Richardson's iteration. It is
   definite without the bound. */
PetscErrorCode ICFP16LevelsFindDamping(ICFP16Levels *levels)
{
  enum { STEPS = 6 };
  const PetscReal most = 1.7;
  ICFP16Level *level = &levels->finest;
  ICFP16Spectrum spectrum;

  PetscFunctionBegin;
  if (level->damping > 0 || !ICFP16LevelsHaveCoarse(levels)) PetscFunctionReturn(PETSC_SUCCESS);
  level->damping = 1;
  PetscCall(EstimateFinest(levels, false, STEPS, (ICFP16StepWatch){0}, &spectrum));
  level->damping = most / PetscMax(most, ic_largest_ritz_value(&spectrum.lanczos));
  PetscFunctionReturn(PETSC_SUCCESS);
}
