/* CG inside KSPIR on a matrix with identity rows whose columns were kept, and with values on those rows. */
#include <petsc/private/petscimpl.h>
#include "ksp/refined.h"

#define FAST "-ksp_ir_preset fast -pc_icfp16_preset auto "

typedef enum { FIRST_LINE = 1, LAST_LINE = 2, SIDES = 4, MIDDLE_LINE = 8 } Edges;

static bool IsFixed(Edges edges, PetscInt side, PetscInt row)
{
  const PetscInt i = row % side, j = row / side;

  return (edges & FIRST_LINE && j == 0) || (edges & LAST_LINE && j == side - 1) ||
         (edges & SIDES && (i == 0 || i == side - 1)) || (edges & MIDDLE_LINE && j == side / 2);
}

static PetscErrorCode CreateFixed(PetscInt side, Edges edges, double diagonal, bool keeps_columns, Mat *A)
{
  PetscInt first, end, count = 0, *rows;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, side, side, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(PetscMalloc1(end - first, &rows));
  for (PetscInt row = first; row < end; row++)
    if (IsFixed(edges, side, row)) rows[count++] = row;
  PetscCall((keeps_columns ? MatZeroRows : MatZeroRowsColumns)(*A, count, rows, diagonal, NULL, NULL));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineFixed(Edges edges, double diagonal, bool keeps_columns, const char *options, Refined *r)
{
  System s;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFixed(16, edges, diagonal, keeps_columns, &A));
  PetscCall(SystemCreate(A, &s));
  PetscCall(RefineOnce(&s, r, "%s -ksp_ir_max_inner_it 500", options));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first line's columns lie below the diagonal alone. On two ranks, the middle line couples them. */
static PetscErrorCode TestLikeSymmetricForm(void)
{
  static const Edges edges[] = {FIRST_LINE, LAST_LINE, MIDDLE_LINE, FIRST_LINE | LAST_LINE | SIDES};
  static const double diagonals[] = {1, 0.3, 1e9};
  static const char *const options[] = {FAST "-ksp_rtol 1e-11", FAST "-ksp_ir_test rowwise", "-ir_ksp_type cg",
                                        "-ir_ksp_type cg -ksp_ir_residual_precision extended"};
  Refined kept, symmetric;

  PetscFunctionBeginUser;
  for (size_t e = 0; e < LENGTH(edges); e++) {
    for (size_t k = 0; k < LENGTH(diagonals) * LENGTH(options); k++) {
      const double diagonal = diagonals[k % LENGTH(diagonals)];
      const char *choice = options[k / LENGTH(diagonals)];

      PetscCall(RefineFixed(edges[e], diagonal, false, choice, &symmetric));
      PetscCall(RefineFixed(edges[e], diagonal, true, choice, &kept));
      CHECK(kept.reason > 0 && kept.inner <= 1.5 * symmetric.inner + 5 && kept.error <= 1e-8,
            "edges %d, diagonal %g, %s: %s after %d iterations against %d, error %g", edges[e], diagonal, choice,
            KSPConvergedReasons[kept.reason], kept.inner, symmetric.inner, kept.error);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solving the fixed rows leaves no residual at all. */
static PetscErrorCode TestNothingLeft(void)
{
  Refined r;
  System s;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFixed(16, FIRST_LINE, 1, true, &A));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecSet(s.exact, 0));
  PetscCall(VecSetValue(s.exact, 3, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(s.exact));
  PetscCall(VecAssemblyEnd(s.exact));
  PetscCall(SystemUpdate(&s));
  PetscCall(RefineOnce(&s, &r, FAST));
  CHECK_REFINED(r, 0, 0, "the residual test");
  PetscCall(RefineOnce(&s, &r, "-ir_ksp_type cg"));
  CHECK_REFINED(r, 0, 0, "the row-wise test");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWithCoarseSpace(void)
{
  Outcome outcome;
  PetscInt inner;
  Mat A;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateFixed(150, FIRST_LINE | LAST_LINE | SIDES, 1, true, &A));
  PetscCall(CreateSolver(A,
                         "-ksp_type ir -ksp_ir_max_inner_it 500 -ksp_ir_preset fast -pc_icfp16_coarse aggregates "
                         "-pc_icfp16_coarse_deflation",
                         &ksp));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  PetscCall(KSPIRGetInnerIterations(ksp, &inner));
  CHECK_SOLVED(outcome, 2, 1e-7, "with the coarse space");
  CHECK(inner <= 50, "%d iterations", (int)inner);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOtherSign(void)
{
  PetscFunctionBeginUser;
  for (int sign = -1; sign <= 1; sign += 2) {
    Refined r, same_sign;
    System s;
    Mat A;

    PetscCall(RefineFixed(FIRST_LINE, 1, false, FAST "-ksp_rtol 1e-11", &same_sign));
    PetscCall(CreateFixed(16, FIRST_LINE, -1, false, &A));
    PetscCall(MatScale(A, sign));
    PetscCall(SystemCreate(A, &s));
    PetscCall(RefineOnce(&s, &r, FAST "-ksp_rtol 1e-11"));
    CHECK_REFINED(r, same_sign.inner + 2, 1e-8, "fixed rows of the other sign");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MPISELL has no MatGetRow(), and PETSc assembles it and MPIBAIJ again to convert them. SELL pads these rows. */
static PetscErrorCode TestFormats(void)
{
  static const MatType types[] = {MATSELL, MATBAIJ, MATDENSE, MATSBAIJ};
  Mat A, B;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(types); k++) {
    const bool symmetric = strcmp(types[k], MATSBAIJ) == 0;
    PetscObjectState before, after;
    Outcome outcome;

    PetscCall(CreateFixed(17, MIDDLE_LINE, 1, !symmetric, &A));
    if (symmetric) PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &B));
    PetscCall(PetscObjectStateGet((PetscObject)B, &before));
    PetscCall(SolveOnce(B, "-ksp_type ir -ir_ksp_type cg", NULL, &outcome));
    PetscCall(PetscObjectStateGet((PetscObject)B, &after));
    CHECK_SOLVED(outcome, 4, 1e-8, types[k]);
    CHECK(after == before, "the solve has changed a matrix of type %s", types[k]);
    DESTROY(MatDestroy, &A, &B);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(fixed_rows)
{
  const Test tests[] = {TestLikeSymmetricForm, TestNothingLeft, TestWithCoarseSpace, TestOtherSign, TestFormats};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
