/* From what a parser found to what the caller wants. */
#include "tool/formats/parsers.h"

#include <stdlib.h>

enum { MAX_MODES = 100 };

void linear_system_free(linear_system *system)
{
  sparse_matrix_free(&system->matrix);
  vector_set_free(&system->rhs);
  vector_set_free(&system->guess);
  free(system->labels);
  *system = (linear_system){0};
}

void file_contents_free(file_contents *contents)
{
  table_free(&contents->first);
  table_free(&contents->rhs);
  table_free(&contents->guess);
  free(contents->labels);
  *contents = (file_contents){0};
}

void take_block_size(linear_system *system, int32_t size)
{
  if (size > 0 && system->matrix.n % size == 0) system->block_size = size;
}

static bool convert_system(io_context *io, file_contents *contents, linear_system *system)
{
  if (!table_to_matrix(io, &contents->first, &system->matrix)) return false;
  const sparse_matrix *a = &system->matrix;
  if (contents->is_uncounted && a->starts[a->n - 1] == a->starts[a->n])
    return FAIL(io, "its last row, %d, has no entries: the file is cut short", a->n);
  take_block_size(system, contents->block_size);
  system->labels = contents->labels;
  contents->labels = NULL;
  return (!contents->rhs.columns || table_to_vectors(io, &contents->rhs, system->matrix.n, &system->rhs)) &&
         (!contents->guess.columns || table_to_vectors(io, &contents->guess, system->matrix.n, &system->guess));
}

bool convert_contents(const request *wanted, file_contents *contents, linear_system *result)
{
  io_context *io = wanted->io;
  table *t = wanted->kind == WANT_RHS && contents->rhs.columns ? &contents->rhs : &contents->first;
  if (wanted->kind == WANT_MATRIX) return convert_system(io, contents, result);
  if (wanted->kind == WANT_POINTS) return table_to_points(io, t, wanted->rows, &result->rhs);
  if (wanted->kind == WANT_MODES && t->rows == wanted->rows && t->columns > MAX_MODES)
    return FAIL(io, "it has %d modes, and the limit is %d", t->columns, MAX_MODES);
  /* Programs that keep a mode in each row are as common as the others. */
  if (wanted->kind == WANT_MODES && t->rows != wanted->rows && t->columns == wanted->rows && t->rows <= MAX_MODES)
    table_transpose(t);
  return table_to_vectors(io, t, wanted->rows, &result->rhs);
}
