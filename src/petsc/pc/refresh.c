#include "petsc/pc/refresh.h"

#include "petsc/arrays.h"
#include "petsc/errors.h"
#include "petsc/operator/in_place.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/pc/preset.h"

static ic_refresh_costs Costs(const PC_ICFP16 *ic)
{
  return ic_costs_of_refresh(&ic->stats, (double)ic->size, ic->stats.coarse.deflates && ic->policy.solves_are_watched);
}

static PetscErrorCode DropSnapshot(ICFP16Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&snapshot->diagonal));
  PetscCall(VecDestroy(&snapshot->couplings));
  PetscCall(VecDestroy(&snapshot->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureEnergy(Mat A, Vec x, Vec work, PetscScalar *energy)
{
  PetscFunctionBegin;
  PetscCall(ICFP16Multiply(A, x, work));
  PetscCall(VecDot(x, work, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Random signs times A with a unit diagonal. It changes with the couplings of a row, relative to that diagonal. */
static PetscErrorCode SampleCouplings(Mat A, Vec diagonal, Vec work, Vec couplings)
{
  ICFP16Array in[] = {READ(diagonal), UPDATE(work)};

  PetscFunctionBegin;
  PetscCall(ICFP16FillRandom(work, 0));
  PetscCall(ICFP16Borrow(in));
  for (PetscInt i = 0; i < in->n; i++)
    in[1].at[i] = in[0].at[i] == 0 ? 0 : copysign(1 / sqrt(fabs(in[0].at[i])), in[1].at[i]);
  PetscCall(ICFP16Return(in));
  PetscCall(ICFP16Multiply(A, work, couplings));
  PetscCall(VecPointwiseMult(couplings, couplings, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllHaveRoom(PC pc, PetscInt vectors, bool *granted)
{
  PetscFunctionBegin;
  *granted = ICFP16HasRoomForVectors(vectors, ((PC_ICFP16 *)pc->data)->levels.finest.factor.n);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, granted, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeSnapshot(PC pc, Vec x)
{
  ICFP16Snapshot *s = &((PC_ICFP16 *)pc->data)->history.snapshot;
  PetscBool readable;
  bool granted;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(pc->pmat, &readable));
  PetscCall(AllHaveRoom(pc, 3, &granted));
  if (!readable || !granted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(pc->pmat, &s->solution, &s->diagonal));
  PetscCall(VecDuplicate(s->diagonal, &s->couplings));
  PetscCall(ICFP16GetDiagonal(pc->pmat, s->diagonal));
  PetscCall(MeasureEnergy(pc->pmat, x, s->solution, &s->energy));
  PetscCall(SampleCouplings(pc->pmat, s->diagonal, s->solution, s->couplings));
  PetscCall(VecCopy(x, s->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest ratio of a new energy to the old one, and the reciprocal of the least. */
typedef struct {
  double largest, inverse;
} Ratios;

static void Include(Ratios *r, double now, double then)
{
  const double ratio = now == then ? 1 : now / then;
  const bool is_sound = ratio > 0 && isfinite(ratio);

  *r = (Ratios){PetscMax(r->largest, is_sound ? ratio : INFINITY),
                PetscMax(r->inverse, is_sound ? 1 / ratio : INFINITY)};
}

static PetscErrorCode CompareDiagonals(Mat A, Vec then, Vec work, Ratios *ratios)
{
  ICFP16Array v[] = {READ(work), READ(then)};

  PetscFunctionBegin;
  PetscCall(ICFP16GetDiagonal(A, work));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v->n; i++) Include(ratios, v[0].at[i], v[1].at[i]);
  PetscCall(ICFP16Return(v));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ratios, 2, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)A)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A change of d in a row of the scaled matrix can move an eigenvalue near 1 by as much, either way. */
static PetscErrorCode CompareCouplings(Mat A, Vec then, Vec work[3], double *spread)
{
  PetscReal change;

  PetscFunctionBegin;
  PetscCall(SampleCouplings(A, work[0], work[1], work[2]));
  PetscCall(VecAXPY(work[2], -1, then));
  PetscCall(VecNorm(work[2], NORM_INFINITY, &change));
  *spread = change < 1 ? (1 + change) / (1 - change) : INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal and the couplings tell of the rough vectors, and a solution of the smooth ones. A NaN anywhere shows in
   its energy. */
static PetscErrorCode WeighChange(PC pc, Vec work[3], bool *pays)
{
  PC_ICFP16 *ic = pc->data;
  const ICFP16Snapshot *then = &ic->history.snapshot;
  Ratios ratios = {0, 0};
  PetscScalar energy;
  ic_sequence *sequence = &ic->history.sequence;
  double spread = 1;

  PetscFunctionBegin;
  PetscCall(CompareDiagonals(pc->pmat, then->diagonal, work[0], &ratios));
  *pays = ic_keeping_pays(sequence, Costs(ic), ratios.largest * ratios.inverse);
  if (!*pays) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CompareCouplings(pc->pmat, then->couplings, work, &spread));
  PetscCall(MeasureEnergy(pc->pmat, then->solution, work[0], &energy));
  Include(&ratios, energy, then->energy);
  spread = PetscMax(ratios.largest * ratios.inverse, spread);
  *pays = ic_keeping_pays(sequence, Costs(ic), spread);
  sequence->spread = spread;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whoever holds the factored matrix may solve with it at any time. */
static PetscErrorCode MayKeep(PC pc, bool *may)
{
  const PC_ICFP16 *ic = pc->data;
  const ICFP16Factor *factor = &ic->levels.finest.factor;
  PetscObjectState pattern;
  PetscBool assembled;

  PetscFunctionBegin;
  *may = ic->history.snapshot.diagonal && ic->history.iterates && !ic->history.fell_short && factor->usable &&
         !factor->outdated && PCICFP16Propose(ic).options.refresh == IC_REFRESH_AUTO && !ic->factor_mat &&
         !ic->strengthens_next && ((PetscObject)pc->pmat)->id == factor->pattern.id;
  if (!*may) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetNonzeroState(pc->pmat, &pattern));
  PetscCall(MatAssembled(pc->pmat, &assembled));
  *may = assembled && pattern == factor->pattern.nonzero_state;
  if (*may) PetscCall(AllHaveRoom(pc, 3, may));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16KeepIfFaster(PC pc, bool *kept)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16History *h = &ic->history;
  const bool has_new_values = ic->attempted && !PCICFP16HasItsMatrix(pc);
  Vec *work;

  PetscFunctionBegin;
  *kept = false;
  h->has_changed |= has_new_values;
  if (has_new_values) ic_sequence_advance(&h->sequence, h->usage);
  if (has_new_values) PetscCall(MayKeep(pc, kept));
  if (*kept) {
    PetscCall(VecDuplicateVecs(h->snapshot.diagonal, 3, &work));
    PetscCall(WeighChange(pc, work, kept));
    PetscCall(VecDestroyVecs(3, &work));
  }
  h->usage = (ic_usage){0};
  h->kept = *kept;
  h->fell_short = false;
  if (*kept) ic->matrix_state = ((PetscObject)pc->pmat)->state;
  else h->sequence = (ic_sequence){0};
  if (!*kept) PetscCall(DropSnapshot(&h->snapshot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Renew(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  if (!ic->history.kept || pc->reusepreconditioner) return PETSC_SUCCESS;
  ic->history.iterations = 0;
  PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  return PCSetUp(pc);
}

PetscErrorCode PCICFP16RenewUnlessSolving(PC pc)
{
  ICFP16History *h = &((PC_ICFP16 *)pc->data)->history;

  h->iterates &= h->in_solve;
  return h->in_solve ? PETSC_SUCCESS : PCICFP16Renew(pc);
}

bool PCICFP16IsOverdue(PC pc, double done)
{
  const PC_ICFP16 *ic = pc->data;

  return !pc->reusepreconditioner && done > ic_patience(&ic->history.sequence, Costs(ic));
}

/* Richardson's and Chebyshev's iterations depend on the scale of the preconditioner. A Krylov method needs a limit that
   leaves it room. KSPIR's counts steps, and it renews the preconditioner by itself. */
static PetscErrorCode MakesUpForAge(PC pc, KSP ksp, bool *iterates)
{
  const PC_ICFP16 *ic = pc->data;
  const double margin = 4;
  PetscBool stationary, refines;
  KSPNormType norm;
  PetscInt most;

  PetscFunctionBegin;
  PetscCall(
      PetscObjectTypeCompareAny((PetscObject)ksp, &stationary, KSPPREONLY, "none", KSPRICHARDSON, KSPCHEBYSHEV, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  PetscCall(KSPGetNormType(ksp, &norm));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &most));
  const double needed =
      refines ? margin : PetscMax(IC_LONGEST_SMOOTHER, margin * ic_patience(&ic->history.sequence, Costs(ic)));
  *iterates = !stationary && norm != KSP_NORM_NONE && (double)most > needed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16BeginSolve(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;
  ICFP16History *h = &ic->history;

  PetscFunctionBegin;
  h->iterations = 0;
  h->iterates = false;
  if (ic->chosen.refresh == IC_REFRESH_AUTO) PetscCall(MakesUpForAge(pc, ksp, &h->iterates));
  if (!h->iterates || h->fell_short) PetscCall(PCICFP16Renew(pc));
  h->in_solve = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that needed no iteration says nothing, and one that failed or took too long ends the keeping. */
PetscErrorCode PCICFP16EndSolve(PC pc, KSP ksp, Vec x, PetscInt iterations)
{
  ICFP16History *h = &((PC_ICFP16 *)pc->data)->history;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  h->in_solve = false;
  h->iterates &= reason > 0 && reason != KSP_CONVERGED_ITS;
  h->fell_short = h->kept && (reason < 0 || PCICFP16IsOverdue(pc, (double)iterations));
  h->usage.solves += iterations > 0;
  h->usage.iterations += iterations;
  if (h->iterates && iterations > 0 && h->has_changed && !h->kept && !h->snapshot.diagonal && PCICFP16HasItsMatrix(pc))
    PetscCall(TakeSnapshot(pc, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16ForgetHistory(PC pc)
{
  ICFP16History *h = &((PC_ICFP16 *)pc->data)->history;

  PetscFunctionBegin;
  PetscCall(DropSnapshot(&h->snapshot));
  *h = (ICFP16History){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
