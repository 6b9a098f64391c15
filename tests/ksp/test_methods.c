/* The fast preset on systems that do not suit CG: it changes the inner solver, and says so. */
#include "ksp/refined.h"

#define FAST "-options_file " PRESET_FOLDER "/fast.opts -ksp_rtol 1e-10 -ksp_ir_max_inner_it 2000 "

enum { SIDE = 24 };

/* The Laplacian plus c times a central difference between unknowns that are `step` apart. */
static PetscErrorCode CreateConvection(double c, PetscInt step, System *s)
{
  PetscInt first, end;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, SIDE, SIDE, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    if (i / step % SIDE == 0) continue;
    PetscCall(MatSetValue(A, i, i - step, -c, ADD_VALUES));
    PetscCall(MatSetValue(A, i - step, i, c, ADD_VALUES));
  }
  PetscCall(Assemble(A));
  PetscCall(SystemCreate(A, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnsymmetric(void)
{
  static const double speeds[] = {0.1, -0.2, 0.5};
  System s;
  Refined r;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < 2 * LENGTH(speeds); k++) {
    PetscCall(CreateConvection(speeds[k / 2], k % 2 ? SIDE : 1, &s));
    s.transposed = k == 0 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(SystemUpdate(&s));
    PetscCall(RefineOnce(&s, &r, FAST));
    CHECK_REFINED(r, 100, 1e-8, "convection");
    CHECK_CONTAINS(r.view, "changed from CG to bcgs, since A or the preconditioner is not symmetric");
    PetscCall(SystemDestroy(&s));
  }
  PetscCall(SystemCreateWeighted(SIDE, 1e-3, &s));
  PetscCall(RefineOnce(&s, &r, FAST "-pc_type sor -pc_sor_local_forward"));
  CHECK_REFINED(r, 300, 1e-6, "an unsymmetric preconditioner");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As Newton's tangent may be for a few steps. The least eigenvalues of the Laplacian are 0.03, 0.08 and 0.13. */
static PetscErrorCode TestBrieflyIndefinite(void)
{
  static const double shifts[] = {0, 0.05, 0.1, 0};
  Mat A;

  PetscFunctionBeginUser;
  for (int sign = 1; sign >= -1; sign -= 2) {
    System s;
    Refined r;
    KSP ksp;

    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, SIDE, SIDE, &A));
    PetscCall(MatScale(A, sign));
    PetscCall(SystemCreate(A, &s));
    PetscCall(CreateRefiner(&s, FAST, &ksp));
    for (size_t k = 0; k < LENGTH(shifts); k++) {
      if (k > 0) PetscCall(MatShift(A, sign * (shifts[k - 1] - shifts[k])));
      PetscCall(SystemUpdate(&s));
      PetscCall(Refine(ksp, &s, &r));
      CHECK_REFINED(r, 150, 1e-7, "a shifted Laplacian");
      CHECK(!strstr(r.view, "changed from CG to minres, since A is indefinite") == (shifts[k] == 0), "%s", r.view);
      CHECK_CONTAINS(r.view, shifts[k] == 0 ? "type: cgrr" : "type: minres");
    }
    PetscCall(KSPDestroy(&ksp));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDiagonalOfBothSigns(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  for (PetscInt i = 5; i < 256; i += 50) PetscCall(SetEntry(s.A, i, i, -4));
  PetscCall(SystemUpdate(&s));
  PetscCall(RefineOnce(&s, &r, FAST));
  CHECK_REFINED(r, 400, 1e-7, "a definite preconditioner");
  PetscCall(RefineOnce(&s, &r, FAST "-pc_type pbjacobi"));
  CHECK_REFINED(r, 600, 1e-7, "an indefinite one");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUsersMethodStays(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(MatShift(s.A, -0.5));
  for (int k = 0; k < 2; k++) {
    PetscCall(RefineOnce(&s, &r, FAST "%s", k ? "-ir_ksp_type cgrr" : "-ir_ksp_norm_type natural"));
    CHECK(r.reason < 0, "%s", KSPConvergedReasons[r.reason]);
    CHECK_LACKS(r.view, "changed from CG");
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(methods)
{
  const Test tests[] = {TestUnsymmetric, TestBrieflyIndefinite, TestDiagonalOfBothSigns, TestUsersMethodStays};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
