/* Our own CG, alone and with the fp32 copy; and the copy under other solvers. */
#include "ksp/refined.h"
#include "petsc/support/truss.h"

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

/* Under a load across a slender beam, the residual first rises by five decades. */
static PetscErrorCode TestResidualMayRise(void)
{
  static const char *const limits[] = {"", "-ksp_divtol 1e4", "-ksp_rtol 1e-9"};
  static const KSPConvergedReason reasons[] = {KSP_CONVERGED_RTOL, KSP_DIVERGED_DTOL, KSP_DIVERGED_BREAKDOWN};
  const Truss beam = {{800, 7, 1}, 1, PETSC_TRUE};
  Vec b, x, direct;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(beam, &A));
  PetscCall(AttachTrussModes(beam, A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &direct));
  PetscCall(VecSet(b, 0));
  PetscCall(VecStrideSet(b, 1, 1));
  PetscCall(CreateKSP(A, "-ksp_type preonly -pc_type redundant", &ksp));
  PetscCall(KSPSolve(ksp, b, direct));
  PetscCall(KSPDestroy(&ksp));
  for (size_t k = 0; k < LENGTH(limits); k++) {
    char options[256];
    Outcome outcome;

    snprintf(options, sizeof options,
             "-ksp_type cgrr -pc_icfp16_coarse aggregates -pc_icfp16_coarse_modes given -ksp_rtol 1e-4 %s", limits[k]);
    PetscCall(CreateKSP(A, options, &ksp));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &outcome.reason));
    PetscCall(KSPGetIterationNumber(ksp, &outcome.iterations));
    PetscCall(RelativeDifference(x, direct, &outcome.error));
    CHECK(outcome.reason == reasons[k] && outcome.iterations < 300 && (outcome.error < 1e-4 || k == 1),
          "%s: %s after %d, error %g", options, KSPConvergedReasons[outcome.reason], (int)outcome.iterations,
          outcome.error);
    PetscCall(KSPDestroy(&ksp));
  }
  DESTROY(VecDestroy, &b, &x, &direct);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopBelow(PETSC_UNUSED KSP ksp, PETSC_UNUSED PetscInt iteration, PetscReal norm,
                                KSPConvergedReason *reason, void *tolerance)
{
  *reason = norm <= *(PetscReal *)tolerance ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

/* x is near 1e8, so rounding leaves a residual of about 1e-6, which CG's own passes. */
static PetscErrorCode TestHostsOwnTest(void)
{
  static const char *const norms[] = {"-ksp_type cgrr", "-ksp_type cgrr -ksp_norm_type natural"};
  PetscReal tolerances[] = {1e-3, 1e-10}, norm;
  KSPConvergedReason reason;
  System s;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 1e-8, &s));
  PetscCall(VecSet(s.b, 1));
  for (size_t k = 0; k < 2 * LENGTH(norms); k++) {
    PetscCall(CreateKSP(s.A, norms[k / 2], &ksp));
    PetscCall(KSPSetConvergenceTest(ksp, StopBelow, tolerances + k % 2, NULL));
    PetscCall(KSPSolve(ksp, s.b, s.x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(MatResidual(s.A, s.b, s.x, s.exact));
    PetscCall(VecNorm(s.exact, NORM_2, &norm));
    CHECK(reason == (k % 2 ? KSP_DIVERGED_BREAKDOWN : KSP_CONVERGED_ATOL) && norm < (k % 2 ? 1e-5 : 2e-3),
          "%s to %g: %s at %g", norms[k / 2], tolerances[k % 2], KSPConvergedReasons[reason], norm);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAnySize(void)
{
  static const double sizes[][2] = {{1, 1e-160}, {1, 1e-60}, {1, 1e200}, {1e200, 1e-200}, {1e-200, 1}}; /* of A and x */
  static const char *const options[] = {"-ksp_type cgrr", "-ksp_type cgrr -ksp_norm_type preconditioned",
                                        "-ksp_type cgrr -ksp_initial_guess_nonzero"};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(sizes) * LENGTH(options); k++) {
    Outcome outcome;
    System s;
    KSP ksp;

    PetscCall(SystemCreateLaplacian(&s));
    PetscCall(MatScale(s.A, sizes[k % LENGTH(sizes)][0]));
    PetscCall(VecScale(s.exact, sizes[k % LENGTH(sizes)][1]));
    PetscCall(SystemUpdate(&s));
    PetscCall(VecAXPBY(s.x, 0.5, 0, s.exact));
    PetscCall(CreateSolver(s.A, options[k / LENGTH(sizes)], &ksp));
    PetscCall(KSPSolve(ksp, s.b, s.x));
    PetscCall(KSPGetConvergedReason(ksp, &outcome.reason));
    PetscCall(KSPGetIterationNumber(ksp, &outcome.iterations));
    PetscCall(RelativeDifference(s.x, s.exact, &outcome.error));
    CHECK_SOLVED(outcome, 35, 1e-8, options[k / LENGTH(sizes)]);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(cgrr)
{
  const Test tests[] = {TestMatchesPETScCG,
                        TestFailures,
                        TestIteratesInFactorsNumbering,
                        TestUnsymmetricBetweenRanks,
                        TestResidualMayRise,
                        TestHostsOwnTest,
                        TestAnySize};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
