/* Any bytes, read as a matrix and as each kind of vectors: the result is well formed, or there is a message. */
#include <math.h>
#include <string.h>
#include <unistd.h>
#include "fuzz/fuzz.h"
#include "tool/formats/points.h"

enum { MEMORY_LIMIT = 4 << 20, PIPE_BYTES = 1 << 16, LENGTH = 4 };

static void check_vectors(const vector_set *vectors, int32_t length)
{
  REQUIRE(vectors->count == 0 || vectors->length == length);
  for (int64_t k = 0; k < (int64_t)vectors->count * vectors->length; k++) REQUIRE(isfinite(vectors->values[k]));
}

static void check_system(const linear_system *system)
{
  const sparse_matrix *a = &system->matrix;
  REQUIRE(a->n >= 0 && a->starts[0] == 0);
  for (int32_t i = 0; i < a->n; i++) {
    REQUIRE(a->starts[i] <= a->starts[i + 1]);
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      REQUIRE(a->columns[k] > (k > a->starts[i] ? a->columns[k - 1] : -1) && a->columns[k] < a->n);
      REQUIRE(isfinite(a->values[k]));
    }
  }
  REQUIRE(system->block_size == 0 || (system->block_size > 0 && a->n % system->block_size == 0));
  for (int32_t i = 1; system->labels && i < a->n; i++) REQUIRE(system->labels[i - 1] < system->labels[i]);
  check_vectors(&system->rhs, a->n);
  check_vectors(&system->guess, a->n);
  REQUIRE(system->guess.count == 0 || system->guess.count == system->rhs.count);
}

static bool has_entry(const sparse_matrix *a, int32_t row, int32_t column, double value)
{
  for (int64_t k = a->starts[row]; k < a->starts[row + 1]; k++)
    if (a->columns[k] == column) return a->values[k] == value;
  return false;
}

static void check_symmetry(const sparse_matrix *a)
{
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) REQUIRE(has_entry(a, a->columns[k], i, a->values[k]));
}

/* Through a pipe: a file would be mapped, and AddressSanitizer does not see a read past the end of that. */
static const char *offer(const uint8_t *data, size_t size)
{
  static int ends[2] = {-1, -1};
  static char path[32];
  if (ends[0] >= 0) close(ends[0]);
  REQUIRE(size <= PIPE_BYTES && pipe(ends) == 0 && write(ends[1], data, size) == (ssize_t)size);
  close(ends[1]);
  snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
  return path;
}

static void read_as_matrix(io_context *io, const char *path)
{
  linear_system system;
  const bool read = read_system(io, path, &system);
  REQUIRE(read == !io->error[0]);
  if (!read) return;
  check_system(&system);
  if (strstr(io->note, "read as a symmetric matrix")) check_symmetry(&system.matrix);
  linear_system_free(&system);
}

static void read_as_vectors(io_context *io, const char *path, bool modes)
{
  vector_set vectors;
  const bool read = (modes ? read_modes : read_vectors)(io, path, LENGTH, &vectors);
  REQUIRE(read == !io->error[0] && read == (vectors.count > 0));
  check_vectors(&vectors, LENGTH);
  vector_set_free(&vectors);
}

static void read_as_points(io_context *io, const char *path, int32_t block_size)
{
  enum { ROWS = 12 };
  vector_set points;
  node_shape shape = {0};
  const bool read = read_points(io, path, ROWS, &points) && arrange_points(io, ROWS, block_size, &points, &shape);
  REQUIRE(read == !io->error[0]);
  if (!read) return;
  REQUIRE(ROWS % shape.unknowns == 0 && points.count == (shape.unknowns == shape.dimension));
  check_vectors(&points, ROWS);
  vector_set_free(&points);
}

/* The length picks the options, so that every byte stays part of the file. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  static const int64_t labels[LENGTH] = {-65535, 65537, 65538, 131073}; /* Abaqus's (-1, 1), (1, 1), (1, 2), (2, 1) */
  static const char *const variables[] = {"A", "2", "b"};
  static const char *const formats[] = {NULL, "dense,columns,no_header", "triplets,indexed,header", "abaqus,decimal"};
  io_context io = {.memory_limit = MEMORY_LIMIT};

  read_as_matrix(&io, offer(data, size));
  io.labels = size % 2 ? labels : NULL;
  read_as_vectors(&io, offer(data, size), false);
  io.labels = NULL;
  io.base = (index_base)(size / 7 % 3);
  io.format = formats[size / 21 % 4];
  io.variable = size % 7 < 3 ? variables[size % 7] : NULL;
  if (size % 3 == 0) read_as_matrix(&io, offer(data, size));
  if (size % 3 == 1) read_as_vectors(&io, offer(data, size), true);
  if (size % 3 == 2) read_as_points(&io, offer(data, size), (int32_t)(size % 4));
  return 0;
}
