/* Inputs on which solvers have let their users down, under KSPIR. */
#include <fenv.h>
#include <math.h>
#include "ksp/refined.h"

/* The PC reads the upper triangle of each rank's diagonal block; only the solver meets the other entries. */
static PetscErrorCode TestNotFinite(void)
{
  const PetscInt places[][2] = {{250, 250}, {250, 251}, {251, 250}, {3, 250}, {250, 3}};
  PetscMPIInt ranks;
  System s;
  Refined r;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (size_t k = 0; k < LENGTH(places) * LENGTH(kVariants); k++) {
    const PetscInt row = places[k % LENGTH(places)][0], column = places[k % LENGTH(places)][1];
    const bool read_by_pc = row <= column && (ranks == 1 || row > 3);

    PetscCall(SystemCreateLaplacian(&s));
    PetscCall(SetEntry(s.A, row, column, k % 2 ? NAN : INFINITY));
    PetscCall(CreateRefiner(&s, kVariants[k / LENGTH(places)], &ksp));
    PetscCall(Refine(ksp, &s, &r));
    CHECK(r.reason == (read_by_pc ? KSP_DIVERGED_PC_FAILED : KSP_DIVERGED_NANORINF) && r.steps == 0,
          "case %d: %s after %d steps", (int)k, KSPConvergedReasons[r.reason], r.steps);
    if (read_by_pc) CHECK_CONTAINS(r.view, row == 3 ? "row 3" : "row 250");

    PetscCall(SetEntry(s.A, row, column, row == column ? 4 : PetscAbsInt(row - column) == 1 ? -1 : 0));
    PetscCall(Refine(ksp, &s, &r));
    CHECK_REFINED(r, 100, 1e-10, "after the repair");
    PetscCall(KSPDestroy(&ksp));
    PetscCall(SystemDestroy(&s));
  }
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(VecSetValue(s.b, 250, NAN, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(s.b));
  PetscCall(VecAssemblyEnd(s.b));
  PetscCall(RefineOnce(&s, &r, " "));
  CHECK(r.reason == KSP_DIVERGED_NANORINF && r.inner == 0, "a NaN in b: %s", KSPConvergedReasons[r.reason]);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNeumann(void)
{
  MatNullSpace constants;
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  for (int dimension = 1; dimension <= 2; dimension++) {
    PetscCall(CreateNeumann(PETSC_COMM_WORLD, dimension == 1 ? 100 : 15, dimension == 1 ? 1 : 15, &A));
    PetscCall(SystemCreate(A, &s));
    PetscCall(MatGetNullSpace(A, &constants));
    PetscCall(MatNullSpaceRemove(constants, s.exact));
    PetscCall(SystemUpdate(&s));
    for (size_t k = 0; k < 2 * LENGTH(kVariants); k++) {
      s.transposed = k % 3 == 2 ? PETSC_TRUE : PETSC_FALSE;
      PetscCall(RefineOnce(&s, &r, "%s -pc_icfp16_levels %d", kVariants[k / 2], k % 2 ? 100 : 0));
      CHECK_REFINED(r, 150, 1e-9, kVariants[k / 2]);
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no solution, x can grow along the null space until its backward error is tiny. */
static PetscErrorCode TestInconsistent(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(5, 0, &s));
  PetscCall(VecShift(s.b, 1));
  for (size_t k = 0; k < LENGTH(kVariants); k++) {
    PetscCall(RefineOnce(&s, &r, "%s -ir_ksp_max_it 30", kVariants[k]));
    CHECK(r.steps < 50 && (r.reason < 0 || r.residual < 1e-2), "%s: %s after %d steps, residual %g", kVariants[k],
          KSPConvergedReasons[r.reason], r.steps, r.residual);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePenalized(uint64_t seed, bool zero_boundary, System *s)
{
  const bool varying = seed > 0;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(s));
  PetscCall(VecScale(s->exact, 1 / 3.0));
  for (PetscInt i = 0; i < 16; i++) {
    PetscCall(SetEntry(s->A, i, i, varying ? random_uniform(&seed, 1e30, 3e30) : 1e30));
    if (zero_boundary) PetscCall(VecSetValue(s->exact, i, 0, INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(s->exact));
  PetscCall(VecAssemblyEnd(s->exact));
  PetscCall(SystemUpdate(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPenalties(void)
{
  const char *const variants[] = {"", "-ir_ksp_type cg", "-ksp_ir_residual_precision extended",
                                  "-ir_ksp_type cg -ksp_ir_adaptive -ksp_ir_operator_precision fp32"};
  System s;
  Refined r;

  PetscFunctionBeginUser;
  for (uint64_t trial = 0; trial < 8; trial++) {
    const bool zero_boundary = trial % 2;

    PetscCall(CreatePenalized(trial / 2, zero_boundary, &s));
    for (size_t k = 0; k < LENGTH(variants); k++) {
      PetscCall(RefineOnce(&s, &r, "%s", variants[k]));
      CHECK_REFINED(r, 120, 1e-10, variants[k]);
    }
    PetscCall(RefineOnce(&s, &r, "-ksp_ir_test normwise"));
    CHECK(r.reason > 0 && r.error > 1e-8, "the paper's test no longer stops early: error %g", r.error);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A scale changes neither the accuracy nor, by much, the work. */
static PetscErrorCode TestExtremeScales(void)
{
  const double scales[][2] = {{1e30, 1}, {1e-30, 1}, {1e200, 1}, {1e-200, 1}, {1, 1e100}, {1, 1e-100}};
  System s;
  Refined r, plain;

  PetscFunctionBeginUser;
  for (size_t v = 0; v < LENGTH(kVariants); v++) {
    PetscCall(SystemCreateWeighted(16, 0.1, &s));
    PetscCall(RefineOnce(&s, &plain, "%s", kVariants[v]));
    PetscCall(SystemDestroy(&s));
    for (size_t k = 0; k < LENGTH(scales); k++) {
      PetscCall(SystemCreateWeighted(16, 0.1, &s));
      PetscCall(MatScale(s.A, scales[k][0]));
      PetscCall(VecScale(s.exact, scales[k][1]));
      PetscCall(SystemUpdate(&s));
      PetscCall(VecAXPBY(s.x, 0.5, 0, s.exact));
      PetscCall(RefineOnce(&s, &r, "%s -ksp_initial_guess_nonzero %d", kVariants[v], scales[k][0] > 1));
      CHECK_REFINED(r, plain.inner + 15, 1e-10, kVariants[v]);
      PetscCall(SystemDestroy(&s));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* D A D, with D running over 10 and 20 decades. Rough solves make the unknowns of the light rows huge, and with that
   every row's backward error small; the solve must go on until they have shrunk. */
static PetscErrorCode TestScaledRows(void)
{
  PetscInt first, end;
  System s;
  Refined r;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    const double decades = k < 2 ? 10 : 20;

    PetscCall(SystemCreateLaplacian(&s));
    PetscCall(VecGetOwnershipRange(s.x, &first, &end));
    for (PetscInt i = first; i < end; i++)
      PetscCall(VecSetValue(s.x, i, pow(10, decades * (i / 255.0 - 0.5)), INSERT_VALUES));
    PetscCall(VecAssemblyBegin(s.x));
    PetscCall(VecAssemblyEnd(s.x));
    PetscCall(MatDiagonalScale(s.A, s.x, s.x));
    PetscCall(SystemUpdate(&s));
    PetscCall(RefineOnce(&s, &r, "%s", kVariants[k % 2]));
    CHECK(r.reason > 0 && r.rowwise <= 1.01 * DEFAULT_TOL && r.residual < 1e-6 && (decades > 10 || r.inner <= 150),
          "case %d: %s after %d iterations at %g, residual %g", k, KSPConvergedReasons[r.reason], r.inner, r.rowwise,
          r.residual);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGuesses(const char *variant)
{
  System s;
  Refined r, cold;
  PetscReal norm;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(CreateRefiner(&s, variant, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCICFP16SetPreset(pc, PC_ICFP16_PRESET_NONE)); /* a complete factor leaves no iterations to save */
  PetscCall(Refine(ksp, &s, &cold));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(VecAXPBY(s.x, 1 + 1e-9, 0, s.exact));
  PetscCall(Refine(ksp, &s, &r));
  CHECK_REFINED(r, ByValue() ? cold.inner - 1 : cold.inner * 2 / 3, 1e-10, "a close guess");
  PetscCall(VecCopy(s.exact, s.x));
  PetscCall(Refine(ksp, &s, &r));
  CHECK(r.reason > 0 && r.steps == 0 && r.error == 0 && r.reported == 0, "%s: an exact guess", variant);
  PetscCall(VecSet(s.b, 0));
  for (int guess = 1; guess >= 0; guess--) {
    PetscCall(KSPSetInitialGuessNonzero(ksp, (PetscBool)guess));
    PetscCall(Refine(ksp, &s, &r));
    PetscCall(VecNorm(s.x, NORM_1, &norm));
    CHECK(r.reason == KSP_CONVERGED_ATOL && r.steps == 0 && norm == 0 && r.reported == 0, "%s, b = 0: %s", variant,
          KSPConvergedReasons[r.reason]);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With traps on, a division of 0 by 0 would end the program. */
static PetscErrorCode TestGuessesAndZeros(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  for (size_t k = 0; k < LENGTH(kVariants); k++) PetscCall(CheckGuesses(kVariants[k]));
  PetscCall(PetscFPTrapPop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestKeepsRoundingMode(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  fesetround(FE_UPWARD);
  PetscCall(RefineOnce(&s, &r, " "));
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  CHECK(mode == FE_UPWARD, "the solve left rounding mode %d", mode);
  CHECK_REFINED(r, 60, 1e-10, "rounding upward");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(hard_cases)
{
  const Test tests[] = {TestNotFinite,     TestNeumann,    TestInconsistent,    TestPenalties,
                        TestExtremeScales, TestScaledRows, TestGuessesAndZeros, TestKeepsRoundingMode};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
