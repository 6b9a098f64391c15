/* Any bytes, read as a matrix and as right-hand sides: the result is well formed, or there is a message. */
#include <math.h>
#include <string.h>
#include <unistd.h>
#include "fuzz/fuzz.h"
#include "tool/formats/formats.h"

enum { MEMORY_LIMIT = 4 << 20, LENGTH = 4 };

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

static const char *store(const uint8_t *data, size_t size)
{
  static FILE *file;
  static char path[32];
  if (!file) file = tmpfile();
  REQUIRE(file);
  REQUIRE(pwrite(fileno(file), data, size, 0) == (ssize_t)size && ftruncate(fileno(file), (off_t)size) == 0);
  snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
  return path;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = store(data, size);
  io_context io = {.memory_limit = MEMORY_LIMIT};
  linear_system system;
  vector_set vectors;

  bool read = read_system(&io, path, &system);
  REQUIRE(read == !io.error[0]);
  if (read) check_system(&system);
  if (read && strstr(io.note, "read as a symmetric matrix")) check_symmetry(&system.matrix);
  if (read) linear_system_free(&system);

  read = read_vectors(&io, path, LENGTH, &vectors);
  REQUIRE(read == !io.error[0] && read == (vectors.count > 0));
  if (read) check_vectors(&vectors, LENGTH);
  if (read) vector_set_free(&vectors);
  return 0;
}
