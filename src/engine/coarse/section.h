/* How thick a body is, in aggregates. The factorization of E takes about the cube of that. */
#pragma once

#include "engine/memory.h"
#include "kernels/patches.h"

/* The aggregates in a level of a breadth-first search, in the mean over the aggregates. Reads one row in `stride`. */
ic_status ic_measure_section(ic_arena *scratch, const ic_matrix *block, const ic_patches *aggregates, int32_t stride,
                             double *section);
