/* The hierarchy: its depth, its ranks, its reports, and the hard cases on every level. */
#include "petsc/support/cases.h"
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define COARSE "-pc_icfp16_coarse aggregates "
#define DEEP COARSE "-pc_icfp16_coarse_size 6 -pc_icfp16_coarse_limit 300 "
#define FAST "-ksp_type ir -ksp_ir_preset fast -pc_icfp16_coarse_deflation "

typedef struct {
  Outcome outcome;
  PCICFP16Stats stats;
  const char *view;
} Run;

static PetscErrorCode SolveWith(KSP ksp, Run *run)
{
  Vec exact;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateRandomVector(A, 2, &exact));
  PetscCall(SolveFor(ksp, exact, &run->outcome));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(GetStats(pc, &run->stats));
  PetscCall(CaptureView(pc, &run->view));
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Mat A, const char *options, Run *run)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(SolveWith(ksp, run));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDepth(void)
{
  static const char *const methods[] = {DEEP,
                                        DEEP FAST "-ksp_max_it 2",
                                        DEEP "-ksp_type minres",
                                        DEEP "-ksp_type gmres",
                                        DEEP "-ksp_type richardson",
                                        DEEP "-ksp_type fcg -icfp16_coarse_ksp_type cg -icfp16_coarse_ksp_max_it 2"};
  Run exact, run;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 90, 90, &A));
  PetscCall(Solve(A, DEEP "-pc_icfp16_coarse_limit 1000000", &exact));
  CHECK(exact.stats.depth == 2, "depth %d", (int)exact.stats.depth);
  for (size_t k = 0; k < LENGTH(methods); k++) {
    PetscCall(Solve(A, methods[k], &run));
    CHECK_SOLVED(run.outcome, (k == 4 ? 6 : 1.5) * exact.outcome.iterations, 1e-6, methods[k]);
    CHECK(run.stats.depth >= 4 && run.stats.coarse_size == exact.stats.coarse_size, "depth %d", (int)run.stats.depth);
  }
  PetscCall(Solve(A, DEEP "-pc_icfp16_depth 1", &run));
  CHECK(run.stats.depth == 1 && run.stats.coarse_size == 0, "depth %d", (int)run.stats.depth);
  PetscCall(Solve(A, DEEP "-icfp16_coarse_pc_type redundant", &run));
  CHECK(run.stats.depth == 2 && run.outcome.iterations == exact.outcome.iterations, "the user's solver ends the list");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSmoothingSavesIterations(void)
{
  const Truss truss = {{40, 30, 1}, 1, PETSC_TRUE};
  Run plain, smoothed;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(truss, &A));
  PetscCall(AttachTrussModes(truss, A));
  PetscCall(Solve(A, COARSE "-pc_icfp16_coarse_size 20 -pc_icfp16_coarse_smoothing never", &plain));
  CHECK_LACKS(plain.view, "smoothed P");
  PetscCall(Solve(A, COARSE "-pc_icfp16_coarse_size 20 -pc_icfp16_coarse_smoothing always", &smoothed));
  CHECK_CONTAINS(smoothed.view, "smoothed P");
  CHECK_SOLVED(smoothed.outcome, 0.87 * plain.outcome.iterations, 1e-6, "smoothed");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some nodes of a grid are also tied to their rank's first node, or to scattered ones. */
