/* What the coarse correction does for a solve, and how it is chosen, kept and configured. */
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define COARSE "-pc_icfp16_coarse aggregates "

static const Truss BEAM = {{96, 12, 1}, 1, PETSC_FALSE};

static PetscErrorCode CountIterations(Mat A, const char *options, double *iterations)
{
  Outcome outcome;
  Vec exact; /* which must not lie in the coarse space */

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(SolveOnce(A, options, exact, &outcome));
  PetscCall(VecDestroy(&exact));
  CHECK_SOLVED(outcome, 2000, 1e-6, options);
  *iterations = (double)outcome.iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMesh(void)
{
  double with[2], without;
  Mat A;

  PetscFunctionBeginUser;
  for (PetscInt k = 0, side = 48; k < 2; k++, side *= 3) {
    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, side, side, &A));
    PetscCall(CountIterations(A, COARSE, with + k));
    if (k == 1) PetscCall(CountIterations(A, "", &without));
    PetscCall(MatDestroy(&A));
  }
  CHECK(with[1] <= 1.3 * with[0] && with[1] < 0.5 * without, "%g, then %g against %g", with[0], with[1], without);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRanks(void)
{
  const MPI_Comm comms[] = {PETSC_COMM_SELF, PETSC_COMM_WORLD};
  double iterations[2];
  Mat A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateLaplacian(comms[k], 80, 80, &A));
    PetscCall(CountIterations(A, COARSE, iterations + k));
    PetscCall(MatDestroy(&A));
  }
  CHECK(iterations[1] <= 1.4 * iterations[0], "%g on one rank, and %g on all", iterations[0], iterations[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestModes(void)
{
  double none, constants, learned, chosen, given;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(BEAM, &A));
  PetscCall(CountIterations(A, "", &none));
  PetscCall(CountIterations(A, COARSE "-pc_icfp16_coarse_modes learned", &learned));
  PetscCall(CountIterations(A, COARSE, &chosen));
  PetscCall(AttachTrussModes(BEAM, A));
  PetscCall(CountIterations(A, COARSE "-pc_icfp16_coarse_modes constants", &constants));
  PetscCall(CountIterations(A, COARSE, &given));
  CHECK(constants < none && learned < 0.8 * constants && given <= 1.1 * learned && chosen == learned,
        "none %g, constants %g, learned %g, chosen %g, given %g", none, constants, learned, chosen, given);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* D A D has no constants among its soft modes. */
static PetscErrorCode TestRescaledField(void)
{
  double plain, rescaled;
  Vec d;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 120, 120, &A));
  PetscCall(CountIterations(A, COARSE, &plain));
  PetscCall(CreateRandomVector(A, 3, &d));
  PetscCall(VecExp(d));
  PetscCall(MatDiagonalScale(A, d, d));
  PetscCall(CountIterations(A, COARSE, &rescaled));
  CHECK(rescaled <= 1.3 * plain, "%g iterations, and %g before the scaling", rescaled, plain);
  PetscCall(VecDestroy(&d));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestKrylovMethods(void)
{
  static const char *const methods[] = {
      COARSE "-ksp_type minres",
      COARSE "-ksp_type gmres -ksp_gmres_restart 100 -ksp_pc_side right",
      COARSE "-ksp_type bicg",
      COARSE "-ksp_type ir",
      COARSE "-ksp_type ir -ir_ksp_type cgrr -ksp_ir_adaptive -ksp_ir_operator_precision fp32 -pc_icfp16_ordering rcm",
      COARSE "-icfp16_coarse_pc_type gamg -icfp16_coarse_pc_gamg_coarse_eq_limit 20",
      "-pc_type asm -sub_pc_type icfp16 -sub_pc_icfp16_coarse aggregates -pc_asm_type basic"};
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 100, 100, &A));
  for (size_t k = 0; k < LENGTH(methods); k++) {
    PetscCall(SolveOnce(A, methods[k], NULL, &outcome));
    CHECK_SOLVED(outcome, 100, 1e-6, methods[k]);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckView(Mat A, const char *options, const char *part)
{
  const char *view;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, part);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAuto(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 60, 60, &A));
  PetscCall(CheckView(A, "-pc_icfp16_coarse auto", "no coarse space, since it would not pay"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 150, 150, &A));
  PetscCall(CheckView(A, "-pc_icfp16_coarse auto", "1 mode (constants) on each aggregate"));
  PetscCall(MatShift(A, 0.5)); /* as by a time step */
  PetscCall(CheckView(A, "-pc_icfp16_coarse auto", "no coarse space, since it would not pay"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNewValues(Mat A, PC pc, bool keeps)
{
  PetscReal difference;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(CompareWithFresh(pc, A, COARSE, &difference));
  CHECK(difference < 1e-7, "difference %g from a fresh PC", difference);
  PetscCall(CaptureView(pc, &view));
  CHECK(keeps == !!strstr(view, "the aggregates are those of the last set-up"), "%s", view);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNewValues(void)
{
  Mat A, E[2];
  KSP solver;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(BEAM, &A));
  PetscCall(AttachTrussModes(BEAM, A));
  PetscCall(CreatePC(A, COARSE, &pc));
  PetscCall(PCICFP16GetCoarseKSP(pc, &solver));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatScale(A, 4));
    PetscCall(MatShift(A, 1e-6));
    PetscCall(CheckNewValues(A, pc, k == 1));
    PetscCall(KSPGetOperators(solver, E + k, NULL));
  }
  CHECK(E[0] == E[1], "the coarse operator is kept, and with it the symbolic work of its solver");
  PetscCall(SetEntry(A, 2000, 2000, 1e30)); /* holds a free row */
  PetscCall(CheckNewValues(A, pc, false));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(SetEntry(A, 100, 2100, 1e-9));
  PetscCall(SetEntry(A, 2100, 100, 1e-9));
  PetscCall(CheckNewValues(A, pc, false));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOwnSolver(void)
{
  const char *view;
  KSP solver;
  PC pc, coarse;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 30, 30, &A));
  PetscCall(CreatePC(A, COARSE "-outer_icfp16_coarse_pc_jacobi_type rowmax", &pc));
  PetscCall(PCSetOptionsPrefix(pc, "outer_"));
  PetscCall(PCICFP16GetCoarseKSP(pc, &solver));
  PetscCall(KSPGetPC(solver, &coarse));
  PetscCall(PCSetType(coarse, PCJACOBI));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "PC Object: (outer_icfp16_coarse_)");
  CHECK_CONTAINS(view, "ROWMAX");
  PetscCall(UseOptions("-outer_icfp16_coarse_pc_type sor"));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "type: sor");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E changes its size when modes are learned, and again with the aggregates. */
