/* Our own CG, alone and with the fp32 copy; and the copy under other solvers. */
#include "ksp/refined.h"

#define ON_COPY "-ksp_rtol 1e-9 -ksp_ir_adaptive -ksp_ir_operator_precision fp32 "

static PetscErrorCode TestMatchesPETScCG(void)
{
  const char *const norms[] = {"unpreconditioned", "preconditioned", "natural", "none -ksp_max_it 12"};
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.01, &s));
  for (size_t k = 0; k < 2 * LENGTH(norms); k++) {
    char options[2][128];
    Outcome theirs, ours;

    snprintf(options[0], sizeof options[0], "-ksp_norm_type %s", norms[k / 2]);
    snprintf(options[1], sizeof options[1], "-ksp_norm_type %s -ksp_type cgrr", norms[k / 2]);
    PetscCall(MatScale(s.A, -1));
    PetscCall(SolveOnce(s.A, options[0], s.exact, &theirs));
    PetscCall(SolveOnce(s.A, options[1], s.exact, &ours));
    CHECK(ours.error < 0.1 && ours.reason == theirs.reason && ours.iterations == theirs.iterations &&
              ours.error <= 1.1 * theirs.error,
          "%s: %s after %d iterations with an error of %g, against %d and %g", norms[k / 2],
          KSPConvergedReasons[ours.reason], (int)ours.iterations, ours.error, (int)theirs.iterations, theirs.error);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFailures(void)
{
  System s;
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.01, &s));
  PetscCall(SolveOnce(s.A, "-ksp_norm_type unpreconditioned -ksp_rtol 1e-19", s.exact, &outcome));
  CHECK(outcome.reason > 0 && outcome.residual > 1e-18, "PETSc's CG no longer trusts its own residual");
  PetscCall(SolveOnce(s.A, "-ksp_type cgrr -ksp_rtol 1e-19", s.exact, &outcome));
  CHECK(outcome.reason == KSP_DIVERGED_BREAKDOWN && outcome.iterations < 150 && outcome.error < 1e-13,
        "below the floor: %s after %d", KSPConvergedReasons[outcome.reason], (int)outcome.iterations);
  PetscCall(MatShift(s.A, -2));
  PetscCall(SolveOnce(s.A, "-ksp_type cgrr -pc_type none", s.exact, &outcome));
  CHECK(outcome.reason == KSP_DIVERGED_INDEFINITE_MAT, "%s", KSPConvergedReasons[outcome.reason]);
  PetscCall(SetEntry(s.A, 250, 250, NAN));
  PetscCall(SolveOnce(s.A, "-ksp_type cgrr", s.exact, &outcome));
  CHECK(outcome.reason < 0 && outcome.iterations == 0, "%s", KSPConvergedReasons[outcome.reason]);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solution that a monitor builds must give the residual that it is told, in whatever numbering CG works. */
static PetscErrorCode CheckBuiltSolution(KSP inner, PETSC_UNUSED PetscInt iteration, PetscReal rnorm, void *A)
{
  PetscReal norm;
  Vec b, x, r;

  PetscFunctionBeginUser;
  PetscCall(KSPGetRhs(inner, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(KSPBuildSolution(inner, NULL, &x));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &norm));
  CHECK(fabs(norm - rnorm) <= 1e-6, "a residual of %g for %g", norm, rnorm);
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* New values, a new pattern and a new ordering each reach the copy. */
static PetscErrorCode TestIteratesInFactorsNumbering(void)
{
  const MatOrderingType orderings[] = {MATORDERINGND, MATORDERINGND, MATORDERINGND, MATORDERINGQMD};
  System s;
  KSP ksp, inner;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(24, 1e-3, &s));
  PetscCall(CreateRefiner(&s, ON_COPY "-ir_ksp_type cgrr", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPMonitorSet(inner, CheckBuiltSolution, s.A, NULL));
  for (size_t k = 0; k < LENGTH(orderings); k++) {
    Refined r, plain;

    if (k == 1) PetscCall(MatScale(s.A, 1.7));
    if (k == 2) PetscCall(SetEntry(s.A, 3, 70, 0));
    PetscCall(SystemUpdate(&s));
    PetscCall(RefineOnce(&s, &plain, ON_COPY "-ir_ksp_type cg -pc_icfp16_ordering %s", orderings[k]));
    CHECK_CONTAINS(plain.view, "choose -ir_ksp_type cgrr");
    PetscCall(PCICFP16SetOrdering(pc, orderings[k]));
    PetscCall(Refine(ksp, &s, &r));
    CHECK(r.reason > 0 && r.steps == 1 && r.residual <= 1e-9 && r.inner <= plain.inner + 5,
          "round %d: %d iterations in %d steps, against %d", (int)k, r.inner, r.steps, plain.inner);
    CHECK_CONTAINS(r.view, "has the factor's ordering");
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On two ranks each block is symmetric, and BiCG multiplies with the transpose too. */
static PetscErrorCode TestUnsymmetricBetweenRanks(void)
{
  System s;
  Refined r, working;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  for (PetscInt i = 128; i < 144; i++) PetscCall(SetEntry(s.A, i, i - 16, -0.2));
  for (int transposed = 0; transposed < 2; transposed++) {
    s.transposed = (PetscBool)transposed;
    PetscCall(SystemUpdate(&s));
    const char *solver = transposed ? "gmres" : "bicg";
    PetscCall(RefineOnce(&s, &working, "-ir_ksp_type %s", solver));
    PetscCall(RefineOnce(&s, &r, "-ir_ksp_type %s -ksp_ir_operator_precision fp32", solver));
    CHECK_REFINED(r, working.inner + 3, 1e-10, solver);
    CHECK_CONTAINS(r.view, PetscGlobalSize == 2 ? "multiplies with an fp32 copy" : "it is not symmetric");
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(cgrr)
{
  const Test tests[] = {TestMatchesPETScCG, TestFailures, TestIteratesInFactorsNumbering, TestUnsymmetricBetweenRanks};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
