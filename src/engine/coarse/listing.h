/* P by rows: the rank's own, and then its ghosts. */
#pragma once

#include "engine/coarse/survey.h"
#include "kernels/patches.h"

/* In place of a patch, for a row that is in none. An isolated one has nothing off its diagonal. */
enum { IC_HELD = -1, IC_ISOLATED = -2 };

/* Each row has at least one entry, and a ghost has just one. */
typedef struct {
  int32_t count;    /* patches: the rank's own, and then those of its ghosts */
  int64_t *starts;  /* NULL where the patches do not overlap, so that row i has entry i */
  int32_t *patches; /* of each entry */
  float *values;    /* an entry after the other, each as wide as the patches */
} ic_listing;

IC_INLINE int64_t ic_first_entry(const ic_listing *listing, int64_t row)
{
  return listing->starts ? listing->starts[row] : row;
}

/* Leaves the entries of the ghosts to the host. */
ic_status ic_list_by_rows(ic_arena *arena, const ic_rows *rows, const ic_patches *P, bool overlaps,
                          ic_listing *listing);
