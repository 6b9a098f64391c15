/* The deflated form of the coarse correction, and the reductions of our own CG. */
#include "ksp/refined.h"
#include "petsc/support/truss.h"

#define CYCLED                                                                                                         \
  "-ksp_type ir -ksp_ir_preset fast -ksp_rtol 1e-10 -pc_icfp16_coarse aggregates -pc_icfp16_coarse_size 20 "
#define DEFLATED CYCLED "-pc_icfp16_coarse_deflation "

static PetscErrorCode SolveRandom(KSP ksp, Outcome *outcome)
{
  Vec exact;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(VecShift(exact, 1));
  PetscCall(SolveFor(ksp, exact, outcome));
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountIterations(KSP ksp, PetscInt *iterations)
{
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(SolveRandom(ksp, &outcome));
  CHECK_SOLVED(outcome, 2, 1e-7, "a step, and one more under penalties");
  PetscCall(KSPIRGetInnerIterations(ksp, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountOnce(Mat A, const char *base, const char *more, PetscInt *iterations)
{
  char options[512];
  KSP ksp;

  PetscFunctionBeginUser;
  snprintf(options, sizeof options, "%s%s", base, more);
  PetscCall(CreateKSP(A, options, &ksp));
  PetscCall(CountIterations(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCase(int kind, Mat *A)
{
  const Truss truss = {{16, 6, 6}, kind == 2 ? 1e20 : 1, PETSC_TRUE};

  PetscFunctionBeginUser;
  PetscCall(kind == 0 ? CreateLaplacian(PETSC_COMM_WORLD, 60, 60, A) : CreateTruss(truss, A));
  if (kind > 0) PetscCall(AttachTrussModes(truss, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the copy, CG's vectors change to the factor's ordering in the middle of the first solve. */
static PetscErrorCode TestMatchesTheCycle(void)
{
  const char *const variants[] = {"", "-pc_icfp16_ordering rcm -pc_icfp16_preset auto -pc_icfp16_levels 0",
                                  "-pc_icfp16_ordering rcm -ksp_ir_operator_precision working",
                                  "-pc_icfp16_coarse_limit 400"};
  const double scales[] = {1, -1e-60, 1e120, 1};
  PetscInt cycled, deflated;
  Mat A;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 3; kind++) {
    PetscCall(CreateCase(kind, &A));
    for (size_t k = 0; k < LENGTH(variants); k++) {
      PetscCall(MatScale(A, scales[k]));
      PetscCall(CountOnce(A, CYCLED "-pc_icfp16_coarse_deflation false ", variants[k], &cycled));
      PetscCall(CountOnce(A, DEFLATED, variants[k], &deflated));
      CHECK(deflated <= 1.1 * cycled + 2, "case %d, %s: %d against %d", kind, variants[k], (int)deflated, (int)cycled);
    }
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOrthogonal(KSP inner, PetscInt iteration, PetscReal norm, void *context)
{
  Mat *P = context;
  PetscReal size;
  Vec r, restricted;

  PetscFunctionBeginUser;
  PetscCall(KSPBuildResidual(inner, NULL, NULL, &r));
  PetscCall(MatCreateVecs(*P, &restricted, NULL));
  PetscCall(MatMultTranspose(*P, r, restricted));
  PetscCall(VecNorm(restricted, NORM_2, &size));
  CHECK(iteration == 0 ? size > 0.1 * norm : size < 1e-4 * norm, "iteration %d: %g of %g", (int)iteration, size, norm);
  DESTROY(VecDestroy, &r, &restricted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What defines the method: after the first step P'r = 0. */
static PetscErrorCode TestResidualsLeaveTheCoarseSpace(void)
{
  PetscInt iterations;
  KSP ksp, inner;
  Mat A, P;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCase(0, &A));
  PetscCall(CreateKSP(A, DEFLATED, &ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCICFP16CreateProlongation(pc, &P));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPMonitorSet(inner, CheckOrthogonal, &P, NULL));
  PetscCall(CountIterations(ksp, &iterations));
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &A, &P);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first step then leaves nothing but the rounding of P and E, which is not orthogonal to P. */
static PetscErrorCode TestSolutionInTheCoarseSpace(void)
{
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(CreateCase(kind, &A));
    PetscCall(SolveOnce(A, DEFLATED, NULL, &outcome));
    CHECK_SOLVED(outcome, 2, 1e-7, "a constant");
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountAfterChange(const char *options, PetscInt *iterations)
{
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCase(0, &A));
  PetscCall(CreateKSP(A, options, &ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
  PetscCall(MatShift(A, 0.01));
  PetscCall(CountIterations(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It needs our own CG, an exact solve with E, and the present A. */
static PetscErrorCode TestElseTheCycleServes(void)
{
  const char *const variants[] = {"-ir_ksp_type cg", "-icfp16_coarse_pc_type jacobi"};
  PetscInt cycled, deflated;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCase(0, &A));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    PetscCall(CountOnce(A, CYCLED, variants[k], &cycled));
    PetscCall(CountOnce(A, DEFLATED, variants[k], &deflated));
    CHECK(deflated == cycled, "%s: %d against %d", variants[k], (int)deflated, (int)cycled);
  }
  PetscCall(MatDestroy(&A));
  PetscCall(CountAfterChange(CYCLED, &cycled));
  PetscCall(CountAfterChange(DEFLATED, &deflated));
  CHECK(deflated == cycled, "for another matrix: %d against %d", (int)deflated, (int)cycled);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc counts the reductions over more than one rank. */
static PetscErrorCode TestTwoReductionsAnIteration(void)
{
  const char *const solvers[] = {"-ksp_type cgrr -ksp_max_it",
                                 "-ksp_type ir -ksp_ir_preset fast -ksp_max_it 1 -ir_ksp_max_it",
                                 DEFLATED "-ksp_max_it 1 -ir_ksp_max_it"};
  PetscLogDouble counts[2];
  PetscMPIInt ranks;
  Outcome outcome;
  char options[256];
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateCase(0, &A));
  for (size_t k = 0; k < LENGTH(solvers) && ranks > 1 && PetscDefined(USE_LOG) && !PetscDefined(USE_DEBUG); k++) {
    for (int run = 0; run < 3; run++) { /* the first pays for what PETSc does once */
      snprintf(options, sizeof options, "%s %d", solvers[k], run < 2 ? 10 : 15);
      counts[run / 2] = -petsc_allreduce_ct;
      PetscCall(CreateSolver(A, options, &ksp));
      PetscCall(SolveRandom(ksp, &outcome));
      PetscCall(KSPDestroy(&ksp));
      counts[run / 2] += petsc_allreduce_ct;
    }
    CHECK(counts[1] - counts[0] == 2 * 5, "%s: %g for 5 iterations", solvers[k], counts[1] - counts[0]);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(deflation)
{
  const Test tests[] = {TestMatchesTheCycle, TestResidualsLeaveTheCoarseSpace, TestSolutionInTheCoarseSpace,
                        TestElseTheCycleServes, TestTwoReductionsAnIteration};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