static PetscErrorCode TestMultigridOnNewSizes(void)
{
  static const char *const solvers[] = {COARSE "-icfp16_coarse_pc_type gamg", COARSE
                                        "-icfp16_coarse_pc_type redundant -icfp16_coarse_redundant_pc_type gamg"};
  Outcome outcome;
  KSP ksp, solver;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(BEAM, &A));
  for (int k = 0; k < 3; k++) {
    PetscCall(CreateSolver(A, solvers[k % 2], &ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    if (k == 2) PetscCall(PCICFP16GetCoarseKSP(pc, &solver));
    PetscCall(PCICFP16SetCoarseModes(pc, PC_ICFP16_COARSE_MODES_LEARNED));
    for (PetscInt nodes = 8; nodes < 20; nodes *= 2) {
      PetscCall(PCICFP16SetCoarseSize(pc, nodes));
      PetscCall(SolveFor(ksp, NULL, &outcome));
      CHECK_SOLVED(outcome, 200, 1e-6, solvers[k % 2]);
    }
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFiguresAndHalves(void)
{
  char json[PC_ICFP16_STATS_SIZE], key[64];
  PCICFP16Stats with, without;
  PetscInt size;
  Mat A, P;
  Vec x, y;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 30, 30, &A));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(CreatePC(A, COARSE, &pc));
  PetscCall(GetStats(pc, &with));
  PetscCall(PCICFP16CreateProlongation(pc, &P));
  PetscCall(MatGetSize(P, NULL, &size));
  PetscCall(PCICFP16FormatAllStats(pc, json, sizeof json));
  snprintf(key, sizeof key, "\"coarse_size\": %d,", (int)size);
  CHECK_CONTAINS(json, key);
  CHECK_RAISES(PCApplySymmetricLeft(pc, x, y), "no symmetric halves");
  PetscCall(MatDestroy(&P));
  PetscCall(PCICFP16SetCoarse(pc, PC_ICFP16_COARSE_NONE));
  PetscCall(GetStats(pc, &without));
  PetscCall(PCICFP16CreateProlongation(pc, &P));
  CHECK(!P && with.bytes >= without.bytes + INT64_C(6) * 900, "%g and %g bytes", (double)with.bytes,
        (double)without.bytes);
  PetscCall(PCDestroy(&pc));
  DESTROY(VecDestroy, &x, &y);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(coarse)
{
  const Test tests[] = {TestMesh, TestRanks,     TestModes,     TestRescaledField,       TestKrylovMethods,
                        TestAuto, TestNewValues, TestOwnSolver, TestMultigridOnNewSizes, TestFiguresAndHalves};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
