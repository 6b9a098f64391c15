/* The warning under preonly comes once, and only where the factor stands in for a direct solver. */
#include <petsc/private/pcimpl.h>
#include <petscsnes.h>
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
      "-pc_type bjacobi -sub_pc_type icfp16 -ksp_error_if_not_converged",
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

static PetscErrorCode Residual(PETSC_UNUSED SNES snes, Vec x, Vec f, void *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatMult(A, x, f));
  PetscCall(VecShift(f, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepJacobian(PETSC_UNUSED SNES snes, PETSC_UNUSED Vec x, PETSC_UNUSED Mat A, PETSC_UNUSED Mat P,
                                   PETSC_UNUSED void *context)
{
  return PETSC_SUCCESS;
}

/* The prefix is one that a preconditioner might have given. */
static PetscErrorCode TestInsideSNES(void)
{
  const char *text;
  SNES snes;
  Mat A;
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(UseOptions("-coarse_snes_type ksponly -coarse_ksp_type preonly -coarse_pc_type icfp16"));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetOptionsPrefix(snes, "coarse_"));
  PetscCall(SNESSetFunction(snes, NULL, Residual, A));
  PetscCall(SNESSetJacobian(snes, A, A, KeepJacobian, NULL));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(CaptureWarningsBegin());
  PetscCall(SNESSolve(snes, NULL, x));
  PetscCall(CaptureEnd(&text));
  CHECK_CONTAINS(text, "-coarse_ksp_type ir");
  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestICCHasNoHook(void)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetType(pc, PCICC));
  CHECK(!pc->ops->postsolve, "loading the plugin has changed PETSc's ICC");
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(preonly)
{
  static const Test tests[] = {TestAsDirectSolver, TestAsPreconditioner, TestInsideSNES, TestICCHasNoHook};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
