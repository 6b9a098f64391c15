/* Linked into a program, this makes its PETSc claim the version in $HOST_VERSION and the packages in $HOST_PACKAGES. */
#include <petscsys.h>

PetscErrorCode PetscGetVersion(char version[], size_t size)
{
  snprintf(version, size, "%s", getenv("HOST_VERSION"));
  return 0;
}

PetscErrorCode PetscHasExternalPackage(const char package[], PetscBool *has)
{
  const char *packages = getenv("HOST_PACKAGES");

  *has = packages && strstr(packages, package) ? PETSC_TRUE : PETSC_FALSE;
  return 0;
}
