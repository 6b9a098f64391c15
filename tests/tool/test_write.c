/* A write that fails half way, as on a full disk, leaves the earlier file whole and nothing else behind. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#include "support/check.h"
#include "support/suite.h"
#include "tool/formats/formats.h"

enum { LENGTH = 3000, COUNT = 2 };

static void check_holds(const char *path, const vector_set *expected)
{
  io_context io = {0};
  vector_set read;
  if (!CHECK(read_vectors(&io, path, LENGTH, &read), "%s: %s", path, io.error)) return;
  if (CHECK(read.count == expected->count, "%s has %d vectors", path, read.count))
    for (int k = 0; k < read.count * LENGTH; k++) CHECK(read.values[k] == expected->values[k], "%s, value %d", path, k);
  vector_set_free(&read);
}

static void check_format(const char *path, int index_bytes, const vector_set *first, const vector_set *second)
{
  io_context io = {0};
  struct rlimit limit;
  CHECK(write_vectors(&io, path, first, index_bytes), "%s", io.error);
  getrlimit(RLIMIT_FSIZE, &limit);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){10000, limit.rlim_max});
  const bool written = write_vectors(&io, path, second, index_bytes);
  setrlimit(RLIMIT_FSIZE, &limit);
  CHECK(!written && strstr(io.error, "the earlier file is unchanged"), "%s", io.error);
  check_holds(path, first);
  CHECK(write_vectors(&io, path, second, index_bytes), "%s", io.error);
  check_holds(path, second);
  unlink(path);
}

SUITE(write)
{
  static double values[LENGTH * COUNT];
  char folder[] = "written-XXXXXX";
  uint64_t state = 1;
  io_context io = {0};

  signal(SIGXFSZ, SIG_IGN);
  if (!mkdtemp(folder) || chdir(folder) != 0) return EXIT_FAILURE;
  for (int k = 0; k < LENGTH * COUNT; k++) values[k] = random_uniform(&state, -1, 1) * (k % 2 ? 1e-310 : 1e300);
  const vector_set one = {LENGTH, 1, values + 1}, two = {LENGTH, COUNT, values};
  check_format("x.mtx", 4, &one, &two);
  check_format("x.petsc", 4, &one, &two);
  check_format("x.petsc", 8, &one, &two);
  CHECK(!can_write(&io, ".") && strstr(io.error, "directory"), "%s", io.error);
  CHECK(chdir("..") == 0 && rmdir(folder) == 0, "a temporary file was left in %s", folder);
  return check_status();
}
