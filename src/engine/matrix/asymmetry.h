/* How far a matrix is from symmetric. */
#pragma once

#include "engine/matrix/upper.h"

/* ic_matrix_asymmetry(), for a matrix whose view is at hand. */
ic_status ic_measure_asymmetry(ic_arena *scratch, const ic_matrix *matrix, const ic_upper *upper, double *asymmetry);
