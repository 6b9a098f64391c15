static const char help[] = "Solves with changing values, as a design loop does, and then for many loads at once.\n"
                           "  -side N: unknowns along an edge of the cube\n"
                           "  -steps N, -loads N\n";

#include <petscicfp16.h>
#include "diffusion.h"

/* The one KSP and the one Mat serve all steps. Each solve starts from the last solution. */
static PetscErrorCode SolveSequence(KSP ksp, Mat A, PetscInt steps)
{
  Vec x, b;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  for (PetscInt step = 0; step < steps; step++) {
    PetscCall(MatScale(A, 1.01)); /* stands for a new assembly */
    PetscCall(KSPSolve(ksp, b, x));
  }
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(0);
}

static PetscErrorCode SolveLoads(KSP ksp, Mat A, PetscInt loads)
{
  PetscInt rows;
  Mat B, X;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, loads, NULL, &B));
  PetscCall(MatSetRandom(B, NULL));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt side = 30, steps = 0, loads = 0;
  PetscInt64 iterations;
  Mat A;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ICFP16Register());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-loads", &loads, NULL));
  PetscCall(CreateDiffusionMatrix(PETSC_COMM_WORLD, side, &A));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPIR));
  PetscCall(KSPIRSetPreset(ksp, KSP_IR_PRESET_FAST));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(KSPSetFromOptions(ksp));

  PetscCall(SolveSequence(ksp, A, steps));
  if (loads > 0) PetscCall(SolveLoads(ksp, A, loads));
  PetscCall(KSPIRGetTotalInnerIterations(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt64_FMT " iterations in all\n", iterations));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
