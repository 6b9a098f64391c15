/* The analysis of a complete factor: its ordering, its supernodes, and their rows. */
#pragma once

#include "engine/symbolic/complete.h"
#include "kernels/fronts.h"

/* IC_TOO_LARGE if the factor would exceed the budget. The fill is then a forecast, and else exact. */
ic_status ic_find_supernodes(ic_arena *arena, const ic_upper *upper, ic_fill_budget budget, int32_t *ordering,
                             ic_supernodes *supernodes, ic_fill *fill);
