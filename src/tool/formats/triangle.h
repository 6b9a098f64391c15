/* Files that hold one triangle of a symmetric matrix, and do not say so. */
#pragma once

#include "tool/formats/formats.h"

typedef enum { TRIANGLE_LOWER, TRIANGLE_UPPER, TRIANGLE_NONE } triangle;

/* The triangle that holds all that the matrix says. None for a diagonal matrix, and for one that needs both. */
triangle find_sole_triangle(const sparse_matrix *a);
/* Symmetric to the last digits, and with no zero on the diagonal. */
bool is_symmetric_with_diagonal(const sparse_matrix *a);
/* Drops the entries on the other side of the diagonal. */
void keep_triangle(sparse_matrix *a, triangle kept);
