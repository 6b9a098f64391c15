/* The singular vectors of a few short columns. */
#pragma once

#include <stdint.h>

double ic_dot(int32_t length, const double *u, const double *v);

/* Replaces at most IC_MAX_MODES columns by their left singular vectors times the singular values, the largest first. */
void ic_turn_to_singular_vectors(int32_t length, int32_t count, double *columns);
