/* A plugin that is only the load guard, as it would be built against a development snapshot with Kokkos and SAWs. */
#include "petsc/compat.h"

#undef PETSC_VERSION_RELEASE
#undef PETSC_VERSION_GIT
#undef PETSC_HAVE_PACKAGES
#define PETSC_VERSION_RELEASE 0
#define PETSC_VERSION_GIT "v3-12-gabc"
#define PETSC_HAVE_PACKAGES ":kokkos:mpi:saws:"
#include "petsc/load_guard.c" // NOLINT(bugprone-suspicious-include)

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_snapshot(void)
{
  return ICFP16CheckHost();
}
