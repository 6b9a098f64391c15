/* When -pc_icfp16_refresh auto keeps the preconditioner for new values, and that no answer depends on it. */
#include "ksp/refined.h"

#define AUTO "-ksp_rtol 1e-8 -ksp_norm_type unpreconditioned -pc_icfp16_preset auto "
#define FAST AUTO "-ksp_type ir -ksp_ir_preset fast "

enum { SIDE = 24 };

/* Rescales each unknown by up to this share. */
static PetscErrorCode Change(Mat A, double share, uint64_t seed)
{
  Vec scale;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, seed, &scale));
  PetscCall(VecScale(scale, share));
  PetscCall(VecShift(scale, 1));
  PetscCall(MatDiagonalScale(A, scale, scale));
  PetscCall(VecDestroy(&scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KSP ksp, bool *kept)
{
  PCICFP16Stats stats;
  Outcome outcome;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK_SOLVED(outcome, 100, 1e-5, "a step");
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(GetStats(pc, &stats));
  *kept = stats.kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first change shows that there is a sequence. The second is the first that can be weighed. */
static PetscErrorCode StartSequence(const char *options, Mat *A, KSP *ksp, bool *kept)
{
  PetscFunctionBeginUser;
  PetscCall(CreateCube(SIDE, A));
  PetscCall(CreateSolver(*A, options, ksp));
  for (uint64_t step = 0; step < 3; step++) {
    PetscCall(Change(*A, 1e-4, step));
    PetscCall(Solve(*ksp, kept));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestKeepsForSmallChanges(void)
{
  const struct {
    const char *options;
    bool keeps;
  } cases[] = {{FAST, true},
               {AUTO, true},
               {"-pc_icfp16_levels 1 -pc_icfp16_refresh auto", true},
               {"-pc_icfp16_levels 1", false},
               {AUTO "-pc_icfp16_refresh always", false}};
  bool kept;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(cases); k++) {
    PetscCall(StartSequence(cases[k].options, &A, &ksp, &kept));
    CHECK(kept == cases[k].keeps, "%s", cases[k].options);
    PetscCall(Change(A, 0.9, 9));
    PetscCall(Solve(ksp, &kept));
    CHECK(!kept, "%s: kept after a large change", cases[k].options);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All of the diagonal falls by one factor, and so does the energy of a rough solution. */
static PetscErrorCode TestSeesAChangeOfTheCouplingsAlone(void)
{
  PCICFP16Stats stats;
  Outcome outcome;
  Vec rough;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCube(SIDE, &A));
  PetscCall(CreateRandomVector(A, 1, &rough));
  PetscCall(CreateSolver(A, AUTO, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  for (int step = 0; step < 4; step++) {
    PetscCall(MatShift(A, step == 0 ? 600 : step < 3 ? 1e-3 : -600));
    PetscCall(SolveFor(ksp, rough, &outcome));
    PetscCall(GetStats(pc, &stats));
    CHECK(outcome.reason > 0 && !stats.kept == (step != 2), "step %d", step);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&rough));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { APPLY, PREONLY, SMOOTHER, RICHARDSON, USES } Use;

static PetscErrorCode Employ(KSP ksp, Use use, Vec b, Vec x)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  if (use == PREONLY) PetscCall(KSPSetType(ksp, KSPPREONLY));
  if (use == PREONLY) PetscCall(KSPSetNormType(ksp, KSP_NORM_NONE));
  if (use == RICHARDSON) PetscCall(KSPSetType(ksp, KSPRICHARDSON));
  if (use != APPLY) PetscCall(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, 3));
  PetscCall(use == APPLY ? PCApply(pc, b, x) : KSPSolve(ksp, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both before the set-up that would keep the old values, and after it. */
static PetscErrorCode TestFixedUsesGetTheNewValues(void)
{
  static const char options[] = "-pc_icfp16_levels 1 -pc_icfp16_refresh auto -pc_icfp16_preonly_warning false";
  PetscReal difference;
  Vec b, x, wanted;
  KSP ksp, fresh;
  bool kept;
  Mat A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * USES; k++) {
    PetscCall(StartSequence(options, &A, &ksp, &kept));
    CHECK(kept, "case %d", k);
    if (k >= USES) PetscCall(Change(A, 1e-3, 7));
    PetscCall(CreateSolver(A, options, &fresh));
    PetscCall(CreateRandomVector(A, 1, &b));
    PetscCall(MatCreateVecs(A, &x, &wanted));
    PetscCall(Employ(ksp, (Use)(k % USES), b, x));
    PetscCall(Employ(fresh, (Use)(k % USES), b, wanted));
    PetscCall(RelativeDifference(x, wanted, &difference));
    CHECK(difference == 0, "case %d differs by %g", k, difference);
    DESTROY(VecDestroy, &b, &x, &wanted);
    DESTROY(KSPDestroy, &ksp, &fresh);
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNewPatternAndBadValues(void)
{
  Outcome outcome;
  bool kept;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(StartSequence(FAST, &A, &ksp, &kept));
  PetscCall(SetEntry(A, 0, 1, NAN));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK(outcome.reason < 0, "a NaN gave %s", KSPConvergedReasons[outcome.reason]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(StartSequence(FAST, &A, &ksp, &kept));
  PetscCall(AddSpring(A, 0, 100, 1e-9));
  PetscCall(Assemble(A));
  PetscCall(Solve(ksp, &kept));
  CHECK(!kept, "kept for a new pattern");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestInnerIterationsAddUp(void)
{
  PetscInt64 before, after;
  PetscInt last;
  bool kept;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(StartSequence(FAST, &A, &ksp, &kept));
  PetscCall(KSPIRGetTotalInnerIterations(ksp, &before));
  PetscCall(Solve(ksp, &kept));
  PetscCall(KSPIRGetInnerIterations(ksp, &last));
  PetscCall(KSPIRGetTotalInnerIterations(ksp, &after));
  CHECK(before > 2 * last && last > 5 && after == before + last, "%d, then %d more, and %d", (int)before, (int)last,
        (int)after);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(sequences)
{
  const Test tests[] = {TestKeepsForSmallChanges, TestSeesAChangeOfTheCouplingsAlone, TestFixedUsesGetTheNewValues,
                        TestNewPatternAndBadValues, TestInnerIterationsAddUp};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
