/* A plugin with no SLEPc module beside it solves, and says what is missing when asked for estimates. */
#include "petsc/support/solvers.h"

static PetscErrorCode TestWithoutModule(void)
{
  const char *text;
  PCICFP16Condition c;
  Outcome outcome;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(CaptureBegin());
  PetscCall(SolveOnce(A, "-pc_icfp16_view_condition", NULL, &outcome));
  PetscCall(CaptureEnd(&text));
  CHECK_SOLVED(outcome, 25, 1e-8, "without SLEPc");
  CHECK_CONTAINS(text, "Condition estimates need SLEPc");
  CHECK_CONTAINS(text, "libicfp16_slepc");
  PetscCall(CreatePC(A, "", &pc));
  CHECK_RAISES(PCICFP16EstimateCondition(pc, PC_ICFP16_CONDITION_MATRIX, &c), "need SLEPc");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(missing)
{
  const Test tests[] = {TestWithoutModule};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
