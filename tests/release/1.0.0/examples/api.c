static const char help[] = "Solves to double precision with a half-precision factor, set up through the API.\n"
                           "  -side N: unknowns along an edge of the cube\n";

#include <petscicfp16.h>
#include "diffusion.h"

int main(int argc, char **argv)
{
  Mat A;
  KSP ksp;
  PC pc;
  PCICFP16Stats stats;
  PetscInt side = 20, steps, iterations;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ICFP16Register());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL));
  PetscCall(CreateDiffusionMatrix(PETSC_COMM_WORLD, side, &A));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPIR));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(PCICFP16SetLevels(pc, 1));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(SolveForOnes(ksp, &error));

  PetscCall(PCICFP16GetStats(pc, &stats));
  PetscCall(KSPGetIterationNumber(ksp, &steps));
  PetscCall(KSPIRGetInnerIterations(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s factor: %" PetscInt64_FMT " entries, shift %g\n",
                        PCICFP16Precisions[stats.precision], stats.entries, stats.shift));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " steps, %" PetscInt_FMT " iterations, error %.1e\n", steps,
                        iterations, error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
