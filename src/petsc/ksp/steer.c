/* When adaptive CG multiplies with the fp32 copy. CG must not be restarted, so this happens between its iterations.

   With the copy A + E, the residual that CG carries differs from the true one by a gap E d, where d is the part of the
   solution found with the copy. So CG starts on A itself, which finds most of a rough solution, and the copy is made
   only if many iterations lie ahead and x is not moving far for the residual that is left. From then on the gap is
   measured now and then. Where it would spoil the tolerance, CG's residual is replaced by the true one. */
#include <float.h>
#include <math.h>
#include "petsc/ksp/ir.h"
#include "petsc/matrix_view.h"

enum {
  LOOK_INTERVAL = 4, /* iterations between two looks ahead, before the copy is made */
  PAYBACK = 50,      /* products with the copy that save what making it costs */
  FIRST_CHECK = 12,  /* iterations with the copy until the gap is first measured; then twice as many, */
  LONGEST_WAIT = 96  /* up to this */
};

/* The gap is also measured whenever the residual has fallen by this factor. */
static const PetscReal kDrop = 0.02;
/* The share of the tolerance that the gap may take. */
static const PetscReal kTolerable = 0.7;
/* Two signs of a problem so ill-conditioned that the copy would cost more iterations than it saves time: the most that
   ||diag(A) x|| may move between two looks, and the gap grow in one iteration, both in multiples of the residual. */
static const PetscReal kSensitivity = 500, kHarmful = 3e-6;

PetscErrorCode KSPIRSteerBegin(KSP ksp, PetscBool inner_is_cg)
{
  KSP_IR *ir = ksp->data;
  const bool steerable = ir->adaptive && inner_is_cg && ir->inner->normtype == KSP_NORM_UNPRECONDITIONED;

  PetscFunctionBegin;
  ir->steering = (KSPIRSteering){.active = ir->copy.shell && steerable, .least = INFINITY, .least_before = INFINITY};
  ir->copy.paused = steerable;
  if (ir->copy.shell && ir->copy.state == KSPIR_COPY_NOT_MADE && !steerable) PetscCall(KSPIRCopyMake(&ir->copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSteerEnd(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&ir->steering.earlier_d));
  ir->steering.active = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between two iterations PETSc's CG keeps its residual in its first work vector, and nothing in its second. */
static Vec Residual(KSP cg)
{
  return cg->work[0];
}

static Vec Scratch(KSP cg)
{
  return cg->work[1];
}

/* Whether rounding A would disturb the residual, going by how far d moved since the last look: the gap would have
   grown by about u_32 ||diag(A) (d - earlier_d)||. */
static PetscErrorCode IsSensitive(KSP_IR *ir, bool *sensitive)
{
  Vec moved = ir->steering.earlier_d, diagonal = Scratch(ir->inner);
  PetscBool has_diagonal;
  PetscReal size = 0;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(ir->copy.A, &has_diagonal));
  if (has_diagonal) {
    PetscCall(MatGetDiagonal(ir->copy.A, diagonal));
    PetscCall(VecAXPY(moved, -1, ir->inner->vec_sol));
    PetscCall(VecPointwiseMult(moved, moved, diagonal));
    PetscCall(VecNorm(moved, NORM_2, &size));
  }
  *sensitive = size > kSensitivity * ir->steering.least;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The products ahead are those that the latest rate of convergence implies, or as many as were needed so far. */
static PetscErrorCode LookAhead(KSP_IR *ir, PetscInt iteration)
{
  KSPIRSteering *s = &ir->steering;
  KSP cg = ir->inner;
  const PetscReal gained = log(s->least_before / s->least), to_gain = log(s->least / PetscMax(cg->ttol, DBL_MIN));
  const bool repays = LOOK_INTERVAL * to_gain > PAYBACK * gained || ir->copy.products > PAYBACK + iteration;
  bool sensitive = false;

  PetscFunctionBegin;
  s->least_before = s->least;
  if (s->earlier_d && repays) {
    PetscCall(IsSensitive(ir, &sensitive));
    PetscCall(sensitive ? KSPIRCopyGiveUp(&ir->copy, KSPIR_COPY_INACCURATE) : KSPIRCopyMake(&ir->copy));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!s->earlier_d) PetscCall(VecDuplicate(cg->vec_sol, &s->earlier_d));
  PetscCall(VecCopy(cg->vec_sol, s->earlier_d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A replacement costs an ill-conditioned problem iterations, so a gap that the tolerance has room for is left, and CG
   goes that much further instead. The gap is rounding noise, and so nearly orthogonal to the residual. */
static PetscErrorCode CheckGap(KSP_IR *ir, PetscInt iteration, PetscReal rnorm)
{
  KSPIRSteering *s = &ir->steering;
  KSP cg = ir->inner;
  Vec gap = Scratch(cg);
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(KSP_MatMult(cg, ir->copy.A, cg->vec_sol, gap));
  PetscCall(VecAYPX(gap, -1, cg->vec_rhs));
  PetscCall(VecNorm(gap, NORM_2, &size));
  if (rnorm <= s->target && size <= s->tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecAXPY(gap, -1, Residual(cg)));
  PetscCall(VecNorm(gap, NORM_2, &size));
  const bool replace = size > kTolerable * s->tolerance;
  const bool harmful = size - s->gap > kHarmful * s->peak * (PetscReal)(iteration - s->checked_at);
  if (replace) PetscCall(VecAXPY(Residual(cg), 1, gap));
  s->gap = replace ? 0 : size;
  s->target = sqrt((s->tolerance - s->gap) * (s->tolerance + s->gap));
  s->in_doubt = size > s->tolerance / 5;
  cg->ttol = 0; /* for this iteration, whose norm is out of date */
  s->wait = PetscMin(2 * s->wait, LONGEST_WAIT);
  s->checked_at = iteration;
  s->peak = rnorm;
  if (harmful) PetscCall(KSPIRCopyGiveUp(&ir->copy, KSPIR_COPY_INACCURATE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A monitor of the inner solver. It runs before CG tests and preconditions the residual. */
PetscErrorCode KSPIRSteer(KSP inner, PetscInt iteration, PetscReal rnorm, void *outer)
{
  KSP_IR *ir = ((KSP)outer)->data;
  KSPIRSteering *s = &ir->steering;

  PetscFunctionBegin;
  if (!s->active || iteration == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (iteration == 1) s->tolerance = s->target = inner->ttol;
  inner->ttol = s->target;
  const bool ending = rnorm <= s->target;
  if (ending && !s->in_doubt) PetscFunctionReturn(PETSC_SUCCESS);
  s->least = PetscMin(s->least, rnorm);
  s->peak = PetscMax(s->peak, rnorm);
  if (ir->copy.state == KSPIR_COPY_NOT_MADE && iteration % LOOK_INTERVAL == 0) PetscCall(LookAhead(ir, iteration));
  if (ir->copy.state != KSPIR_COPY_IN_USE || iteration < 2 * LOOK_INTERVAL) PetscFunctionReturn(PETSC_SUCCESS);
  if (ir->copy.paused) {
    ir->copy.paused = false;
    s->in_doubt = true;
    s->wait = FIRST_CHECK;
    s->checked_at = iteration;
    s->peak = rnorm;
  } else if (ending || iteration >= s->checked_at + s->wait || (rnorm < kDrop * s->peak && rnorm > 10 * s->tolerance)) {
    PetscCall(CheckGap(ir, iteration, rnorm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
