/* What the automatic preset chooses, when it changes that, and that the view's options fix the choice. */
#include "ksp/refined.h"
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

static PetscErrorCode TestClimbsWithinASolve(void)
{
  Solved first, again, next, rescaled, staying;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(150, &A));
  PetscCall(SolveWith(A, AUTO, &staying));
  PetscCall(SolveWith(A, FAST, &again));
  PetscCall(CreateSolver(A, FAST, &ksp));
  PetscCall(Solve(ksp, &first));
  CHECK_CONTAINS(first.view, "as from a mass term");
  CHECK_CONTAINS(first.view, kSlow);
  CHECK(first.steps == 2 && first.iterations == again.iterations && first.iterations < 0.75 * staying.iterations,
        "%d steps, %d and %d iterations against %d", (int)first.steps, (int)first.iterations, (int)again.iterations,
        (int)staying.iterations);
  PetscCall(Solve(ksp, &next));
  PetscCall(MatScale(A, 4));
  PetscCall(Solve(ksp, &rescaled));
  CHECK(next.steps == 1 && rescaled.steps == 1 && rescaled.iterations == next.iterations,
        "the rung was forgotten: %d and %d iterations", (int)next.iterations, (int)rescaled.iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOtherSolversSeeOnePreconditioner(void)
{
  Solved first, second;
  Outcome outcome;
  Vec exact;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDisguised(150, &A));
  PetscCall(CreateSolver(A, AUTO, &ksp));
  PetscCall(Solve(ksp, &first));
  CHECK_LACKS(first.view, kSlow);
  PetscCall(Solve(ksp, &second));
  CHECK_CONTAINS(second.view, kSlow);
  CHECK(second.iterations < 0.6 * first.iterations, "%d after %d", (int)second.iterations, (int)first.iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(CreateSolver(A, AUTO "-ksp_max_it 200 -ksp_rtol 1e-20", &ksp));
  PetscCall(CreateRandomVector(A, 3, &exact));
  for (int solve = 0; solve < 2; solve++) {
    PetscCall(SolveFor(ksp, exact, &outcome));
    CHECK((outcome.reason > 0) == solve, "solve %d: %s", solve, KSPConvergedReasons[outcome.reason]);
  }
  PetscCall(VecDestroy(&exact));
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
    CHECK(!strstr(view, kSlow), "%s climbed", variants[k]);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRetreatsWithoutRoom(void)
{
  PetscMPIInt ranks;
  char options[256];
  Solved solved;
  Mat A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateTruss((Truss){{10, 6, 6}, 1, PETSC_TRUE}, &A));
  snprintf(options, sizeof options, FAST "-pc_icfp16_max_entries %d", 36000 / ranks);
  PetscCall(SolveWith(A, options, &solved));
  CHECK_CONTAINS(solved.view, "no room for the factor");
  PetscCall(MatDestroy(&A));
  PetscCall(CreateDisguised(100, &A));
  PetscCall(SolveWith(A, FAST "-pc_icfp16_max_entries 30000", &solved));
  CHECK_CONTAINS(solved.view, "so this one stays");
  CHECK(solved.steps == 2, "%d steps", (int)solved.steps);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B'B for a sparse B with a unit diagonal. */
static PetscErrorCode CreateRandomGraph(PetscInt n, Mat *A)
{
  PetscInt first, end;
  Mat B;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, n, 4, &B));
  PetscCall(MatGetOwnershipRange(B, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    uint64_t seed = (uint64_t)i;

    for (int k = 0; k < 3; k++) {
      const PetscInt j = random_below(&seed, (int)n);

      PetscCall(MatSetValue(B, i, j, random_uniform(&seed, -1, 1), INSERT_VALUES));
    }
    PetscCall(MatSetValue(B, i, i, 1, INSERT_VALUES));
  }
  PetscCall(Assemble(B));
  PetscCall(MatTransposeMatMult(B, B, MAT_INITIAL_MATRIX, PETSC_DEFAULT, A));
  PetscCall(MatDestroy(&B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fill would make a random graph's factor dense. */
static PetscErrorCode TestRandomGraphGetsNoFill(void)
{
  Solved solved;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomGraph(12000, &A));
  PetscCall(MatShift(A, 0.05));
  PetscCall(SolveWith(A, FAST, &solved));
  CHECK_CONTAINS(solved.view, "far apart");
  CHECK_CONTAINS(solved.view, "-pc_icfp16_levels 0");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kershaw's matrix with the signs changed so that most rows have large sums, in blocks far apart. */
static PetscErrorCode TestBreakdownEndsTheTrial(void)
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
  PetscCall(SolveWith(A, AUTO, &solved));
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
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 400, 200, &A));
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
    PetscCall(SolveWith(A, FAST, &solved));
    CHECK(strstr(solved.view, cases[k].modes) && solved.iterations <= 45, "%d iterations:\n%s", (int)solved.iterations,
          solved.view);
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(ladder)
{
  const Test tests[] = {TestClimbsWithinASolve,
                        TestOtherSolversSeeOnePreconditioner,
                        TestStays,
                        TestRetreatsWithoutRoom,
                        TestRandomGraphGetsNoFill,
                        TestBreakdownEndsTheTrial,
                        TestLargeProblemsGetACoarseSpace};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