static PetscErrorCode CheckLevelsShrink(bool hub, PetscInt step)
{
  const PetscInt side = 100, n = side * side;
  PetscInt first, end;
  Run plain, run;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, side, side, &A));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first + 1; i < end; i += step) {
    const PetscInt pair[] = {i, hub ? first : first + i * 7919 % n % (end - first)};
    const PetscScalar spring[] = {0.01, -0.01, -0.01, 0.01};

    PetscCall(MatSetValues(A, 2, pair, 2, pair, spring, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(Solve(A, COARSE "-pc_icfp16_coarse_size 8 -pc_icfp16_depth 2 -pc_icfp16_coarse_smoothing never", &plain));
  PetscCall(Solve(A, COARSE "-pc_icfp16_coarse_size 8 -pc_icfp16_depth 2", &run));
  CHECK_SOLVED(run.outcome, 1.1 * plain.outcome.iterations, 1e-6, "with far ties");
  CHECK(run.stats.bytes < 2 * plain.stats.bytes, "%g bytes without smoothing, and %s", (double)plain.stats.bytes,
        run.view);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestGraphsThatAreNoMeshes(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckLevelsShrink(true, 11));
  PetscCall(CheckLevelsShrink(false, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second level is large enough for all ranks, and the last is on one. */
static PetscErrorCode TestViewAndRanks(void)
{
  PetscMPIInt ranks;
  char line[128];
  double bytes = 0;
  Run run;
  Mat A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 200, 200, &A));
  PetscCall(Solve(A, DEEP, &run));
  CHECK_SOLVED(run.outcome, 30, 1e-6, "deep");
  snprintf(line, sizeof line, "level 0: 40000 rows on %d rank%s, 199200 entries, %d in its factor", ranks,
           ranks > 1 ? "s" : "", (int)run.stats.entries);
  CHECK_CONTAINS(run.view, line);
  snprintf(line, sizeof line, "level 1: %d rows on %d rank", (int)run.stats.coarse_size, ranks);
  CHECK_CONTAINS(run.view, line);
  snprintf(line, sizeof line, "level %d: ", (int)run.stats.depth - 1);
  const char *last = strstr(run.view, line);
  CHECK(last && strstr(last, "rows on 1 rank,") && strstr(last, "a complete factor"), "%s", run.view);
  for (const char *at = run.view; (at = strstr(at, "in its factor, ")); at++)
    bytes += strtod(strchr(at, ',') + 1, NULL);
  CHECK(fabs(bytes / (double)run.stats.bytes - 1) < 0.01, "%g bytes on the levels, of %g", bytes,
        (double)run.stats.bytes);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNewValues(void)
{
  const Truss truss = {{40, 20, 1}, 1, PETSC_TRUE};
  PetscReal difference;
  const char *view;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(truss, &A));
  PetscCall(AttachTrussModes(truss, A));
  PetscCall(CreatePC(A, DEEP, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(MatScale(A, -4));
  PetscCall(CompareWithFresh(pc, A, DEEP, &difference));
  PetscCall(CaptureView(pc, &view));
  CHECK(difference < 1e-9, "difference %g from a fresh PC", difference);
  CHECK_CONTAINS(view, "the aggregates are those of the last set-up");
  CHECK_CONTAINS(view, "level 2");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Case 56. The mean of x is its part in the null space, and no null space is declared. */
static PetscErrorCode TestSingular(void)
{
  static const char *const variants[] = {COARSE, DEEP, DEEP "-pc_icfp16_depth 3 -pc_icfp16_coarse_limit 1",
                                         COARSE "-pc_icfp16_coarse_size 100000", DEEP "-icfp16_coarse_pc_type gamg"};
  KSPConvergedReason reason;
  PetscScalar sum;
  PetscReal norm;
  Vec x, b;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 50, 0, 3, &A));
  PetscCall(CreateRandomVector(A, 1, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecSum(b, &sum));
  PetscCall(VecShift(b, -sum / 2500));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreateSolver(A, variants[k], &ksp));
    PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 150));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(VecSum(x, &sum));
    PetscCall(VecNorm(x, NORM_2, &norm));
    CHECK(reason > 0 && fabs(sum) / 50 < 0.3 * norm, "%s: %s, and %g of x in the null space", variants[k],
          KSPConvergedReasons[reason], fabs(sum) / 50 / norm);
    PetscCall(KSPDestroy(&ksp));
  }
  DESTROY(VecDestroy, &x, &b);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSolverChosenAfterASolve(void)
{
  KSP ksp, coarse;
  Run run;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 50, 0, 3, &A));
  PetscCall(CreateSolver(A, DEEP, &ksp));
  PetscCall(SolveWith(ksp, &run));
  CHECK(run.stats.depth > 2, "%s", run.view);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCICFP16GetCoarseKSP(pc, &coarse));
  PetscCall(KSPGetPC(coarse, &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(SolveWith(ksp, &run));
  CHECK(run.outcome.reason > 0 && run.outcome.residual < 1e-7 && run.stats.depth == 2, "%s", run.view);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOddMatricesAtDepth(void)
{
  const Truss floating = {{14, 7, 7}, 0, PETSC_TRUE};
  PetscMPIInt rank, ranks;
  Mat A, moved;
  IS rows;
  Run run;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(floating, &A));
  PetscCall(AttachTrussModes(floating, A));
  PetscCall(Solve(A, DEEP "-ksp_norm_type unpreconditioned -pc_icfp16_coarse_limit 3000", &run));
  CHECK(run.outcome.reason > 0 && run.outcome.residual < 1e-8 && run.stats.depth > 2, "%s", run.view);
  PetscCall(MatDestroy(&A));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 40, 40, &A));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, rank == ranks - 1 ? 1600 : 0, 0, 1, &rows));
  PetscCall(MatCreateSubMatrix(A, rows, rows, MAT_INITIAL_MATRIX, &moved));
  PetscCall(Solve(moved, DEEP, &run));
  CHECK_SOLVED(run.outcome, 30, 1e-6, "with empty ranks");
  CHECK(run.stats.depth > 2, "%s", run.view);
  PetscCall(MatShift(A, -0.1));
  PetscCall(Solve(A, DEEP "-ksp_type minres", &run));
  CHECK_SOLVED(run.outcome, 600, 1e-6, "indefinite");
  CHECK_CONTAINS(run.view, "the matrix is not definite");
  PetscCall(ISDestroy(&rows));
  DESTROY(MatDestroy, &A, &moved);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBeam(Mat A, Vec b, Vec direct, const char *options)
{
  KSPConvergedReason reason;
  PetscReal error;
  KSP ksp;
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(CreateKSP(A, options, &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(RelativeDifference(x, direct, &error));
  CHECK(reason > 0 && error < 1e-3, "%s: %s with an error of %g", options, KSPConvergedReasons[reason], error);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Case 38: PETSc's default norm and tolerance, first without the modes and then with them. */
static PetscErrorCode TestSlenderBodies(void)
{
  static const Truss beams[] = {{{1100, 10, 1}, 1, PETSC_TRUE}, {{400, 3, 3}, 1, PETSC_TRUE}};
  static const char *const solvers[] = {"-ksp_type cg -pc_icfp16_preset auto -pc_icfp16_coarse aggregates",
                                        "-ksp_type gmres -pc_icfp16_preset auto -pc_icfp16_coarse aggregates"};
  Vec b, direct;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  for (const Truss *beam = beams; beam < beams + LENGTH(beams); beam++) {
    PetscCall(CreateTruss(*beam, &A));
    PetscCall(MatCreateVecs(A, &direct, &b));
    PetscCall(VecStrideSet(b, 1, 1));
    PetscCall(CreateKSP(A, "-ksp_type preonly -pc_type redundant", &ksp));
    PetscCall(KSPSolve(ksp, b, direct));
    PetscCall(KSPDestroy(&ksp));
    for (size_t k = 0; k < 2 * LENGTH(solvers); k++) {
      if (k == LENGTH(solvers)) PetscCall(AttachTrussModes(*beam, A));
      PetscCall(CheckBeam(A, b, direct, solvers[k % LENGTH(solvers)]));
    }
    PetscCall(
        CheckBeam(A, b, direct, "-ksp_type gmres -pc_icfp16_preset auto " COARSE "-icfp16_coarse_pc_type redundant"));
    DESTROY(VecDestroy, &b, &direct);
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define SMOOTHER "-pc_type gamg -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 -mg_levels_pc_type icfp16 "

/* Case 54. What the preset takes for a Krylov method may make Richardson's iteration diverge. */
static PetscErrorCode TestAsSmoother(void)
{
  Outcome with, without;
  Mat A;

  PetscFunctionBeginUser;
  for (PetscInt side = 100; side <= 160; side += 60) {
    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, side, side, &A));
    PetscCall(SolveOnce(A, SMOOTHER, NULL, &without));
    PetscCall(SolveOnce(A, SMOOTHER "-mg_levels_pc_icfp16_preset auto", NULL, &with));
    CHECK_SOLVED(with, 1.3 * without.iterations, 1e-6, "as a smoother");
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Case 55. ASM makes a submatrix, which has no near null space. */
static PetscErrorCode TestModesThatDoNotArrive(void)
{
  const Truss truss = {{20, 10, 1}, 1, PETSC_TRUE};
  const char *view;
  Mat A, copy;
  Run run;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(truss, &A));
  PetscCall(AttachTrussModes(truss, A));
  PetscCall(Solve(A, COARSE, &run));
  CHECK_LACKS(run.view, "no modes arrived");
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &copy)); /* as under a shift in SLEPc */
  PetscCall(MatSetNearNullSpace(copy, NULL));
  PetscCall(Solve(copy, COARSE "-pc_icfp16_preset auto", &run));
  CHECK_CONTAINS(run.view, "no modes arrived");
  PetscCall(CreatePC(A, "-pc_type asm -sub_pc_type icfp16 -sub_pc_icfp16_coarse aggregates", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK(!strstr(view, "(given)") != !strstr(view, "no modes arrived"), "%s", view);
  PetscCall(PCDestroy(&pc));
  DESTROY(MatDestroy, &A, &copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(levels)
{
  const Test tests[] = {TestDepth,
                        TestSmoothingSavesIterations,
                        TestGraphsThatAreNoMeshes,
                        TestViewAndRanks,
                        TestNewValues,
                        TestSingular,
                        TestSolverChosenAfterASolve,
                        TestOddMatricesAtDepth,
                        TestSlenderBodies,
                        TestAsSmoother,
                        TestModesThatDoNotArrive};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
