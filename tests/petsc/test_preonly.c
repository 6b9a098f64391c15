/* The warning under preonly comes once, and only where the factor stands in for a direct solver. */
#include "petsc/support/solvers.h"

static PetscErrorCode CheckWarnings(const char *options, int expected)
{
  Outcome outcome;
  const char *text;
  int count = 0;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 12, 2, &A));
  PetscCall(CaptureWarningsBegin());
  for (int solver = 0; solver < 2; solver++) PetscCall(SolveOnce(A, options, NULL, &outcome));
  PetscCall(CaptureEnd(&text));
  for (const char *at = text; (at = strstr(at, "not a direct solver")); at++) count++;
  CHECK(count == expected && outcome.reason > 0, "%s: %s, and\n%s", options, KSPConvergedReasons[outcome.reason], text);
  if (expected) CHECK_CONTAINS(text, "-ksp_type ir, or -pc_icfp16_preonly_warning 0");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAsDirectSolver(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckWarnings("-ksp_type preonly", 1));
  PetscCall(CheckWarnings("-ksp_type preonly -pc_icfp16_preonly_warning 0", 0));
  PetscCall(CheckWarnings("-ksp_type preonly -pc_type icc -pc_factor_mat_solver_type icfp16", 1));
  PetscCall(CheckWarnings("-ksp_type preonly -pc_type icc -pc_factor_mat_solver_type icfp16 "
                          "-pc_icfp16_preonly_warning 0",
                          0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAsPreconditioner(void)
{
  static const char *const options[] = {
      "",
      "-ksp_type ir -ir_ksp_type preonly -ksp_rtol 1e-3 -ksp_ir_test residual -ksp_max_it 1000",
      "-ksp_type preonly -pc_type bjacobi -sub_pc_type icc",
      "-ksp_type preonly -pc_type bjacobi -sub_pc_type icfp16",
      "-pc_type bjacobi -sub_pc_type icc -sub_pc_factor_mat_solver_type icfp16",
      "-pc_type asm -pc_asm_type basic -sub_pc_type icfp16",
      "-pc_type redundant -redundant_pc_type icfp16",
      "-pc_type ksp -ksp_ksp_type preonly -ksp_pc_type icfp16",
      "-pc_type fieldsplit -pc_fieldsplit_block_size 2 -pc_fieldsplit_type additive -fieldsplit_pc_type icfp16",
      "-pc_type gamg -pc_mg_type additive -mg_levels_ksp_type preonly -mg_levels_pc_type icfp16",
      "-pc_type gamg -mg_coarse_pc_type icfp16",
      "-pc_icfp16_coarse aggregates -icfp16_coarse_pc_type icfp16"};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(options); k++) PetscCall(CheckWarnings(options[k], 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(preonly)
{
  static const Test tests[] = {TestAsDirectSolver, TestAsPreconditioner};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
