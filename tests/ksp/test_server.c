/* KSPIR under -mpi_linear_solver_server, where rank 0 runs a sequential program and the others wait to solve for it. */
#include "petsc/support/solvers.h"

/* The ranks but the first return from PetscInitialize() only to end, so the options load the plugin for them. */
SUITE(server)
{
  Outcome outcome;
  KSP ksp;
  Mat A;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 30, 30, &A));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK_SOLVED(outcome, 5, 1e-10, "on the server");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return check_status();
}
