/* KSPIR and the condition estimates inside a program's own SLEPc solver. */
#include <math.h>
#include <slepceps.h>
#include "petsc/support/solvers.h"

static PetscErrorCode CheckLeastEigenvalue(const char *options, const char *in_view)
{
  const double exact = 4 - 4 * cos(PETSC_PI / 17);
  PetscScalar least;
  const char *text;
  Mat A;
  EPS eps;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(UseOptions("-eps_hermitian -eps_target 0 -st_type sinvert -st_ksp_type ir -st_pc_type icfp16 "
                       "-st_pc_icfp16_view_condition -eps_view %s",
                       options));
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(CaptureBegin());
  PetscCall(EPSSolve(eps));
  PetscCall(CaptureEnd(&text));
  PetscCall(EPSGetEigenvalue(eps, 0, &least, NULL));
  CHECK(fabs(least - exact) <= 1e-7 * exact, "%.12g, not %.12g", least, exact);
  CHECK_CONTAINS(text, "stopping test: residual");
  CHECK_CONTAINS(text, in_view);
  CHECK_CONTAINS(text, "lambda_min 6.811e-02");
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestLeastEigenvalue(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckLeastEigenvalue("", "type: icfp16"));
  PetscCall(CheckLeastEigenvalue("-st_pc_icfp16_coarse aggregates -st_icfp16_coarse_pc_type redundant",
                                 "KSP Object: (st_icfp16_coarse_)"));
  PetscCall(CheckLeastEigenvalue("-st_ksp_ir_preset fast -st_pc_icfp16_preset auto", "in place of the preset: -st_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CaptureWarnings(const char *options, const char **text)
{
  Mat A;
  EPS eps;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(UseOptions("-eps_hermitian -st_pc_type icfp16 %s", options));
  PetscCall(CaptureWarningsBegin());
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(CaptureEnd(text));
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All three default to preonly, but only shift-and-invert takes the result for exact. */
static PetscErrorCode TestPreonly(void)
{
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(CaptureWarnings("-eps_target 0 -st_type sinvert", &text));
  CHECK_CONTAINS(text, "-st_ksp_type ir, or -st_pc_icfp16_preonly_warning 0");
  PetscCall(CaptureWarnings("-eps_type gd -eps_smallest_real", &text));
  CHECK_LACKS(text, "Warning");
  PetscCall(CaptureWarnings("-eps_type lobpcg -eps_smallest_real", &text));
  CHECK_LACKS(text, "Warning");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartSLEPc(void)
{
  return SlepcInitialize(NULL, NULL, NULL, NULL);
}

int main(int argc, char **argv)
{
  const Test tests[] = {StartSLEPc, TestLeastEigenvalue, TestPreonly, SlepcFinalize};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
