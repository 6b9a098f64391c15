/* Entries in the order of the file. Every parser fills a table, which then becomes a matrix or a set of vectors. */
#pragma once

#include "tool/formats/context.h"

typedef struct {
  int32_t row, column;
  double value;
} table_entry;

typedef struct {
  int32_t rows, columns;
  bool symmetric; /* an entry stands for its mirror image too */
  table_entry *entries;
  int64_t count, capacity;
} table;

/* Takes a header's word for the sizes, if they are within the limits and memory could hold them. Allocates nothing: a
   table grows with the entries that really come. */
bool table_declare(io_context *io, int64_t line, table *t, int64_t rows, int64_t columns, int64_t entries);
bool table_declare_dense(io_context *io, int64_t line, table *t, int64_t rows, int64_t columns);
void table_transpose(table *t);
/* Applies the same limits, for formats that declare nothing. */
bool table_grow(io_context *io, table *t);
void table_free(table *t);

static inline bool table_add(io_context *io, table *t, int32_t row, int32_t column, double value)
{
  if (t->count == t->capacity && !table_grow(io, t)) return false;
  t->entries[t->count++] = (table_entry){row, column, value};
  return true;
}

/* For formats that list every value, where a zero is no entry. */
static inline bool table_add_nonzero(io_context *io, table *t, int32_t row, int32_t column, double value)
{
  return value == 0 || table_add(io, t, row, column, value);
}

/* Both sum duplicates. The first frees the table's entries as soon as it can. */
bool table_to_matrix(io_context *io, table *t, sparse_matrix *matrix);
bool table_to_vectors(io_context *io, table *t, int32_t length, vector_set *vectors);
/* A point is a row, or a column where the rows are too long for that. A single vector may be interleaved. */
bool could_be_points(int64_t rows, int64_t columns, int32_t matrix_rows);
bool table_to_points(io_context *io, table *t, int32_t matrix_rows, vector_set *points);

/* Files that hold one triangle of a symmetric matrix, and do not say so */

typedef enum { TRIANGLE_LOWER, TRIANGLE_UPPER, TRIANGLE_NONE } triangle;

/* The triangle that holds all that the matrix says. None for a diagonal matrix, and for one that needs both. */
triangle find_sole_triangle(const sparse_matrix *a);
/* Symmetric to the last digits, and with no zero on the diagonal. */
bool is_symmetric_with_diagonal(const sparse_matrix *a);
/* Drops the entries on the other side of the diagonal. */
void keep_triangle(sparse_matrix *a, triangle kept);
