static const char help[] = "Runs CG with ICC and with icfp16, on one rank. Only the type's name differs.\n"
                           "  -side N: unknowns along an edge of the cube\n"
                           "  -pc_factor_levels L: the level of fill of both; without it, icfp16 chooses for itself\n";

#include <petscicfp16.h>
#include "diffusion.h"

static PetscErrorCode SolveWith(Mat A, PCType type)
{
  KSP ksp;
  PC pc;
  Mat factor;
  MatInfo info;
  PetscInt iterations;
  PetscReal error;
  PetscLogDouble start, set_up, solved;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, type));
  PetscCall(KSPSetFromOptions(ksp));

  PetscCall(PetscTime(&start));
  PetscCall(KSPSetUp(ksp));
  PetscCall(PetscTime(&set_up));
  PetscCall(SolveForOnes(ksp, &error));
  PetscCall(PetscTime(&solved));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatGetInfo(factor, MAT_LOCAL, &info));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "%-6s  entries %.0f  iterations %" PetscInt_FMT "  set-up %.3f s  solve %.3f s  error %.1e\n",
                        type, info.nz_used, iterations, set_up - start, solved - set_up, error));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Mat A;
  PetscInt side = 60;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ICFP16Register());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL));
  PetscCall(CreateDiffusionMatrix(PETSC_COMM_WORLD, side, &A));
  PetscCall(SolveWith(A, PCICC));
  PetscCall(SolveWith(A, PCICFP16));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
