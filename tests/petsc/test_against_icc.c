/* The factor against independent truth: PETSc's ICC, a matrix permuted by hand, and the same matrix in other formats.
 */
#include "petsc/support/solvers.h"

static PetscErrorCode CompareWithICC(Mat A, int levels, const char *ordering)
{
  char options[256];
  PC pc, icc;
  Mat F;
  MatInfo info;
  PCICFP16Stats stats;
  PetscReal difference;

  PetscFunctionBeginUser;
  snprintf(options, sizeof options, "-pc_type icc -pc_factor_levels %d -pc_factor_mat_ordering_type %s", levels,
           ordering);
  PetscCall(CreatePC(A, options, &icc));
  snprintf(options, sizeof options, "-pc_icfp16_precision fp64 -pc_factor_levels %d -pc_factor_mat_ordering_type %s",
           levels, ordering);
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(ComparePCs(pc, icc, &difference));
  PetscCall(GetStats(pc, &stats));
  PetscCall(PCFactorGetMatrix(icc, &F));
  PetscCall(MatGetInfo(F, MAT_LOCAL, &info));
  CHECK(stats.shift == 0 && difference < 1e-13, "%s: shift %g, difference %g", options, stats.shift, difference);
  CHECK(stats.entries == (PetscInt64)info.nz_used, "%s: %lld entries, ICC %g", options, (long long)stats.entries,
        info.nz_used);
  PetscCall(PCDestroy(&pc));
  PetscCall(PCDestroy(&icc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFP64EqualsICC(void)
{
  static const char *const orderings[] = {"natural", "rcm", "nd", "qmd", "1wd"};
  Mat matrices[4];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 16, 16, &matrices[0]));
  PetscCall(SetEntry(matrices[0], 3, 200, 0)); /* stored zeros count in the pattern */
  PetscCall(SetEntry(matrices[0], 200, 3, 0));
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 11, 1, &matrices[1]));
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 7, 3, &matrices[2]));
  PetscCall(CreateRandomGram(PETSC_COMM_SELF, 90, 5, &matrices[3]));
  PetscCall(MatShift(matrices[3], 4));
  for (size_t m = 0; m < LENGTH(matrices); m++) {
    for (size_t k = 0; k < LENGTH(orderings); k++)
      for (int levels = 0; levels <= 3; levels++) PetscCall(CompareWithICC(matrices[m], levels, orderings[k]));
    PetscCall(MatDestroy(&matrices[m]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareWithPermuted(Mat A, const char *pattern, const char *ordering)
{
  char options[128];
  PC pc, by_hand;
  IS rows, columns;
  Mat permuted, L, wanted_L;
  Vec x, y, wanted;
  PetscBool equal;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(MatGetOrdering(A, ordering, &rows, &columns));
  PetscCall(MatPermute(A, rows, rows, &permuted));
  PetscCall(CreatePC(permuted, pattern, &by_hand));
  snprintf(options, sizeof options, "%s -pc_icfp16_ordering %s", pattern, ordering);
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(CreateRandomVector(A, 2, &x));
  PetscCall(MatCreateVecs(A, &y, &wanted));
  PetscCall(PCApply(pc, x, y));
  PetscCall(VecPermute(x, rows, PETSC_FALSE));
  PetscCall(PCApply(by_hand, x, wanted));
  PetscCall(VecPermute(wanted, rows, PETSC_TRUE));
  PetscCall(RelativeDifference(y, wanted, &difference));
  PetscCall(PCICFP16CreateFactor(pc, &L));
  PetscCall(PCICFP16CreateFactor(by_hand, &wanted_L));
  PetscCall(MatEqual(L, wanted_L, &equal));
  CHECK(equal && difference < 1e-12, "%s: equal factors %d, difference %g", ordering, (int)equal, difference);
  DESTROY(MatDestroy, &permuted, &L, &wanted_L);
  DESTROY(VecDestroy, &x, &y, &wanted);
  DESTROY(ISDestroy, &rows, &columns);
  DESTROY(PCDestroy, &pc, &by_hand);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOrderingEqualsPermutedMatrix(void)
{
  static const char *const orderings[] = {"rcm", "nd", "qmd", "rowlength"};
  static const char *const patterns[] = {"-pc_icfp16_levels 1", "-pc_icfp16_drop_tol 0.01"};
  Mat coupled, gram;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 6, 2, &coupled));
  PetscCall(CreateRandomGram(PETSC_COMM_SELF, 80, 3, &gram));
  for (size_t k = 0; k < LENGTH(orderings); k++)
    for (size_t p = 0; p < LENGTH(patterns); p++) {
      PetscCall(CompareWithPermuted(coupled, patterns[p], orderings[k]));
      PetscCall(CompareWithPermuted(gram, patterns[p], orderings[k]));
    }
  DESTROY(MatDestroy, &coupled, &gram);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* L L' = S^-1 A S^-1 + shift I for a complete factor, up to the unit roundoff. */
static PetscErrorCode CheckExportedFactor(Mat A, const char *options, double tolerance)
{
  PC pc;
  Mat L, product, scaled;
  Vec scale;
  PCICFP16Stats stats;
  PetscReal gap, size;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(PCICFP16SetLevels(pc, 100));
  PetscCall(GetStats(pc, &stats));
  PetscCall(PCICFP16CreateFactor(pc, &L));
  PetscCall(PCICFP16CreateScale(pc, &scale));
  PetscCall(VecReciprocal(scale));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &scaled));
  PetscCall(MatDiagonalScale(scaled, scale, scale));
  PetscCall(MatShift(scaled, stats.shift));
  PetscCall(MatMatTransposeMult(L, L, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  PetscCall(MatAXPY(product, -1, scaled, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatNorm(product, NORM_FROBENIUS, &gap));
  PetscCall(MatNorm(scaled, NORM_FROBENIUS, &size));
  CHECK(gap <= tolerance * size && gap >= 1e-3 * tolerance * size, "%s: relative gap %g", options, gap / size);
  DESTROY(MatDestroy, &L, &product, &scaled);
  PetscCall(VecDestroy(&scale));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestExportedFactor(void)
{
  static const struct {
    const char *options;
    double tolerance;
  } cases[] = {{"", 3e-3},
               {"-pc_icfp16_shift_start 0.25", 3e-3},
               {"-pc_icfp16_arithmetic fp64", 1e-3},
               {"-pc_icfp16_precision bf16", 3e-2},
               {"-pc_icfp16_precision fp32 -pc_icfp16_scaling diagonal", 1e-6},
               {"-pc_icfp16_precision fp64 -pc_icfp16_scaling equilibrate", 1e-14},
               {"-pc_icfp16_scaling none", 3e-3}};
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 5, 2, &A));
  for (size_t k = 0; k < LENGTH(cases); k++) PetscCall(CheckExportedFactor(A, cases[k].options, cases[k].tolerance));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(against_icc)
{
  static const Test tests[] = {TestFP64EqualsICC, TestOrderingEqualsPermutedMatrix, TestExportedFactor};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
