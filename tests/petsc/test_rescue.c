/* The default: never far behind ICC, the paper's factor wherever that is sound, and an account of every other. */
#include "petsc/support/cases.h"
#include "petsc/support/solvers.h"

#define TO_1E_6 "-ksp_rtol 1e-6 -ksp_norm_type unpreconditioned "
#define PAPER "-pc_icfp16_precision fp16"

typedef PetscErrorCode Creator(MPI_Comm, PetscInt, double, uint64_t, Mat *);

static const struct {
  const char *name;
  Creator *create;
  PetscInt size;
  double severe, mild;
} kinds[] = {{"units", CreateUnits, 30, 1e6, 1e3},         {"ties", CreateTies, 30, 1e8, 1e4},
             {"blocks", CreateBlocks, 6, 1e8, 1e4},        {"chain", CreateChain, 1000, 1e4, 1},
             {"kernel", CreateCovariance, 80, 1e-7, 1e-3}, {"contact", CreateContact, 20, 1e-6, 1e-2}};

/* With a random load, which unlike b = A x gives weight to the small eigenvalues, or that load in the rows' own units.
   -1 without convergence. */
static PetscErrorCode CountIterations(Mat A, bool in_units, const char *options, PetscInt *iterations)
{
  KSPConvergedReason reason;
  Vec b, x;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 3, &b));
  PetscCall(VecShift(b, 1));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(MatGetDiagonal(A, x));
  PetscCall(VecSqrtAbs(x));
  if (in_units) PetscCall(VecPointwiseMult(b, b, x));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  if (reason < 0) *iterations = -1;
  PetscCall(KSPDestroy(&ksp));
  DESTROY(VecDestroy, &b, &x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool KeepsUp(PetscInt ours, PetscInt icc)
{
  return ours > 0 && icc > 0 && (double)ours <= 1.5 * (double)icc + 20;
}

static PetscErrorCode TestNeverFarBehindICC(void)
{
  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(kinds); k++)
    for (int seed = 0; seed <= 4; seed++) {
      const double parameter = kinds[k].severe * pow(kinds[k].mild / kinds[k].severe, seed / 4.0);
      const bool in_units = kinds[k].create == CreateUnits;
      PetscInt icc, ours, automatic, paper;
      Mat A;

      PetscCall(kinds[k].create(PETSC_COMM_SELF, kinds[k].size * (4 + seed) / 4, parameter, (uint64_t)seed, &A));
      PetscCall(CountIterations(A, in_units, TO_1E_6 "-pc_type icc", &icc));
      PetscCall(CountIterations(A, in_units, TO_1E_6, &ours));
      PetscCall(CountIterations(A, in_units, TO_1E_6 "-pc_icfp16_precision auto", &automatic));
      CHECK(KeepsUp(ours, icc) && KeepsUp(automatic, icc), "%s at %g: %d iterations, %d under auto, ICC %d",
            kinds[k].name, parameter, (int)ours, (int)automatic, (int)icc);
      if (seed == 0) {
        PetscCall(CountIterations(A, in_units, TO_1E_6 PAPER, &paper));
        CHECK(!KeepsUp(paper, icc), "%s needs no rescue: %d iterations", kinds[k].name, (int)paper);
      }
      PetscCall(MatDestroy(&A));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix would bear one rounding of each entry, but not hundreds. */
static PetscErrorCode TestLongColumns(void)
{
  PetscInt ours, paper;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateGram(PETSC_COMM_SELF, 700, 720, 1, &A));
  PetscCall(CountIterations(A, false, TO_1E_6, &ours));
  PetscCall(CountIterations(A, false, TO_1E_6 PAPER, &paper));
  CHECK(KeepsUp(ours, 1) && !KeepsUp(paper, 1), "%d iterations, and %d without the rescue", (int)ours, (int)paper);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over A. */
static PetscErrorCode CheckAccount(Mat A, const char *options, const char *figures, const char *remark)
{
  char json[PC_ICFP16_STATS_SIZE];
  const char *view;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16FormatAllStats(pc, json, sizeof json));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(json, figures);
  CHECK_CONTAINS(view, remark);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSmallestStep(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateUnits(PETSC_COMM_SELF, 20, 1e6, 1, &A));
  PetscCall(CheckAccount(A, "", "\"diagonal\", \"tiny_diagonal\": true, \"false_breakdown\": false",
                         "stored in fp16, computed in fp16, diagonal scaling"));
  PetscCall(CreateTies(PETSC_COMM_SELF, 20, 1e8, 1, &A));
  PetscCall(
      CheckAccount(A, "", "\"precision\": \"fp16\", \"arithmetic\": \"fp64\"", "breakdown does not occur in fp64"));
  PetscCall(CreateChain(PETSC_COMM_SELF, 1000, 1, 1, &A));
  PetscCall(CheckAccount(A, "", "\"sensitive_factor\": true", "magnified its rounding"));
  PetscCall(CreateCovariance(PETSC_COMM_SELF, 80, 1e-9, 1, &A));
  PetscCall(CheckAccount(A, "", "\"precision\": \"fp32\"", "the storage was widened"));
  PetscCall(CreateChain(PETSC_COMM_SELF, 2000, 1e8, 1, &A));
  PetscCall(CheckAccount(A, "", "\"precision\": \"fp64\"", "the storage was widened"));
  PetscCall(CreateTies(PETSC_COMM_SELF, 20, 1e8, 1, &A));
  PetscCall(CheckAccount(A, "-pc_icfp16_arithmetic fp32 -pc_icfp16_rescue", "\"arithmetic\": \"fp64\"", "rescue true"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSame(Mat A, const char *options, const char *reference, bool same)
{
  PetscReal difference;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(CompareWithFresh(pc, A, reference, &difference));
  CHECK((difference == 0) == same, "\"%s\" differs from \"%s\" by %g", options, reference, difference);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* New values skip the attempt that was too narrow for the old ones, and yet get the factor of a new PC. */
static PetscErrorCode TestWideningIsRemembered(void)
{
  static const char options[] = "-pc_icfp16_scaling diagonal -pc_icfp16_arithmetic fp32 -pc_icfp16_rescue";
  PCICFP16Stats stats;
  PetscReal difference;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(PETSC_COMM_SELF, 1000, 1, 1, &A));
  PetscCall(CreatePC(A, options, &pc));
  for (int round = 0; round < 4; round++) {
    PetscCall(round < 2 ? MatScale(A, 3) : MatShift(A, 10));
    PetscCall(GetStats(pc, &stats));
    CHECK(stats.sensitive_factor == (round < 2), "round %d", round);
    PetscCall(CompareWithFresh(pc, A, options, &difference));
    CHECK(difference == 0, "round %d differs from a new PC by %g", round, difference);
  }
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kershaw's breakdown is one that every arithmetic has. */
static PetscErrorCode TestSoundFactorsStand(void)
{
  Mat sound[3];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 40, 40, sound));
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 10, 3, sound + 1));
  PetscCall(CreateKershaw(PETSC_COMM_SELF, sound + 2));
  for (size_t k = 0; k < LENGTH(sound); k++) {
    PetscCall(CheckSame(sound[k], "", PAPER, true));
    PetscCall(MatDestroy(sound + k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each of these names a default, and so asks for the paper's factor. */
static PetscErrorCode TestExplicitOptionsPin(void)
{
  const char *const pinning[] = {PAPER,
                                 "-pc_icfp16_arithmetic fp16",
                                 "-pc_icfp16_scaling l2",
                                 "-pc_icfp16_shift_initial 1e-3",
                                 "-pc_icfp16_shift_start 0",
                                 "-pc_icfp16_flush 1e-5",
                                 "-pc_factor_shift_type positive_definite",
                                 "-pc_factor_shift_amount 1e-3",
                                 "-pc_factor_zeropivot 1e-5",
                                 "-pc_icfp16_gmw_beta 1e3"};
  PetscReal difference;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTies(PETSC_COMM_SELF, 12, 1e8, 1, &A));
  for (size_t k = 0; k < LENGTH(pinning); k++) PetscCall(CheckSame(A, pinning[k], "-pc_icfp16_rescue false", true));
  PetscCall(CheckSame(A, "-pc_icfp16_levels 0 -pc_icfp16_lookahead false", "", true));
  PetscCall(CheckSame(A, "", PAPER, false));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16SetPrecision(pc, PC_ICFP16_PRECISION_FP16));
  PetscCall(CompareWithFresh(pc, A, PAPER, &difference));
  CHECK(difference == 0, "a setter after the set-up leaves a difference of %g", difference);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pivots are modified to keep L's entries within beta, while each row of its inverse is larger than the last. */
static PetscErrorCode TestGrowthOfInverseIsNamed(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 30, 30, &A));
  PetscCall(MatShift(A, -2.2));
  PetscCall(CheckAccount(A, "-pc_icfp16_gmw_beta 0.7", "\"excessive_growth\": true", "excessive growth"));
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 30, 30, &A));
  PetscCall(CheckAccount(A, "-pc_icfp16_gmw_beta 0.25", "\"excessive_growth\": false", "GMW with beta 0.25"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(rescue)
{
  static const Test tests[] = {TestNeverFarBehindICC,   TestLongColumns,        TestSmallestStep,
                               TestSoundFactorsStand,   TestExplicitOptionsPin, TestGrowthOfInverseIsNamed,
                               TestWideningIsRemembered};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
