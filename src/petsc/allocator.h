/* The engine's memory, drawn from PETSc so that -malloc_dump, -memory_view and PetscMallocSet() see it. */
#pragma once

#include "engine/engine.h"

/* Returns NULL when there is no memory, without raising or printing a PETSc error. */
extern const ic_allocator ICFP16Allocator;

/* The same for the plugin's own arrays, which PetscFree() releases. */
void *ICFP16TryMalloc(size_t bytes);
