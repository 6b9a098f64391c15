/* P by rows: the rank's own, and then its ghosts. */
#pragma once

#include "engine/coarse/survey.h"
#include "kernels/image.h"

/* In place of a patch, for a row that is in none. An isolated one has nothing off its diagonal. */
enum { IC_HELD = -1, IC_ISOLATED = -2 };

/* Leaves the entries of the ghosts to the host. */
ic_status ic_list_by_rows(ic_arena *arena, const ic_rows *rows, const ic_patches *P, bool overlaps,
                          ic_listing *listing);
