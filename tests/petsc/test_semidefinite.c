/* Singular matrices whose factor is exact, so that its last pivots are rounding noise. */
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define TO_1E_8 "-ksp_norm_type unpreconditioned -ksp_rtol 1e-8 "

static const char *const kFactors[] = {"", "-pc_icfp16_preset auto", "-pc_icfp16_drop_tol 0",
                                       "-pc_icfp16_precision auto"};

/* Trees of `size` nodes each, in which a node hangs on one of the `reach` after it, so that there is no fill. Seed 0
 * makes all weights 3. */
static PetscErrorCode CreateForest(PetscInt trees, PetscInt size, int reach, uint64_t seed, Mat *A)
{
  const bool equal = seed == 0;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_SELF, trees * size, 24, A));
  for (PetscInt i = 0; i < trees * size; i++) {
    const int later = (int)(size - 1 - i % size);
    if (later == 0) continue;
    const PetscInt parent = i + 1 + random_below(&seed, PetscMin(reach, later));
    PetscCall(AddSpring(*A, i, parent, equal ? 3 : random_uniform(&seed, 0.1, 2)));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inverse of a path of n nodes has a norm of about n^2 / 3 on the range, and noise would make it 1e16. */
static PetscErrorCode TestNormStaysSmall(void)
{
  PetscFunctionBeginUser;
  for (size_t k = 0; k < 8 * LENGTH(kFactors); k++) {
    const char *options = kFactors[k % LENGTH(kFactors)];
    const PetscInt n = k / LENGTH(kFactors) < 4 ? 100 : 20000;
    PetscReal norm;
    Vec x, y;
    Mat A;
    PC pc;

    PetscCall(CreateForest(1, n, 1, k / LENGTH(kFactors) % 4, &A));
    PetscCall(CreatePC(A, options, &pc));
    PetscCall(CreateRandomVector(A, k, &x));
    PetscCall(VecShift(x, 1));
    PetscCall(VecDuplicate(x, &y));
    PetscCall(PCApply(pc, x, y));
    PetscCall(VecNorm(y, NORM_INFINITY, &norm));
    CHECK(norm < (double)n * n, "case %d, %s: %g", (int)k, options, norm);
    DESTROY(VecDestroy, &x, &y);
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAsFastAsGrounded(void)
{
  PetscFunctionBeginUser;
  for (uint64_t seed = 0; seed < 3; seed++) {
    Outcome floating, grounded;
    Vec exact;
    Mat A;

    PetscCall(CreateForest(1, 30000, 30000, seed, &A));
    PetscCall(CreateRandomVector(A, seed, &exact));
    PetscCall(SolveOnce(A, TO_1E_8, exact, &floating));
    PetscCall(MatSetValue(A, 0, 0, 1, ADD_VALUES));
    PetscCall(Assemble(A));
    PetscCall(SolveOnce(A, TO_1E_8, exact, &grounded));
    CHECK(floating.reason > 0 && floating.residual < 1e-7 &&
              floating.iterations <= PetscMin(grounded.iterations + 1, 6),
          "seed %d: %d iterations against %d", (int)seed, (int)floating.iterations, (int)grounded.iterations);
    PetscCall(VecDestroy(&exact));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* b is in the range only to single precision. One spring would take all the rest, and miss the tolerance. */
static PetscErrorCode CheckRoundedLoad(Mat A, const char *options, PetscInt64 nullity)
{
  PCICFP16Stats stats;
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal size;
  Vec x, b;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 3, &x));
  PetscCall(VecDuplicate(x, &b));
  PetscCall(MatMult(A, x, b));
  PetscCall(RoundToSingle(b));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecNorm(x, NORM_INFINITY, &size));
  CHECK(reason > 0 && iterations <= 8 && size < 10, "nullity %d, %s: %s after %d, size %g", (int)nullity, options,
        KSPConvergedReasons[reason], (int)iterations, size);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCICFP16GetStats(pc, &stats));
  CHECK(stats.zero_pivots == nullity && stats.shift == 0, "%s: %d zero pivots, shift %g", options,
        (int)stats.zero_pivots, stats.shift);
  DESTROY(VecDestroy, &x, &b);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRoundedLoads(void)
{
  Mat A;

  PetscFunctionBeginUser;
  for (PetscInt trees = 1; trees <= 20; trees += 19) {
    PetscCall(CreateForest(trees, 1000, 5, 1, &A));
    PetscCall(CheckRoundedLoad(A, trees == 1 ? TO_1E_8 : "-ksp_norm_type unpreconditioned -ksp_rtol 1e-6", trees));
    PetscCall(CheckRoundedLoad(A, TO_1E_8 "-ksp_type ir -ksp_ir_preset fast -pc_icfp16_drop_tol 0", trees));
    PetscCall(MatDestroy(&A));
  }
  for (PetscInt depth = 1; depth <= 3; depth += 2) {
    PetscCall(CreateTruss((Truss){{40, 3, depth}, 0, PETSC_TRUE}, &A));
    PetscCall(CheckRoundedLoad(A, TO_1E_8 "-pc_icfp16_drop_tol 0", depth == 1 ? 3 : 6));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSymmetricAndDefinite(void)
{
  PetscScalar xMy, yMx, xMx;
  PetscReal difference;
  Vec x, y, Mx, My, half;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateForest(3, 200, 50, 2, &A));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(MatCreateVecs(A, &x, &half));
  PetscCall(MatCreateVecs(A, &Mx, &My));
  PetscCall(VecSet(x, 1));
  PetscCall(CreateRandomVector(A, 1, &y));
  PetscCall(PCApply(pc, x, Mx));
  PetscCall(PCApply(pc, y, My));
  PetscCall(VecDot(x, Mx, &xMx));
  PetscCall(VecDot(x, My, &xMy));
  PetscCall(VecDot(y, Mx, &yMx));
  CHECK(xMx > 0 && fabs(xMy - yMx) <= 1e-10 * fabs(xMy), "%g, and %g against %g", xMx, xMy, yMx);
  PetscCall(PCApplySymmetricLeft(pc, y, half));
  PetscCall(PCApplySymmetricRight(pc, half, Mx));
  PetscCall(RelativeDifference(Mx, My, &difference));
  CHECK(difference < 1e-14, "the halves differ by %g", difference);
  DESTROY(VecDestroy, &x, &y, &Mx, &My, &half);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default test sees the residual only through the preconditioner. No iteration removes the mean of a point
   load, and that must stay in sight at the default tolerance. */
static PetscErrorCode TestUnbalancedLoadShows(void)
{
  PetscFunctionBeginUser;
  for (size_t k = 0; k < 2 * LENGTH(kFactors); k++) {
    const PetscInt n = k % 2 ? 100 : 200000;
    PetscReal of_mean, of_load;
    Vec b, z;
    Mat A;
    PC pc;

    PetscCall(CreateForest(1, n, 1, 0, &A));
    PetscCall(CreatePC(A, kFactors[k / 2], &pc));
    PetscCall(MatCreateVecs(A, &z, &b));
    PetscCall(VecSet(b, 1.0 / (double)n));
    PetscCall(PCApply(pc, b, z));
    PetscCall(VecNorm(z, NORM_2, &of_mean));
    PetscCall(VecSet(b, 0));
    PetscCall(VecSetValue(b, 0, 1, INSERT_VALUES));
    PetscCall(PCApply(pc, b, z));
    PetscCall(VecNorm(z, NORM_2, &of_load));
    CHECK(of_mean > 1e-4 * of_load, "n = %d, %s: %g against %g", (int)n, kFactors[k / 2], of_mean, of_load);
    DESTROY(VecDestroy, &z, &b);
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A weak spring makes a tiny pivot, but a true one. */
static PetscErrorCode TestTruePivotStays(void)
{
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateForest(1, 100, 1, 1, &A));
  PetscCall(MatSetValue(A, 0, 0, 1e-10, ADD_VALUES));
  PetscCall(Assemble(A));
  PetscCall(SolveOnce(A, "-ksp_type preonly -pc_icfp16_preonly_warning 0", NULL, &outcome));
  CHECK_SOLVED(outcome, 1, 1e-3, "a weak spring");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twenty ties of 1e12 make the condition number 4e15, but no pivot of theirs is noise. */
static PetscErrorCode TestTiesAreNoNullSpace(void)
{
  PCICFP16Stats stats;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 1000, 1, &A));
  PetscCall(MatShift(A, -2));
  for (PetscInt i = 25; i < 1000; i += 50) PetscCall(AddSpring(A, i, i + 1, 1e12));
  PetscCall(Assemble(A));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.zero_pivots == 0 && stats.shift == 0, "%d zero pivots, shift %g", (int)stats.zero_pivots, stats.shift);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(semidefinite)
{
  static const Test tests[] = {TestNormStaysSmall,       TestAsFastAsGrounded,    TestRoundedLoads,
                               TestSymmetricAndDefinite, TestUnbalancedLoadShows, TestTruePivotStays,
                               TestTiesAreNoNullSpace};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
