/* fast.opts on real matrices, the small and very ill-conditioned above all: it must solve them, in about the
   iterations of plain CG with the same preconditioner. */
#include "data/real_system.h"
#include "petsc/support/harness.h"
#include "petsc/support/matrices.h"

static PetscErrorCode Solve(Mat A, const char *options, PetscInt *iterations, PetscReal *residual)
{
  PetscBool refining;
  PetscReal bnorm;
  Vec x, b, r;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 5, &x));
  PetscCall(MatCreateVecs(A, &r, &b));
  PetscCall(MatMult(A, x, b));
  PetscCall(UseOptions("-options_file %s/fast.opts %s", PRESET_FOLDER, options));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refining));
  PetscCall((refining ? KSPIRGetInnerIterations : KSPGetIterationNumber)(ksp, iterations));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(r, NORM_2, residual));
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  *residual /= bnorm;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRealMatrices(void)
{
  const char *const names[] = {"1138_bus", "LF10000",  "bcsstk11", "bcsstk13", "bcsstk15", "bcsstk24",
                               "bcsstk25", "bcsstk38", "bloweybq", "ex3",      "ex10",     "ex33",
                               "msc01050", "nasa4704", "s3rmt3m1", "s3rmt3m3"};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(names); k++) {
    PetscInt fast, plain;
    PetscReal residual;
    RealSystem system;

    PetscCall(RealSystemLoad(names[k], &system));
    if (!system.A) continue;
    PetscCall(Solve(system.A, CG_TO_1E_8, &plain, &residual));
    PetscCall(Solve(system.A, "", &fast, &residual));
    CHECK(residual <= 1e-8 && fast <= 1.25 * plain + 3, "%s: residual %g after %d iterations, CG %d", names[k],
          residual, (int)fast, (int)plain);
    PetscCall(RealSystemDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Test tests[] = {TestRealMatrices};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
