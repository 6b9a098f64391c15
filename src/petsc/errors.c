#include "petsc/errors.h"

PetscErrorCode ICFP16EndQuiet(PetscErrorCode error)
{
  (void)PetscPopErrorHandler();
  return error;
}

void *ICFP16TryMalloc(size_t bytes)
{
  void *memory = NULL;

  return ICFP16Quietly(PetscMalloc(PetscMax(bytes, 1), &memory)) ? NULL : memory;
}

bool ICFP16HasRoom(double bytes)
{
  void *room = bytes < 0x1p62 ? ICFP16TryMalloc((size_t)bytes) : NULL;
  const bool granted = room;

  (void)PetscFree(room);
  return granted;
}

bool ICFP16HasRoomForVectors(PetscInt count, PetscInt length)
{
  return ICFP16HasRoom((double)count * (double)length * sizeof(PetscScalar));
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

PetscErrorCode ICFP16ShareError(MPI_Comm comm, PetscErrorCode error)
{
  PetscMPIInt worst = (PetscMPIInt)error;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm));
  PetscCall(error);
  PetscCheck(!worst, comm, (PetscErrorCode)worst, "icfp16 met an error on another rank");
  PetscFunctionReturn(PETSC_SUCCESS);
}
