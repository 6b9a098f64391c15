/* Condition estimates against eigenvalues known in closed form or from LAPACK. The program does not link SLEPc. */
#include <math.h>
#include "petsc/support/solvers.h"

#define CHECK_NEAR(value, wanted) CHECK(fabs((value) - (wanted)) <= 0.01 * fabs(wanted), "%g, not %g", value, wanted)
#define CHECK_TRUSTED(c) CHECK(!(c).lower_bound && !(c).unresolved, "flags %d, %d", (c).lower_bound, (c).unresolved)

#define COARSE "-pc_icfp16_coarse aggregates "

enum { MATRIX, SCALED, PRECONDITIONED, TARGETS };

/* Destroys A. */
static PetscErrorCode EstimateAll(Mat A, const char *options, PCICFP16Condition c[TARGETS])
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  for (int k = 0; k < TARGETS; k++) PetscCall(PCICFP16EstimateCondition(pc, (PCICFP16ConditionTarget)k, &c[k]));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Laplacian on an m x m grid has the extreme eigenvalues 4 -+ 4 cos(pi / (m + 1)), and the diagonal 4. The last
   grid is too large for a direct solve. */
static PetscErrorCode TestLaplacian(void)
{
  const struct {
    PetscInt side;
    double factor;
  } cases[] = {{1, 1}, {2, 1}, {16, 1}, {16, -1}, {16, 1e200}, {16, 1e-200}, {142, 1}};
  PCICFP16Condition c[TARGETS];
  Mat A;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(cases); k++) {
    const double cosine = cos(PETSC_PI / (cases[k].side + 1)), factor = cases[k].factor;

    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, cases[k].side, cases[k].side, &A));
    PetscCall(MatScale(A, factor));
    PetscCall(EstimateAll(A, "-pc_icfp16_scaling diagonal -pc_icfp16_levels 3", c));
    CHECK_NEAR(c[MATRIX].lambda_min, factor * (4 - 4 * cosine));
    CHECK_NEAR(c[MATRIX].lambda_max, factor * (4 + 4 * cosine));
    CHECK_NEAR(c[SCALED].lambda_min, copysign(1 - cosine, factor));
    CHECK_NEAR(c[SCALED].kappa, (1 + cosine) / (1 - cosine));
    CHECK(c[PRECONDITIONED].lambda_min > 0 && c[PRECONDITIONED].kappa <= 1.01 * c[MATRIX].kappa, "%g",
          c[PRECONDITIONED].kappa);
    for (int target = 0; target < TARGETS; target++) CHECK_TRUSTED(c[target]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc forms the preconditioned operator as a dense matrix for this, and hands it to LAPACK. */
static PetscErrorCode TestPreconditionedAgainstDense(void)
{
  enum { N = 50 };
  static const char *const settings[] = {"", "-pc_icfp16_ordering rcm", COARSE "-pc_icfp16_coarse_size 5"};
  PetscReal real[N], imaginary[N], extremes[2] = {0};
  PCICFP16Condition c[TARGETS];
  PetscMPIInt rank;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (uint64_t seed = 0; seed < 6; seed++) {
    const char *options = settings[seed % LENGTH(settings)];

    PetscCall(CreateRandomGram(PETSC_COMM_WORLD, N, seed, &A));
    PetscCall(CreateSolver(A, options, &ksp));
    PetscCall(KSPSetUp(ksp));
    PetscCall(KSPComputeEigenvaluesExplicitly(ksp, N, real, imaginary));
    PetscCall(KSPDestroy(&ksp));
    if (rank == 0) {
      extremes[0] = real[0];
      extremes[1] = real[N - 1];
    }
    PetscCallMPI(MPI_Bcast(extremes, 2, MPIU_REAL, 0, PETSC_COMM_WORLD));
    PetscCall(EstimateAll(A, options, c));
    CHECK_NEAR(c[PRECONDITIONED].lambda_min, extremes[0]);
    CHECK_NEAR(c[PRECONDITIONED].lambda_max, extremes[1]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Too large for a direct solve, so all three estimates go through a PC without halves. */
static PetscErrorCode TestCoarseSpace(void)
{
  const double cosine = cos(PETSC_PI / 143);
  PCICFP16Condition c[TARGETS];
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 142, 142, &A));
  PetscCall(MatScale(A, -1e-100));
  PetscCall(EstimateAll(A, COARSE, c));
  CHECK_NEAR(c[MATRIX].kappa, (1 + cosine) / (1 - cosine));
  CHECK(c[PRECONDITIONED].lambda_min > 0 && c[PRECONDITIONED].kappa < 50, "%g", c[PRECONDITIONED].kappa);
  for (int target = 0; target < TARGETS; target++) CHECK_TRUSTED(c[target]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSingular(void)
{
  PCICFP16Condition c[TARGETS];
  Mat A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 6; k++) {
    const int kind = k / 2; /* with a null space; without; with an empty row */

    if (kind < 2) PetscCall(CreateNeumann(PETSC_COMM_WORLD, 7, 7, &A));
    else PetscCall(CreateFromArray(PETSC_COMM_WORLD, 3, (double[]){2, 1, 0, 1, 2, 0, 0, 0, 0}, &A));
    if (kind == 1) PetscCall(MatSetNullSpace(A, NULL));
    if (kind == 1) PetscCall(MatSetTransposeNullSpace(A, NULL));
    PetscCall(EstimateAll(A, k % 2 ? COARSE : "", c));
    CHECK(c[MATRIX].unresolved && c[SCALED].unresolved && c[MATRIX].kappa > 1e15, "kind %d: %g", kind, c[MATRIX].kappa);
    CHECK(c[PRECONDITIONED].unresolved || c[PRECONDITIONED].lower_bound, "kind %d: %g", kind, c[PRECONDITIONED].kappa);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBounds(void)
{
  PCICFP16Condition c[TARGETS];
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFromArray(PETSC_COMM_WORLD, 2, (double[]){1, 0, 100, 2}, &A)); /* its true kappa is 5002 */
  PetscCall(EstimateAll(A, "", c));
  CHECK(c[MATRIX].lower_bound, "an unsymmetric matrix");
  CHECK_NEAR(c[MATRIX].kappa, 2.0);

  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 3, 1, &A)); /* the eigenvalues are 1 and 1 -+ sqrt(2) */
  PetscCall(MatShift(A, -3));
  PetscCall(EstimateAll(A, "", c));
  CHECK_NEAR(c[MATRIX].lambda_min, 1 - sqrt(2));
  CHECK_NEAR(c[MATRIX].lambda_max, 1 + sqrt(2));

  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 12, 12, &A));
  PetscCall(MatShift(A, -0.5));
  PetscCall(EstimateAll(A, "", c));
  CHECK(c[PRECONDITIONED].lower_bound && c[PRECONDITIONED].kappa >= 1, "CG on an indefinite operator");

  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 4, 4, &A));
  PetscCall(SetEntry(A, 15, 14, NAN)); /* where the PC does not look */
  PetscCall(EstimateAll(A, "", c));
  CHECK(c[MATRIX].unresolved && isnan(c[MATRIX].kappa), "%g with a NaN", c[MATRIX].kappa);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOption(void)
{
  const char *text;
  PCICFP16Condition c;
  Outcome outcome;
  Mat A, sbaij;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 3, 1, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(A, MATSBAIJ, MAT_INITIAL_MATRIX, &sbaij));
  PetscCall(CaptureBegin());
  PetscCall(SolveOnce(sbaij, "-pc_icfp16_view_condition", NULL, &outcome));
  PetscCall(SetEntry(A, 0, 0, 1e30));
  PetscCall(SolveOnce(A, "-pc_icfp16_view_condition", NULL, &outcome));
  PetscCall(CaptureEnd(&text));
  CHECK_SOLVED(outcome, 5, 1e-9, "after the estimates");
  CHECK_CONTAINS(text, "lambda_min 2.586e+00  lambda_max 5.414e+00  kappa 2.094e+00\n");
  CHECK_CONTAINS(text, "kappa 3.333e+29 (past what fp64 can resolve)");
  PetscCall(CreatePC(A, "", &pc));
  CHECK_RAISES(PCICFP16EstimateCondition(pc, (PCICFP16ConditionTarget)3, &c), "PCICFP16ConditionTarget");
  PetscCall(SetEntry(A, 0, 0, NAN));
  CHECK_RAISES(PCICFP16EstimateCondition(pc, PC_ICFP16_CONDITION_MATRIX, &c), "no factor");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&sbaij));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int counted_vectors;

static PetscErrorCode VecCreate_Counted(Vec v)
{
  counted_vectors++;
  return VecSetType(v, VECSTANDARD);
}

/* Stands in for a device's type. Only a vector that comes from a matrix has it: duplicates are standard. */
static PetscErrorCode TestVectorType(void)
{
  PCICFP16Condition c;
  Vec scale;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(VecRegister("counted", VecCreate_Counted));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(MatSetVecType(A, "counted"));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(PCSetUp(pc));
  counted_vectors = 0;
  PetscCall(PCICFP16CreateScale(pc, &scale));
  const int for_the_scale = counted_vectors;
  counted_vectors = 0;
  PetscCall(PCICFP16EstimateCondition(pc, PC_ICFP16_CONDITION_PRECONDITIONED, &c));
  CHECK(counted_vectors >= for_the_scale + 2, "%d vectors of the type, but each of two searches needs its own",
        counted_vectors);
  PetscCall(VecDestroy(&scale));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(condition)
{
  const Test tests[] = {
      TestLaplacian, TestPreconditionedAgainstDense, TestCoarseSpace, TestSingular, TestBounds, TestOption,
      TestVectorType};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
