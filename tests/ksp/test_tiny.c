/* Systems of order 0, 1 and 2, which leave ranks with no rows. */
#include "ksp/refined.h"

static PetscErrorCode TestTinySystems(void)
{
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n <= 2; n++) {
    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, n, 1, &A));
    PetscCall(SystemCreate(A, &s));
    for (size_t k = 0; k < LENGTH(kVariants); k++) {
      PetscCall(RefineOnce(&s, &r, "%s", kVariants[k]));
      CHECK_REFINED(r, 5 * n, 1e-11, kVariants[k]);
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(tiny)
{
  const Test tests[] = {TestTinySystems};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
