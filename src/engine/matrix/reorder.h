/* A triangle in another ordering. */
#pragma once

#include "engine/matrix/upper.h"

/* The same as ic_upper_copy(), and several times as fast where the ordering keeps the nodes together. */
ic_status ic_upper_reorder(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values);
