/* Matrices and modes that a coarse space cannot take as they are. */
#include "petsc/support/cases.h"
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define COARSE "-pc_icfp16_coarse aggregates "

/* Solves for a random solution, and looks for a remark in the view. */
static PetscErrorCode CheckSolved(Mat A, const char *options, PetscInt most_iterations, const char *remark)
{
  const char *view;
  Outcome outcome;
  Vec exact;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 5, &exact));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(SolveFor(ksp, exact, &outcome));
  CHECK(outcome.reason > 0 && outcome.iterations <= most_iterations && outcome.residual < 1e-7,
        "%s: %s after %d iterations, residual %g", remark, KSPConvergedReasons[outcome.reason], (int)outcome.iterations,
        outcome.residual);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, remark);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSingular(void)
{
  const Truss floating = {{12, 5, 5}, 0, PETSC_TRUE};
  MatNullSpace modes;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateNeumann(PETSC_COMM_WORLD, 60, 60, &A));
  PetscCall(CheckSolved(A, COARSE, 70, "the coarse operator is singular"));
  PetscCall(CheckSolved(A, COARSE "-ksp_type ir", 4, "the coarse operator is singular"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 40, 30, 7, &A));
  PetscCall(CheckSolved(A, COARSE "-ksp_norm_type unpreconditioned", 75, "the coarse operator is singular"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateTruss(floating, &A));
  PetscCall(CreateRigidBodyModes(floating, A, &modes));
  PetscCall(MatSetNearNullSpace(A, modes));
  PetscCall(CheckSolved(A, COARSE "-ksp_norm_type unpreconditioned", 75, "the coarse operator is singular"));
  PetscCall(MatSetNullSpace(A, modes));
  PetscCall(CheckSolved(A, COARSE, 70, "the coarse operator is singular"));
  PetscCall(MatNullSpaceDestroy(&modes));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define QUADRATIC COARSE "-ksp_norm_type unpreconditioned -pc_icfp16_coarse_modes quadratic "

static PetscErrorCode TestQuadratic(void)
{
  static const struct {
    Truss truss;
    bool modes;
    const char *options, *remark;
  } cases[] = {{{{12, 5, 5}, 0, PETSC_TRUE}, true, QUADRATIC, "the coarse operator is singular"},
               {{{9, 3, 2}, 1, PETSC_TRUE}, true, QUADRATIC "-pc_icfp16_coarse_size 1", "30 modes (quadratic)"},
               {{{40, 9, 1}, 1, PETSC_TRUE}, true, QUADRATIC "-icfp16_coarse_pc_type gamg", "12 modes (quadratic)"},
               {{{40, 9, 1}, 1, PETSC_FALSE}, true, QUADRATIC, "quadratic modes need"},
               {{{40, 9, 1}, 1, PETSC_TRUE}, false, QUADRATIC, "quadratic modes need"}};
  Mat A;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(cases); k++) {
    PetscCall(CreateTruss(cases[k].truss, &A));
    if (cases[k].modes) PetscCall(AttachTrussModes(cases[k].truss, A));
    PetscCall(CheckSolved(A, cases[k].options, 90, cases[k].remark));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No null space is attached, and the load misses the range by a rounding error. */
static PetscErrorCode TestNearlyConsistent(void)
{
  KSPConvergedReason reason;
  PetscInt iterations;
  Vec x, b;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateNeumann(PETSC_COMM_WORLD, 60, 60, &A));
  PetscCall(MatSetNullSpace(A, NULL));
  PetscCall(CreateRandomVector(A, 5, &x));
  PetscCall(VecDuplicate(x, &b));
  PetscCall(MatMult(A, x, b));
  PetscCall(VecShift(b, 1e-9));
  PetscCall(CreateSolver(A, COARSE "-ksp_norm_type unpreconditioned -ksp_rtol 1e-7", &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  CHECK(reason > 0 && iterations < 50, "%s after %d iterations", KSPConvergedReasons[reason], (int)iterations);
  PetscCall(KSPDestroy(&ksp));
  DESTROY(VecDestroy, &x, &b);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A PETSc with debugging checks the vectors of a null space, so they are spoiled only once it is made. */
static PetscErrorCode AttachUnitVectors(Mat A, Mat like, PetscInt count, Vec modes[])
{
  MatNullSpace space;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(MatCreateVecs(like, modes + k, NULL));
    PetscCall(SetVectorEntry(modes[k], k, 1));
  }
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, count, modes, &space));
  PetscCall(MatSetNearNullSpace(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  for (PetscInt k = 0; k < count; k++) PetscCall(PetscObjectDereference((PetscObject)modes[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Overwrite(Vec mode, double value, double last)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(mode, &n));
  PetscCall(VecLockReadPop(mode));
  PetscCall(VecSet(mode, value));
  PetscCall(SetVectorEntry(mode, n - 1, last));
  PetscCall(VecLockReadPush(mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadModes(void)
{
  const struct {
    double value, last;
    const char *remark;
  } seconds[] = {{-3, -3, "2 modes (given)"}, {1e300, 1e300, "2 modes (given)"}, {1e-320, 0, "2 modes (given)"},
                 {0, 0, "left out: 1"},       {1, NAN, "left out: 1"},           {1, INFINITY, "left out: 1"}};
  Vec modes[40];
  Mat A, other;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 50, 50, &A));
  PetscCall(CheckSolved(A, COARSE "-pc_icfp16_coarse_modes given", 60, "no usable modes were given"));
  PetscCall(AttachUnitVectors(A, A, 2, modes));
  PetscCall(Overwrite(modes[0], 1, 1));
  for (size_t k = 0; k < LENGTH(seconds); k++) {
    PetscCall(Overwrite(modes[1], seconds[k].value, seconds[k].last));
    PetscCall(CheckSolved(A, COARSE, 60, seconds[k].remark));
  }
  PetscCall(AttachUnitVectors(A, A, 40, modes));
  PetscCall(CheckSolved(A, COARSE, 100, "left out: 8"));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 49, 51, &other)); /* most ranks get the right size */
  PetscCall(AttachUnitVectors(A, other, 2, modes));
  PetscCall(CheckSolved(A, COARSE, 60, "left out: 2"));
  DESTROY(MatDestroy, &A, &other);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadCoordinates(void)
{
  PetscReal points[] = {0, 1, 2, 3};
  const char *view;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 20, 20, &A));
  PetscCall(CreatePC(A, COARSE, &pc));
  CHECK_RAISES(PCSetCoordinates(pc, 4, 1, points), "1, 2 or 3 dimensions");
  PetscCall(PCSetCoordinates(pc, 2, 2, points));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "left out: 1");
  CHECK_CONTAINS(view, "(constants)");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On several ranks the first two leave some empty. */
static PetscErrorCode TestLittleToCoarsen(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 1, 1, &A));
  PetscCall(CheckSolved(A, COARSE, 1, "no row is coupled"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 2, 1, &A));
  PetscCall(CheckSolved(A, COARSE, 2, "(constants)"));
  PetscCall(CheckSolved(A, COARSE "-pc_icfp16_coarse_modes learned", 2, "(learned)"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateSparse(PETSC_COMM_WORLD, 50, 1, &A));
  PetscCall(Assemble(A));
  PetscCall(MatShift(A, 3));
  PetscCall(CheckSolved(A, COARSE, 1, "no row is coupled"));
  PetscCall(MatDestroy(&A));
  PetscCall(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 9, 9, 2, &A));
  PetscCall(CheckSolved(A, COARSE, 1, "no row is coupled"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEmptyRank(void)
{
  PetscMPIInt rank, ranks;
  Mat A, moved;
  IS rows;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateTruss((Truss){{40, 10, 1}, 1, PETSC_FALSE}, &A));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, rank == ranks - 1 ? 800 : 0, 0, 1, &rows));
  PetscCall(MatCreateSubMatrix(A, rows, rows, MAT_INITIAL_MATRIX, &moved));
  PetscCall(CheckSolved(moved, COARSE "-pc_icfp16_coarse_modes learned", 50, "about 40 nodes of 2 unknowns"));
  PetscCall(ISDestroy(&rows));
  DESTROY(MatDestroy, &A, &moved);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNotPositiveDefinite(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 24, 24, &A));
  PetscCall(MatScale(A, -1));
  PetscCall(CheckSolved(A, COARSE, 45, "(constants)"));
  PetscCall(MatScale(A, -1));
  PetscCall(MatShift(A, -0.3));
  PetscCall(CheckSolved(A, COARSE "-ksp_type minres", 400, "the matrix is not definite"));
  PetscCall(CheckSolved(A, COARSE "-ksp_type minres -icfp16_coarse_ksp_error_if_not_converged", 400, "not definite"));
  PetscCall(MatShift(A, 0.3));
  PetscCall(SetEntry(A, 300, 300, -4));
  PetscCall(CheckSolved(A, COARSE "-ksp_type minres", 400, "the matrix is not definite"));
  PetscCall(SetEntry(A, 300, 300, 4));
  for (PetscInt row = 24; row < 500; row++) PetscCall(SetEntry(A, row, row - 24, -0.5));
  PetscCall(CheckSolved(A, COARSE "-ksp_type gmres", 100, "the matrix is not symmetric"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PC is of use again as soon as the cause is gone. */
static PetscErrorCode TestRecovery(void)
{
  const double entries[] = {4, NAN, 4, 1e-3, 4};
  PetscReal difference;
  Outcome outcome;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 20, 20, &A));
  PetscCall(
      CreateSolver(A, COARSE "-icfp16_coarse_pc_type lu -icfp16_coarse_pc_factor_mat_solver_type no_such_type", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  CHECK_RAISES(PCSetUp(pc), "no_such_type");
  PetscCall(UseOptions("-icfp16_coarse_pc_type redundant"));
  for (size_t k = 0; k < LENGTH(entries); k++) {
    PetscCall(SetEntry(A, 390, 390, entries[k]));
    PetscCall(SolveFor(ksp, NULL, &outcome));
    CHECK(outcome.reason < 0 ? entries[k] != 4 : outcome.error < 1e-6, "entry %g: error %g", entries[k], outcome.error);
    if (entries[k] != 4) continue;
    PetscCall(CompareWithFresh(pc, A, COARSE "-icfp16_coarse_pc_type redundant", &difference));
    CHECK(difference < 1e-12, "step %zu: difference %g", k, difference);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(coarse_input)
{
  const Test tests[] = {TestSingular,        TestQuadratic, TestNearlyConsistent,    TestBadModes, TestBadCoordinates,
                        TestLittleToCoarsen, TestEmptyRank, TestNotPositiveDefinite, TestRecovery};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
