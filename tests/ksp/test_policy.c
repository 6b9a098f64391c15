/* What the automatic preset chooses, when it changes that, and that the view's options fix the choice. */
#include "ksp/refined.h"
#include "petsc/support/cases.h"
#include "petsc/support/truss.h"

#define AUTO "-ksp_rtol 1e-8 -ksp_norm_type unpreconditioned -pc_icfp16_preset auto "
#define FAST AUTO "-ksp_type ir -ksp_ir_preset fast "

static const char kSlow[] = "converged so slowly";

/* Looks like a mass matrix, but has the spectrum of the Laplacian: every other unknown has changed its sign. */
static PetscErrorCode CreateDisguised(PetscInt side, Mat *A)
{
  PetscInt first, end;
  Vec signs;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, side, side, A));
  PetscCall(MatCreateVecs(*A, &signs, NULL));
  PetscCall(VecGetOwnershipRange(signs, &first, &end));
  for (PetscInt i = first; i < end; i++)
    PetscCall(VecSetValue(signs, i, (i % side + i / side) % 2 ? -1 : 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(signs));
  PetscCall(VecAssemblyEnd(signs));
  PetscCall(MatDiagonalScale(*A, signs, signs));
  PetscCall(VecDestroy(&signs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt steps, iterations;
  const char *view;
} Solved;

/* Also checks the solution, and that the options in the view give the preconditioner that is left, bit for bit. */
static PetscErrorCode Solve(KSP ksp, Solved *solved)
{
  static const char lead[] = "in place of the preset: ";
  char pasted[512] = "";
  PetscReal difference;
  PetscBool refines;
  Outcome outcome;
  Vec exact;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CreateRandomVector(A, 3, &exact));
  PetscCall(SolveFor(ksp, exact, &outcome));
  PetscCall(VecDestroy(&exact));
  CHECK_SOLVED(outcome, 400, 1e-4, "the preset");
  solved->steps = solved->iterations = outcome.iterations;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  if (refines) PetscCall(KSPIRGetInnerIterations(ksp, &solved->iterations));
  PetscCall(CaptureView(pc, &solved->view));
  const char *line = strstr(solved->view, lead);
  if (CHECK(line, "no options in:\n%s", solved->view)) sscanf(line + strlen(lead), "%511[^\n]", pasted);
  PetscCall(CompareWithFresh(pc, A, pasted, &difference));
  CHECK(difference == 0, "%s differs by %g", pasted, difference);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWith(Mat A, const char *options, Solved *solved)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(Solve(ksp, solved));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On one rank the stronger factor is the complete one. */
static PetscErrorCode TestGetsStrongerWithinASolve(void)
{
  Solved first, again, next, rescaled, staying;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(150, &A));
  PetscCall(SolveWith(A, FAST "-pc_icfp16_levels 0", &staying));
  PetscCall(SolveWith(A, FAST, &again));
  PetscCall(CreateSolver(A, FAST, &ksp));
  PetscCall(Solve(ksp, &first));
  CHECK_CONTAINS(first.view, "as from a mass term");
  CHECK_CONTAINS(first.view, kSlow);
  CHECK_CONTAINS(first.view, PetscGlobalSize == 1 ? "-pc_icfp16_complete true" : "-pc_icfp16_drop_tol 0.01");
  CHECK(first.steps == 2 && first.iterations == again.iterations && first.iterations < 0.75 * staying.iterations,
        "%d steps, %d and %d iterations against %d", (int)first.steps, (int)first.iterations, (int)again.iterations,
        (int)staying.iterations);
  PetscCall(Solve(ksp, &next));
  PetscCall(MatScale(A, 4));
  PetscCall(Solve(ksp, &rescaled));
  CHECK(next.steps == 1 && rescaled.steps == 1 && rescaled.iterations <= next.iterations,
        "the choice was forgotten: %d and %d iterations", (int)next.iterations, (int)rescaled.iterations);
  PetscCall(MatShift(A, 100));
  PetscCall(Solve(ksp, &next));
  CHECK_CONTAINS(next.view, "dominates its rows");
  CHECK_CONTAINS(next.view, "-pc_icfp16_diagonal true");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mass matrix of random tetrahedra, each with ones off the diagonal and 1 + `own` on it. */
static PetscErrorCode CreateMass(double own, Mat *A)
{
  const PetscInt n = 20000;
  PetscScalar element[16];
  uint64_t seed = 1;

  PetscFunctionBeginUser;
  for (int k = 0; k < 16; k++) element[k] = 1 + own * (k % 5 == 0);
  PetscCall(CreateSparse(PETSC_COMM_WORLD, n, 40, A));
  for (PetscInt i = 0; i < n && PetscGlobalRank == 0; i++) {
    PetscInt nodes[4] = {i};

    for (int k = 1; k < 4; k++) nodes[k] = (nodes[k - 1] + 1 + random_below(&seed, 12)) % n;
    PetscCall(MatSetValues(*A, 4, nodes, 4, nodes, element, ADD_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMassTermStartsOnTheDiagonal(void)
{
  static const char diagonal[] = "-pc_icfp16_diagonal true";
  Solved first, second;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateMass(1, &A));
  PetscCall(CreateSolver(A, FAST, &ksp));
  PetscCall(Solve(ksp, &first));
  CHECK_CONTAINS(first.view, diagonal);
  PetscCall(Solve(ksp, &second));
  CHECK_CONTAINS(second.view, "-pc_icfp16_levels 0");
  CHECK(second.iterations < first.iterations, "%d after %d", (int)second.iterations, (int)first.iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SolveWith(A, FAST "-pc_icfp16_solves 2", &first));
  CHECK_LACKS(first.view, diagonal);
  PetscCall(SolveWith(A, FAST "-ksp_reuse_preconditioner", &first));
  CHECK_LACKS(first.view, diagonal);
  PetscCall(SolveWith(A, AUTO, &first));
  CHECK_LACKS(first.view, diagonal);
  PetscCall(MatDestroy(&A));
  PetscCall(CreateMass(1e-2, &A));
  PetscCall(SolveWith(A, FAST, &first));
  CHECK_LACKS(first.view, diagonal);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They cannot change it within a solve, so the set-up tries the factor first. */
static PetscErrorCode TestOtherSolversGetATrial(void)
{
  Solved tried, staying;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(150, &A));
  PetscCall(SolveWith(A, AUTO "-pc_icfp16_levels 0", &staying));
  PetscCall(SolveWith(A, AUTO, &tried));
  CHECK_CONTAINS(tried.view, "a few steps of CG");
  CHECK(tried.iterations < 0.6 * staying.iterations, "%d for %d", (int)tried.iterations, (int)staying.iterations);
  PetscCall(MatShift(A, 0.2));
  PetscCall(SolveWith(A, AUTO, &tried));
  CHECK_CONTAINS(tried.view, "-pc_icfp16_levels 0");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A precision of fp16 rules out the complete factor. */
static PetscErrorCode TestGetsStrongerBetweenSolves(void)
{
  Solved first, second;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(250, &A));
  PetscCall(CreateSolver(A, AUTO "-pc_icfp16_precision fp16", &ksp));
  PetscCall(Solve(ksp, &first));
  CHECK_LACKS(first.view, kSlow);
  for (int solve = 0; solve < 3; solve++) PetscCall(Solve(ksp, &second));
  CHECK_CONTAINS(second.view, kSlow);
  CHECK(second.iterations < 0.7 * first.iterations, "%d after %d", (int)second.iterations, (int)first.iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As a smoother or a block, under reuse for another matrix, and where the user has fixed the factor. */
static PetscErrorCode TestStays(void)
{
  const char *const variants[] = {AUTO "-ksp_type preonly -ksp_norm_type none",
                                  AUTO "-ksp_norm_type none -ksp_max_it 150",
                                  AUTO "-ksp_max_it 100 -ksp_rtol 0",
                                  FAST "-ksp_norm_type none -ksp_max_it 1",
                                  FAST "-ksp_reuse_preconditioner",
                                  FAST "-pc_icfp16_levels 0 -pc_icfp16_ordering natural"};
  const char *view;
  Outcome outcome;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(100, &A));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreateSolver(A, variants[k], &ksp));
    PetscCall(KSPSetUp(ksp));
    PetscCall(MatScale(A, 2));
    for (int solve = 0; solve < 3; solve++) PetscCall(SolveFor(ksp, NULL, &outcome));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(CaptureView(pc, &view));
    CHECK(!strstr(view, kSlow), "%s got stronger", variants[k]);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRetreatsWithoutRoom(void)
{
  char options[256];
  Solved solved;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(100, &A));
  snprintf(options, sizeof options, FAST "-pc_icfp16_max_entries %d", 30000 / PetscGlobalSize);
  PetscCall(SolveWith(A, options, &solved));
  CHECK_CONTAINS(solved.view, "so this one stays");
  CHECK(solved.steps == 2, "%d steps", (int)solved.steps);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Springs from each unknown to so many earlier ones, chosen at random. One spring gives a tree. */
static PetscErrorCode CreateRandomGraph(PetscInt n, int springs, Mat *A)
{
  uint64_t seed = 1;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, n, 60, A));
  for (PetscInt k = springs; PetscGlobalRank == 0 && k < springs * n; k++)
    PetscCall(AddSpring(*A, k / springs, random_below(&seed, (int)(k / springs)), 1));
  PetscCall(Assemble(*A));
  PetscCall(MatShift(*A, 1e-3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestGraphs(void)
{
  Solved solved;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomGraph(21000, 5, &A));
  PetscCall(SolveWith(A, FAST, &solved));
  CHECK_CONTAINS(solved.view, "far apart");
  CHECK_CONTAINS(solved.view, "-pc_icfp16_diagonal true");
  PetscCall(MatDestroy(&A));
  if (PetscGlobalSize > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateRandomGraph(21000, 1, &A));
  PetscCall(SolveWith(A, FAST, &solved));
  CHECK(strstr(solved.view, "costs less") && solved.iterations == 1, "a tree:\n%s", solved.view);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* D A D for an uneven D: the soft mode is no longer a constant. */
static PetscErrorCode TestRescaledDiffusion(void)
{
  Solved solved;
  Vec scale;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCube(32, &A));
  PetscCall(CreateRandomVector(A, 5, &scale));
  PetscCall(VecExp(scale));
  PetscCall(MatDiagonalScale(A, scale, scale));
  PetscCall(SolveWith(A, FAST, &solved));
  CHECK(strstr(solved.view, "(learned)") && solved.iterations <= 30, "%d iterations:\n%s", (int)solved.iterations,
        solved.view);
  PetscCall(VecDestroy(&scale));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With b = A x + offset for a random x, and PETSc's default norm. Gives the reason, and ||b - A x|| / ||b||. */
static PetscErrorCode SolveWithOffset(KSP ksp, Mat A, PetscReal offset, Outcome *outcome)
{
  Vec x, b, image;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(MatCreateVecs(A, &b, &image));
  PetscCall(MatMult(A, x, b));
  PetscCall(VecShift(b, offset));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &outcome->reason));
  PetscCall(MatMult(A, x, image));
  PetscCall(RelativeDifference(image, b, &outcome->residual));
  DESTROY(VecDestroy, &x, &b, &image);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An exact factor of a singular matrix must not make a success of a load without a solution, nor a failure of one that
   misses by less than the tolerance. In half of the cases the matrix becomes singular in place. */
static PetscErrorCode TestLoadOutsideTheRange(void)
{
  const PetscReal offsets[] = {0, 1e-10, 1e-8, 1e-7, 1e-4, 1e-2, 1, 1e20};
  Outcome outcome;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < 2 * LENGTH(offsets); k++) {
    const PetscReal offset = offsets[k / 2];

    PetscCall(CreateFloating(PETSC_COMM_WORLD, 64, 0, 0, &A));
    PetscCall(MatShift(A, k % 2 ? 0x1p-12 : 0));
    PetscCall(CreateKSP(A, "-ksp_type cg -pc_icfp16_preset auto -ksp_max_it 500", &ksp));
    if (k % 2) PetscCall(SolveWithOffset(ksp, A, 0, &outcome));
    if (k % 2) PetscCall(MatShift(A, -0x1p-12));
    PetscCall(SolveWithOffset(ksp, A, offset, &outcome));
    CHECK(offset > 1e-5 ? outcome.reason < 0 : outcome.reason > 0 && outcome.residual < 1e-4,
          "offset %g, case %d: %s at %g", offset, (int)k, KSPConvergedReasons[outcome.reason], outcome.residual);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first shift that gets the square of a Laplacian through leaves a factor whose inverse has grown by 1e12. */
static PetscErrorCode TestUnstableFactorIsShifted(void)
{
  Outcome outcome;
  Solved solved;
  Mat A, square;
  Vec exact;

  PetscFunctionBeginUser;
  PetscCall(CreateCube(26, &A));
  PetscCall(MatMatMult(A, A, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &square));
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(SolveOnce(square, "-pc_icfp16_preset auto", exact, &outcome));
  CHECK_SOLVED(outcome, 300, 1e-6, "in the preconditioned norm");
  PetscCall(SolveWith(square, AUTO, &solved));
  PetscCall(VecDestroy(&exact));
  DESTROY(MatDestroy, &A, &square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kershaw's matrix with the signs changed so that most rows have large sums, in blocks far apart. */
static PetscErrorCode TestBreakdownBringsFill(void)
{
  enum { BLOCKS = 50 };
  const double block[] = {3, 2, 0, -2, 2, 3, 2, 0, 0, 2, 3, 2, -2, 0, 2, 3};
  PetscInt first, end;
  PetscMPIInt ranks;
  Solved solved;
  Mat A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateSparse(PETSC_COMM_WORLD, 4 * BLOCKS * ranks, 4, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt start = first; start < first + BLOCKS; start++)
    for (PetscInt k = 0; k < 16; k++)
      if (block[k] != 0)
        PetscCall(MatSetValue(A, start + k / 4 * BLOCKS, start + k % 4 * BLOCKS, block[k], INSERT_VALUES));
  PetscCall(Assemble(A));
  PetscCall(SolveWith(A, AUTO "-pc_icfp16_complete false", &solved));
  CHECK_CONTAINS(solved.view, "that factor broke down");
  CHECK(solved.iterations <= 4, "%d iterations", (int)solved.iterations);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestLargeProblemsGetACoarseSpace(void)
{
  const Truss thick = {{30, 16, 16}, 1, PETSC_TRUE}, thin = {{60, 60, 2}, 1, PETSC_TRUE};
  const Truss single = {{60, 40, 3}, 1, PETSC_TRUE};
  const struct {
    Truss truss;
    const char *modes;
  } cases[] = {{thick, "(given)"}, {thin, "(given)"}, {single, "(quadratic)"}};
  Outcome outcome;
  Solved solved;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 400, 300, &A));
  PetscCall(SolveWith(A, FAST, &solved));
  CHECK(strstr(solved.view, "(constants)") && solved.iterations <= 45, "%d iterations:\n%s", (int)solved.iterations,
        solved.view);
  PetscCall(
      SolveOnce(A, "-pc_icfp16_preset auto -ksp_type gmres -ksp_pc_side symmetric -ksp_rtol 1e-2", NULL, &outcome));
  CHECK(outcome.reason > 0, "with the factor's halves: %s", KSPConvergedReasons[outcome.reason]);
  PetscCall(MatDestroy(&A));
  for (size_t k = 0; k < LENGTH(cases); k++) {
    PetscCall(CreateTruss(cases[k].truss, &A));
    PetscCall(AttachTrussModes(cases[k].truss, A));
    PetscCall(SolveWith(A, FAST "-pc_icfp16_complete false", &solved));
    CHECK(strstr(solved.view, cases[k].modes) && solved.iterations <= 45, "%d iterations:\n%s", (int)solved.iterations,
          solved.view);
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(policy)
{
  const Test tests[] = {TestGetsStrongerWithinASolve,
                        TestOtherSolversGetATrial,
                        TestGetsStrongerBetweenSolves,
                        TestStays,
                        TestRetreatsWithoutRoom,
                        TestGraphs,
                        TestRescaledDiffusion,
                        TestLoadOutsideTheRange,
                        TestUnstableFactorIsShifted,
                        TestBreakdownBringsFill,
                        TestLargeProblemsGetACoarseSpace,
                        TestMassTermStartsOnTheDiagonal};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
