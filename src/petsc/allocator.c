#include "petsc/allocator.h"

#include <petscsys.h>

void *ICFP16TryMalloc(size_t bytes)
{
  void *memory = NULL;

  if (PetscPushErrorHandler(PetscReturnErrorHandler, NULL)) return NULL;
  if (PetscMalloc(PetscMax(bytes, 1), &memory)) memory = NULL;
  (void)PetscPopErrorHandler();
  return memory;
}

static void *Allocate(PETSC_UNUSED void *context, size_t bytes)
{
  return ICFP16TryMalloc(bytes);
}

static void Release(PETSC_UNUSED void *context, void *memory)
{
  (void)PetscFree(memory);
}

const ic_allocator ICFP16Allocator = {Allocate, Release, NULL};
