#include "support/check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { STATUS_SKIPPED = 77, MAX_REPORTS = 50 };

static long checks, failures;
static bool skipped;

bool check_record(bool passed, const char *file, int line, const char *condition, const char *format, ...)
{
  checks++;
  if (passed) return true;
  if (++failures > MAX_REPORTS) return false;

  char message[2048];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments); // NOLINT(clang-analyzer-valist.Uninitialized): a false alarm
  va_end(arguments);
  fprintf(stderr, "%s:%d: failed: %s: %s\n", file, line, condition, message);
  return false;
}

int check_status(void)
{
  printf("%ld checks, %ld failed\n", checks, failures);
  if (failures) return EXIT_FAILURE;
  if (skipped) return STATUS_SKIPPED;
  return checks ? EXIT_SUCCESS : EXIT_FAILURE;
}

bool check_data_path(const char *name, char *path, size_t size)
{
  const char *folder = getenv("ICFP16_DATA");
  snprintf(path, size, "%s/%s", folder ? folder : "", name);
  if (folder && *folder && access(path, R_OK) == 0) return true;
  printf("skipped: %s is not under ICFP16_DATA\n", name);
  skipped = true;
  return false;
}

/* SplitMix64: the same sequence on every platform. */
uint64_t random_next(uint64_t *state)
{
  uint64_t z = *state += 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

double random_uniform(uint64_t *state, double low, double high)
{
  return low + (high - low) * (double)(random_next(state) >> 11) * 0x1p-53;
}

int random_below(uint64_t *state, int bound)
{
  return (int)(random_next(state) % (uint64_t)bound);
}
