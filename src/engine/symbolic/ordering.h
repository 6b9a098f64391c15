/* The automatic ordering: reverse Cuthill-McKee on the nodes, where it clearly improves on the given numbering. */
#pragma once

#include "engine/matrix/upper.h"

/* Gives NULL to keep the numbering. */
ic_status ic_choose_ordering(ic_arena *arena, const ic_upper *upper, const uint8_t *places, const int32_t **ordering);
