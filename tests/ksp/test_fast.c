/* fast.opts on real matrices, the small and very ill-conditioned above all: it must solve them. With a fixed
   preconditioner, its loop takes about the iterations that plain CG takes to the same goal. */
#include "data/real_system.h"
#include "petsc/support/harness.h"
#include "petsc/support/matrices.h"

/* The preset's tolerance, and what it implies for the scaled residual. A solve that misses the second when it meets the
   first goes on to the third. */
static const PetscReal RTOL = 1e-8, SCALED_RTOL = 1e4 * 1e-8, SCALED_AIM = 5 * 1e-8;
/* What the loop asks of its own CG, and so the goal of the plain one. On ex10 a lone dip of the residual lies between.
 */
static const PetscReal AIM = 0.99 * 1e-8;

#define FIXED "-pc_icfp16_preset none -pc_icfp16_arithmetic fp32 -pc_icfp16_levels 2 -pc_icfp16_max_fill 3 "

typedef struct {
  const RealSystem *system;
  const char *options; /* on top of fast.opts */
  PetscReal most_scaled;
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal residual, scaled; /* relative to b; the second with each row divided by its diagonal entry */
} Run;

static bool MeetsGoal(const Run *run)
{
  return run->residual <= RTOL && run->scaled <= run->most_scaled;
}

static PetscErrorCode Norms(Mat A, Vec v, PetscReal *plain, PetscReal *scaled)
{
  Vec quotient;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(v, &quotient));
  PetscCall(MatGetDiagonal(A, quotient));
  PetscCall(VecPointwiseDivide(quotient, v, quotient));
  PetscCall(VecNorm(v, NORM_2, plain));
  PetscCall(VecNorm(quotient, NORM_2, scaled));
  PetscCall(VecDestroy(&quotient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureResiduals(Run *run, Vec x)
{
  const RealSystem *system = run->system;
  PetscReal plain_b, scaled_b;
  Vec r;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &r));
  PetscCall(MatResidual(system->A, system->b, x, r));
  PetscCall(Norms(system->A, r, &run->residual, &run->scaled));
  PetscCall(Norms(system->A, system->b, &plain_b, &scaled_b));
  run->residual /= plain_b;
  run->scaled /= scaled_b;
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopAtGoal(KSP ksp, PETSC_UNUSED PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                 void *context)
{
  Run *run = context;
  PetscReal b_norm;
  Vec x;

  PetscFunctionBeginUser;
  *reason = KSP_CONVERGED_ITERATING;
  PetscCall(VecNorm(run->system->b, NORM_2, &b_norm));
  if (norm > AIM * b_norm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPBuildSolution(ksp, NULL, &x));
  PetscCall(MeasureResiduals(run, x));
  if (MeetsGoal(run)) *reason = KSP_CONVERGED_RTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const char name[], Run *run)
{
  PetscBool refining;
  KSP ksp;
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-options_file %s/fast.opts %s", PRESET_FOLDER, run->options));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, run->system->A, run->system->A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refining));
  if (!refining) PetscCall(KSPSetConvergenceTest(ksp, StopAtGoal, run, NULL));
  PetscCall(VecDuplicate(run->system->b, &x));
  PetscCall(KSPSolve(ksp, run->system->b, x));
  PetscCall(KSPGetConvergedReason(ksp, &run->reason));
  PetscCall((refining ? KSPIRGetInnerIterations : KSPGetIterationNumber)(ksp, &run->iterations));
  PetscCall(MeasureResiduals(run, x));
  CHECK(run->reason > 0 && MeetsGoal(run), "%s, fast.opts %s: %s with a residual of %g, scaled %g", name, run->options,
        KSPConvergedReasons[run->reason], run->residual, run->scaled);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckIterations(const char name[], const Run *ours, const Run *cg)
{
  CHECK(ours->iterations <= 1.25 * cg->iterations + 3, "%s, fast.opts %s: %d iterations against CG's %d", name,
        ours->options, (int)ours->iterations, (int)cg->iterations);
}

static PetscErrorCode CompareWithCG(const char name[], const RealSystem *system)
{
  Run untuned = {.system = system, .options = "", .most_scaled = SCALED_RTOL};
  Run in_fp32 = {.system = system, .options = FIXED "-ksp_ir_operator_precision fp32", .most_scaled = SCALED_RTOL};
  Run cg = {.system = system, .options = FIXED CG_TO_1E_8, .most_scaled = INFINITY};
  Run unscaled = {.system = system, .options = FIXED "-ksp_ir_scaled_residual false", .most_scaled = INFINITY};
  Run preset = {.system = system, .options = FIXED, .most_scaled = SCALED_RTOL};

  PetscFunctionBeginUser;
  PetscCall(Solve(name, &cg));
  PetscCall(Solve(name, &unscaled));
  CheckIterations(name, &unscaled, &cg);
  /* The scaled residual may add iterations only where CG's misses its tolerance, or so nearly that rounding decides. */
  if (cg.scaled > SCALED_RTOL / 2) {
    cg.most_scaled = SCALED_AIM;
    PetscCall(Solve(name, &cg));
  }
  PetscCall(Solve(name, &preset));
  CheckIterations(name, &preset, &cg);
  PetscCall(Solve(name, &in_fp32));
  CheckIterations(name, &in_fp32, &cg);
  PetscCall(Solve(name, &untuned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMatrix(const char name[])
{
  RealSystem system;
  Vec exact;

  PetscFunctionBeginUser;
  PetscCall(RealSystemLoad(name, &system));
  if (!system.A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateRandomVector(system.A, 5, &exact));
  PetscCall(MatMult(system.A, exact, system.b));
  PetscCall(CompareWithCG(name, &system));
  PetscCall(VecDestroy(&exact));
  PetscCall(RealSystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRealMatrices(void)
{
  const char *const names[] = {"1138_bus", "LF10000",  "bcsstk11", "bcsstk13", "bcsstk15", "bcsstk24",
                               "bcsstk25", "bcsstk38", "bloweybq", "ex3",      "ex10",     "ex33",
                               "msc01050", "nasa4704", "s3rmt3m1", "s3rmt3m3"};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(names); k++) PetscCall(TestMatrix(names[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(fast)
{
  const Test tests[] = {TestRealMatrices};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
