/* Failures that one rank may meet alone, while the others go on to a collective call. */
#pragma once

#include "engine/engine.h"
#include "petsc/compat.h"

/* The engine's memory, drawn from PETSc so that -malloc_dump, -memory_view and PetscMallocSet() see it. It returns NULL
   when there is none, without raising or printing a PETSc error. */
extern const ic_allocator ICFP16Allocator;

/* The same for the plugin's own arrays, which PetscFree() releases. */
void *ICFP16TryMalloc(size_t bytes);

/* A rank that runs out of memory inside a collective call of PETSc's leaves the others waiting. So the ranks first
   agree on these: whether so many bytes, or vectors of this length, could be had just now. */
bool ICFP16HasRoom(double bytes);
bool ICFP16HasRoomForVectors(PetscInt count, PetscInt length);

/* Collective. Given the outcome of each rank's own work, returns an error on all if there is one on any. */
PetscErrorCode ICFP16ShareError(MPI_Comm comm, PetscErrorCode error);

/* The error code of a call, which prints nothing. Pushing a handler takes memory. */
#define ICFP16Quietly(call)                                                                                            \
  (PetscPushErrorHandler(PetscReturnErrorHandler, NULL) ? PETSC_ERR_MEM : ICFP16EndQuiet(call))
PetscErrorCode ICFP16EndQuiet(PetscErrorCode error);
