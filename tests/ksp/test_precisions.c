/* The extended residual, the fp32 operator, and adaptive inner solves. */
#include <math.h>
#include "ksp/refined.h"

#define FP32 "-ksp_ir_operator_precision fp32 "
#define ADAPTIVE_CG "-ksp_ir_adaptive -ir_ksp_type cgrr "

/* The Neumann Laplacian plus 2^-30 I has the condition number 8.5e9, and b = A x holds without rounding. */
static PetscErrorCode TestExtendedResidual(void)
{
  const char *const solvers[] = {"gmres", "cg"};
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateNeumann(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(MatSetNullSpace(A, NULL));
  PetscCall(MatSetTransposeNullSpace(A, NULL));
  PetscCall(MatShift(A, 0x1p-30));
  PetscCall(SystemCreate(A, &s));
  for (size_t k = 0; k < LENGTH(solvers); k++) {
    PetscCall(RefineOnce(&s, &r, "-ir_ksp_type %s -ksp_ir_residual_precision extended -ksp_ir_monitor", solvers[k]));
    CHECK_REFINED(r, 300, 20 * 0x1p-53, solvers[k]);
    CHECK_CONTAINS(r.view, ", correction ");
    printf("%s: error %.1e with the extended residual", solvers[k], r.error);
    PetscCall(RefineOnce(&s, &r, "-ir_ksp_type %s -ksp_ir_test correction", solvers[k]));
    CHECK(r.error > 1e-11, "%s: the working residual reached %g", solvers[k], r.error);
    printf(", %.1e with the working one\n", r.error);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row 0 of A x is (1 + e)^2 - (1 + 2 e) = e^2 for e = 2^-30, and its two terms lie on different ranks. */
static PetscErrorCode TestResidualIsExact(void)
{
  const double e = 0x1p-30, entries[] = {1 + e, -1, 0, 1};
  System s;
  Refined r;
  KSP ksp;
  Mat A;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(CreateFromArray(PETSC_COMM_WORLD, 2, entries, &A));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecSetValues(s.x, 2, (PetscInt[]){0, 1}, (PetscScalar[]){1 + e, 1 + 2 * e}, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(s.x));
  PetscCall(VecAssemblyEnd(s.x));
  PetscCall(MatMult(A, s.x, s.b));
  PetscCall(CreateRefiner(&s, "-ksp_ir_residual_precision extended -ksp_initial_guess_nonzero", &ksp));
  PetscCall(KSPSetResidualHistory(ksp, &norm, 1, PETSC_TRUE));
  PetscCall(Refine(ksp, &s, &r));
  CHECK(norm == e * e, "a residual of %g", norm);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One tight inner solve shows the copy's rounding; refinement with the residual of A itself removes it. */
static PetscErrorCode TestCopyIsRefinedAway(void)
{
  System s;
  Refined r, working;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.01, &s));
  PetscCall(RefineOnce(&s, &r, FP32 "-ir_ksp_rtol 1e-13 -ksp_max_it 1"));
  CHECK(r.residual > 1e-10 && r.residual < 1e-7, "one solve with the copy leaves %g", r.residual);
  PetscCall(RefineOnce(&s, &working, " "));
  PetscCall(RefineOnce(&s, &r, FP32));
  CHECK_REFINED(r, working.inner + 3, 1e-10, "with the copy");
  CHECK(r.rowwise <= 1.01 * DEFAULT_TOL, "backward error %g", r.rowwise);
  CHECK_CONTAINS(r.view, "multiplies with an fp32 copy");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least eigenvalue is far below fp32's rounding of the entries, so refinement with the copy cannot find its part.
 */
static PetscErrorCode TestFallsBack(void)
{
  const char *const choices[] = {"", "-ir_ksp_type cg", "-ksp_rtol 1e-13", ADAPTIVE_CG};
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(12, 1e-11, &s));
  PetscCall(VecShift(s.exact, 10));
  PetscCall(SystemUpdate(&s));
  for (size_t k = 0; k < LENGTH(choices); k++) {
    PetscCall(RefineOnce(&s, &r, FP32 "-ksp_ir_monitor -pc_type jacobi %s", choices[k]));
    CHECK_REFINED(r, 800, 1e-2, choices[k]);
    CHECK(r.rowwise <= 1.01 * DEFAULT_TOL, "%s: backward error %g", choices[k], r.rowwise);
    CHECK_CONTAINS(r.view, "    multiplying with A itself: fell back");
    CHECK_CONTAINS(r.view, "multiplies with A itself: fell back");
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnsymmetricIsNotCopied(void)
{
  System s;
  Refined r, working, exact;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(SetEntry(s.A, 251, 250, -0.5)); /* on the last rank alone */
  PetscCall(SystemUpdate(&s));
  PetscCall(RefineOnce(&s, &working, " "));
  PetscCall(RefineOnce(&s, &r, FP32));
  CHECK(r.inner == working.inner && r.error <= 2 * working.error, "errors %g and %g", r.error, working.error);
  CHECK_CONTAINS(r.view, "it is not symmetric");
  PetscCall(RefineOnce(&s, &exact, "-ksp_ir_operator_precision exact")); /* whose product sums in the same order */
  CHECK(r.inner == exact.inner && r.error == exact.error, "errors %g and %g", r.error, exact.error);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAdaptiveSavesIterations(void)
{
  const char *const choices[] = {"-ksp_rtol 1e-9", "-ksp_ir_tol 1e-10", "-ksp_ir_tol 1e-10 -ksp_ir_test normwise",
                                 "-ksp_rtol 1e-9 -ir_ksp_type cg -ir_ksp_rtol 2e-4"};
  System s;
  Refined r, full;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.01, &s));
  for (size_t k = 0; k < LENGTH(choices); k++) {
    PetscCall(RefineOnce(&s, &full, "%s", choices[k]));
    PetscCall(RefineOnce(&s, &r, "-ksp_ir_adaptive %s", choices[k]));
    CHECK(r.reason > 0 && r.steps == full.steps && r.inner < full.inner && r.reported > full.reported,
          "%s: %d iterations in %d steps, against %d in %d", choices[k], r.inner, r.steps, full.inner, full.steps);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adaptive CG is one run of CG, with or without the copy, down to residuals far below the copy's rounding. Only
   there do the corrections to its residual cost some extra iterations. */
static PetscErrorCode CheckAgainstCG(const System *s, const char *pc, double rtol, int extra, const char *fate)
{
  char options[256];
  Outcome cg;
  Refined r;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(
      PetscSNPrintf(options, sizeof options, "-pc_type %s -ksp_rtol %g -ksp_norm_type unpreconditioned", pc, rtol));
  PetscCall(SolveOnce(s->A, options, s->exact, &cg));
  PetscCall(RefineOnce(s, &r, ADAPTIVE_CG "%s", options));
  CHECK(r.steps == 1 && r.inner <= cg.iterations + 1 && r.residual <= rtol, "%s: %d iterations in %d steps, CG %d",
        options, r.inner, r.steps, (int)cg.iterations);
  PetscCall(PetscStrlcat(options, " " ADAPTIVE_CG FP32, sizeof options));
  PetscCall(CreateRefiner(s, options, &ksp));
  for (int solve = 0; solve < 2; solve++) {
    PetscCall(Refine(ksp, s, &r));
    CHECK(r.steps == 1 && r.inner <= cg.iterations + extra && r.residual <= rtol,
          "%s: %d iterations in %d steps, CG %d", options, r.inner, r.steps, (int)cg.iterations);
    CHECK_CONTAINS(r.view, fate);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAdaptiveCG(void)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(24, 0.01, &s));
  PetscCall(CheckAgainstCG(&s, "jacobi", 1e-8, 2, "multiplies with an fp32 copy"));
  PetscCall(CheckAgainstCG(&s, "jacobi", 1e-12, 20, "multiplies with an fp32 copy"));
  PetscCall(MatShift(s.A, 2));
  PetscCall(SystemUpdate(&s));
  PetscCall(CheckAgainstCG(&s, PCICFP16, 1e-8, 0, "too few products"));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUsesCopy(KSP ksp, const System *s, const char *copy, const char *label)
{
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(Refine(ksp, s, &r));
  CHECK_REFINED(r, 1000, 1e-9, label);
  CHECK_CONTAINS(r.view, copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The copy is the PC's, which another solver may fill differently, and which may go between two solves. */
static PetscErrorCode TestCopyFollowsItsOwner(void)
{
  const char *const rounded = "multiplies with an fp32 copy", *const exact = "multiplies with an exact copy";
  System s;
  KSP first, second;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.01, &s));
  PetscCall(CreateRefiner(&s, FP32, &first));
  PetscCall(CreateRefiner(&s, "-ksp_ir_operator_precision exact", &second));
  PetscCall(KSPGetPC(first, &pc));
  PetscCall(KSPSetPC(second, pc));
  for (int k = 0; k < 2; k++) {
    PetscCall(CheckUsesCopy(first, &s, rounded, "a shared PC, fp32"));
    PetscCall(CheckUsesCopy(second, &s, exact, "a shared PC, exact"));
  }
  PetscCall(KSPDestroy(&second));
  PetscCall(CheckUsesCopy(first, &s, rounded, "the PC alone"));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(CheckUsesCopy(first, &s, rounded, "another type"));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(CheckUsesCopy(first, &s, rounded, "icfp16 again"));
  PetscCall(KSPDestroy(&first));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(precisions)
{
  const Test tests[] = {TestExtendedResidual, TestResidualIsExact,        TestCopyIsRefinedAway,
                        TestFallsBack,        TestUnsymmetricIsNotCopied, TestAdaptiveSavesIterations,
                        TestAdaptiveCG,       TestCopyFollowsItsOwner};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
