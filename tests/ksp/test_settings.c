/* Options, setters and getters, the choice of the default test, and the presets. */
#include <math.h>
#include <petsc/private/kspimpl.h>
#include "ksp/refined.h"

static PetscErrorCode CheckSettings(KSP ksp, bool changed)
{
  KSPIRTest test;
  KSPIRResidualPrecision residual;
  KSPIROperatorPrecision product;
  PetscBool adaptive, monitor;
  PetscReal tol;

  PetscFunctionBeginUser;
  PetscCall(KSPIRGetTest(ksp, &test));
  PetscCall(KSPIRGetTol(ksp, &tol));
  PetscCall(KSPIRGetAdaptive(ksp, &adaptive));
  PetscCall(KSPIRGetMonitor(ksp, &monitor));
  PetscCall(KSPIRGetResidualPrecision(ksp, &residual));
  PetscCall(KSPIRGetOperatorPrecision(ksp, &product));
  CHECK(test == (changed ? KSP_IR_TEST_NORMWISE : KSP_IR_TEST_ROWWISE), "%s", KSPIRTests[test]);
  CHECK(tol == (changed ? 1e-6 : DEFAULT_TOL), "%g", tol);
  CHECK(adaptive == changed && monitor == changed, "%d, %d", adaptive, monitor);
  CHECK(residual == (changed ? KSP_IR_RESIDUAL_EXTENDED : KSP_IR_RESIDUAL_WORKING), "%d", residual);
  CHECK(product == (changed ? KSP_IR_OPERATOR_FP32 : KSP_IR_OPERATOR_WORKING), "%d", product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSetters(void)
{
  KSP ksp;
  PetscReal tol;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPIRSetTol(ksp, 0.5)); /* ignored before the type is set */
  PetscCall(KSPSetType(ksp, KSPIR));
  PetscCall(CheckSettings(ksp, false));
  PetscCall(KSPIRSetTest(ksp, KSP_IR_TEST_NORMWISE));
  PetscCall(KSPIRSetTol(ksp, 1e-6));
  PetscCall(KSPIRSetAdaptive(ksp, PETSC_TRUE));
  PetscCall(KSPIRSetMonitor(ksp, PETSC_TRUE));
  PetscCall(KSPIRSetResidualPrecision(ksp, KSP_IR_RESIDUAL_EXTENDED));
  PetscCall(KSPIRSetOperatorPrecision(ksp, KSP_IR_OPERATOR_FP32));
  CHECK_RAISES(KSPIRSetTol(ksp, -1), "-ksp_ir_tol");
  CHECK_RAISES(KSPIRSetTol(ksp, NAN), "-ksp_ir_tol");
  CHECK_RAISES(KSPIRSetTest(ksp, (KSPIRTest)4), "-ksp_ir_test");
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(CheckSettings(ksp, true));
  PetscCall(KSPSetType(ksp, KSPCG));
  CHECK_RAISES(KSPIRGetTol(ksp, &tol), "type ir");
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOptionsUnderPrefix(void)
{
  KSP ksp, inner;
  KSPType type;
  PC pc;
  const char *prefix;

  PetscFunctionBeginUser;
  PetscCall(
      UseOptions("-a_ksp_ir_test normwise -a_ksp_ir_tol 1e-6 -a_ksp_ir_adaptive -a_ksp_ir_monitor -a_ir_ksp_type cg "
                 "-a_ksp_ir_residual_precision extended -a_ksp_ir_operator_precision fp32"));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPIR));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPSetOptionsPrefix(ksp, "a_"));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(CheckSettings(ksp, true));
  PetscCall(KSPGetType(inner, &type));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  CHECK(!strcmp(type, KSPCG) && !strcmp(prefix, "a_"), "inner %s, PC prefix %s", type, prefix);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMisspeltChoices(void)
{
  static const char *const names[] = {"test", "residual_precision", "operator_precision"};
  KSP ksp;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(names); k++) {
    PetscCall(UseOptions("-ksp_ir_%s fp23", names[k]));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetType(ksp, KSPIR));
    /* KSPSetFromOptions() would leak its block of options after the error. */
    PetscObjectOptionsBegin((PetscObject)ksp);
    CHECK_RAISES(ksp->ops->setfromoptions(ksp, PetscOptionsObject), "Choose from");
    PetscOptionsEnd();
    PetscCall(KSPDestroy(&ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The side that suits GMRES must not stick to a solver that the program makes CG between two solves. */
static PetscErrorCode TestInnerTypeByCall(void)
{
  System s;
  Refined r;
  KSP ksp, inner;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(CreateRefiner(&s, "", &ksp));
  PetscCall(Refine(ksp, &s, &r));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPSetType(inner, KSPCG));
  PetscCall(Refine(ksp, &s, &r));
  CHECK_REFINED(r, 60, 1e-11, "CG after GMRES");
  CHECK_CONTAINS(r.view, "type: cg");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDefaultTest(void)
{
  const char *const cases[][2] = {{"", "test: rowwise"},
                                  {"-ksp_max_it 50", "test: rowwise"},
                                  {"-ksp_rtol 1e-3", "test: residual"},
                                  {"-ksp_atol 1e-3", "test: residual"},
                                  {"-ksp_convergence_test skip -ksp_max_it 2", "test: residual"},
                                  {"-ksp_rtol 1e-3 -ksp_ir_test rowwise", "test: rowwise"},
                                  {"-ksp_rtol 1e-3 -ksp_ir_residual_precision extended", "test: correction"}};
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  for (size_t k = 0; k < LENGTH(cases); k++) {
    PetscCall(RefineOnce(&s, &r, "%s", cases[k][0]));
    CHECK_CONTAINS(r.view, cases[k][1]);
    CHECK(r.reason > 0 && (r.steps <= 2) == !!strstr(cases[k][1], "residual"), "%s: %d steps", cases[k][0], r.steps);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shell as Amat also shows that KSPIR multiplies once for each inner iteration, once for each step, and no more. */
static PetscErrorCode TestOperatorWithoutRows(void)
{
  System s;
  Refined r;
  Mat shell;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  Counter counter = {s.A, 0};
  PetscCall(CreateCountingShell(&counter, &shell));
  PetscCall(CreateRefiner(&s, "-ksp_ir_operator_precision fp32", &ksp));
  PetscCall(KSPSetOperators(ksp, shell, s.A));
  PetscCall(Refine(ksp, &s, &r));
  CHECK(r.reason == KSP_CONVERGED_RTOL && r.residual <= 1e-5, "residual %g", r.residual);
  CHECK(counter.products == r.inner + r.steps, "%d products, %d + %d", counter.products, r.inner, r.steps);
  CHECK_CONTAINS(r.view, "test: residual");
  CHECK_CONTAINS(r.view, "no entries to make an fp32 copy of");
  PetscCall(KSPIRSetTest(ksp, KSP_IR_TEST_CORRECTION));
  PetscCall(Refine(ksp, &s, &r));
  CHECK_REFINED(r, 100, 1e-13, "the correction test on a shell");
  /* Through the method, since KSPSolve() leaves its vectors locked when it raises an error. */
  PetscCall(KSPIRSetTest(ksp, KSP_IR_TEST_ROWWISE));
  CHECK_RAISES(ksp->ops->solve(ksp), "-ksp_ir_test rowwise needs the rows");
  PetscCall(KSPIRSetResidualPrecision(ksp, KSP_IR_RESIDUAL_EXTENDED));
  CHECK_RAISES(ksp->ops->solve(ksp), "-ksp_ir_residual_precision extended needs the rows");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWithPreset(const System *s, const char *name, Outcome *outcome, const char **view)
{
  char path[PETSC_MAX_PATH_LEN];
  PetscInt unread;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/%s.opts", PRESET_FOLDER, name));
  FILE *file = fopen(path, "r");
  CHECK(file && fgetc(file) == '#', "%s does not open with a comment", path);
  if (file) fclose(file);
  PetscCall(UseOptions("-options_file %s", path));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, s->A, s->A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(SolveFor(ksp, s->exact, outcome));
  PetscCall(PetscOptionsAllUsed(NULL, &unread));
  CHECK(unread == 0, "%s has %d options that nothing reads", name, (int)unread);
  PetscCall(CaptureBegin());
  PetscCall(KSPView(ksp, NULL));
  PetscCall(CaptureEnd(view));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPresets(void)
{
  const struct {
    const char *name, *shown;
    double error;
  } presets[] = {{"paper", "test: normwise", 1e-10}, {"gmw", "GMW", 1e-10},
                 {"cg-ir", "type: cg", 1e-10},       {"fp64", "fp64", 1e-10},
                 {"fast", "adaptive", 1e-6},         {"icc", "type: icc", 1e-6}};
  System s;
  Outcome outcome;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.1, &s));
  for (size_t k = 0; k < LENGTH(presets); k++) {
    PetscCall(SolveWithPreset(&s, presets[k].name, &outcome, &view));
    CHECK_SOLVED(outcome, 30, presets[k].error, presets[k].name);
    CHECK_CONTAINS(view, presets[k].shown);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(settings)
{
  const Test tests[] = {TestSetters, TestOptionsUnderPrefix, TestMisspeltChoices, TestInnerTypeByCall, TestDefaultTest,
                        TestPresets, TestOperatorWithoutRows};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
