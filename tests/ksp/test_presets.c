/* The presets as settings: what they stand for, and that the user's own options win. */
#include "ksp/refined.h"
#include "petsc/support/cases.h"

#define FILE_OF(name) "-options_file " PRESET_FOLDER "/" name ".opts "

static PetscErrorCode CheckSameSolve(const System *s, const char *options, const char *wanted)
{
  Refined r, reference;

  PetscFunctionBeginUser;
  PetscCall(RefineOnce(s, &reference, "%s", wanted));
  PetscCall(RefineOnce(s, &r, "%s", options));
  CHECK(r.reason > 0 && r.steps == reference.steps && r.inner == reference.inner && r.error == reference.error,
        "%s: %d iterations to %g, not %d to %g", options, r.inner, r.error, reference.inner, reference.error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWhatTheyStandFor(void)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(20, 1e-3, &s));
  PetscCall(CheckSameSolve(&s, "-ksp_ir_preset paper -pc_icfp16_preset paper", FILE_OF("paper")));
  PetscCall(CheckSameSolve(&s, "-pc_icfp16_gmw_beta 0.5 -ksp_ir_preset paper -pc_icfp16_preset paper", FILE_OF("gmw")));
  PetscCall(CheckSameSolve(&s, "-ksp_ir_preset fast -pc_icfp16_preset auto -ksp_rtol 1e-8", FILE_OF("fast")));
  PetscCall(CheckSameSolve(&s, "-ksp_ir_preset fast",
                           "-ksp_ir_test residual -ksp_ir_scaled_residual -ksp_ir_adaptive "
                           "-ksp_ir_operator_precision exact -ir_ksp_type cgrr"));
  PetscCall(CheckSameSolve(&s, FILE_OF("fast") "-ksp_ir_preset none -pc_icfp16_preset none", "-ksp_rtol 1e-8"));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOwnOptions(KSP ksp)
{
  KSP inner;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPSetType(inner, KSPMINRES));
  PetscCall(KSPIRSetAdaptive(ksp, PETSC_FALSE));
  PetscCall(PCICFP16SetLevels(pc, 0));
  PetscCall(PCICFP16SetOrdering(pc, MATORDERINGNATURAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each of those values but the first is the default without a preset, and so shows only by having been set. */
static PetscErrorCode TestUserWinsInAnyOrder(void)
{
  System s;
  Refined r;
  KSP ksp;
  PC pc;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 10, 3, &A));
  PetscCall(SystemCreate(A, &s));
  for (int own_first = 0; own_first < 2; own_first++) {
    PetscCall(CreateRefiner(&s, "", &ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    if (own_first) PetscCall(SetOwnOptions(ksp));
    PetscCall(KSPIRSetPreset(ksp, KSP_IR_PRESET_FAST));
    PetscCall(PCICFP16SetPreset(pc, PC_ICFP16_PRESET_AUTO));
    if (!own_first) PetscCall(SetOwnOptions(ksp));
    PetscCall(Refine(ksp, &s, &r));
    CHECK_REFINED(r, 200, 1e-3, "the user's own");
    const char *const parts[] = {"type: minres", "adaptive false", "scaled_residual true", "preset auto",
                                 "0 levels of fill, natural ordering"};
    for (size_t k = 0; k < LENGTH(parts); k++) CHECK_CONTAINS(r.view, parts[k]);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(RefineOnce(&s, &r, "-ir_ksp_type gmres -ir_ksp_max_it 1000 " FILE_OF("fast")));
  CHECK_CONTAINS(r.view, "type: gmres");
  CHECK_CONTAINS(r.view, "maximum iterations=1000,");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPresetCanBeTakenBack(void)
{
  KSPIRPreset loop;
  PCICFP16Preset preset;
  System s;
  Refined r, plain;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(RefineOnce(&s, &plain, " "));
  PetscCall(CreateRefiner(&s, "-ksp_ir_preset fast -pc_icfp16_preset auto", &ksp));
  PetscCall(Refine(ksp, &s, &r));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPIRGetPreset(ksp, &loop));
  PetscCall(PCICFP16GetPreset(pc, &preset));
  CHECK(loop == KSP_IR_PRESET_FAST && preset == PC_ICFP16_PRESET_AUTO, "the getters give %d and %d", loop, preset);
  PetscCall(KSPIRSetPreset(ksp, KSP_IR_PRESET_NONE));
  PetscCall(PCICFP16SetPreset(pc, PC_ICFP16_PRESET_NONE));
  PetscCall(Refine(ksp, &s, &r));
  CHECK(r.inner == plain.inner && r.error == plain.error, "%d iterations, not %d", r.inner, plain.inner);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestReachesSubdomains(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(RefineOnce(&s, &r,
                       "-ir_ksp_type fgmres -pc_type bjacobi -sub_ksp_type ir -sub_ksp_ir_preset fast "
                       "-sub_pc_type icfp16 -sub_pc_icfp16_preset auto"));
  CHECK_REFINED(r, 80, 1e-10, "in blocks");
  CHECK_CONTAINS(r.view, "type: cgrr");
  CHECK_CONTAINS(r.view, "in place of the preset: -sub_pc_icfp16_");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateHardCase(int kind, Mat *A)
{
  switch (kind) {
  case 0: return CreateUnits(PETSC_COMM_WORLD, 20, 1e6, 1, A);
  case 1: return CreateTies(PETSC_COMM_WORLD, 20, 1e8, 1, A);
  case 2: return CreateBlocks(PETSC_COMM_WORLD, 12, 1e8, 1, A);
  case 3: return CreateChain(PETSC_COMM_WORLD, 400, 1e5, 1, A);
  case 4: return CreateCovariance(PETSC_COMM_WORLD, 200, 1e-6, 1, A);
  case 5: return CreateContact(PETSC_COMM_WORLD, 20, 1e-6, 1, A);
  case 6: return CreateKershaw(PETSC_COMM_WORLD, A);
  default: return CreateRandomGram(PETSC_COMM_WORLD, 300, 1, A);
  }
}

/* The cases on which half precision fails, against ICC. */
static PetscErrorCode TestHardCases(void)
{
  const char *plain = "-ksp_norm_type unpreconditioned -ksp_rtol 1e-6";
  char options[128];
  Outcome icc, under_cg;
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 8; kind++) {
    PetscCall(CreateHardCase(kind, &A));
    PetscCall(SystemCreate(A, &s));
    snprintf(options, sizeof options, "%s -pc_type bjacobi -sub_pc_type icc", plain);
    PetscCall(SolveOnce(A, options, s.exact, &icc));
    snprintf(options, sizeof options, "%s -pc_icfp16_preset auto", plain);
    PetscCall(SolveOnce(A, options, s.exact, &under_cg));
    PetscCall(RefineOnce(&s, &r, FILE_OF("fast") "-ksp_rtol 1e-6"));
    const double most = 1.5 * (double)icc.iterations + 20;
    CHECK(under_cg.reason > 0 && under_cg.iterations <= most, "case %d: %d iterations against %d", kind,
          (int)under_cg.iterations, (int)icc.iterations);
    CHECK(r.reason > 0 && r.residual <= 1e-6, "case %d: %s at %g", kind, KSPConvergedReasons[r.reason], r.residual);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(presets)
{
  const Test tests[] = {TestWhatTheyStandFor, TestUserWinsInAnyOrder, TestPresetCanBeTakenBack, TestReachesSubdomains,
                        TestHardCases};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
