/* Assertions, seeded random numbers and optional data for every test program. Needs no PETSc. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "support/suite.h"

/* Reports a false condition with a printf-style message and goes on. Its value is the condition's. */
#define CHECK(condition, ...) check_record((condition), __FILE__, __LINE__, #condition, __VA_ARGS__)

bool check_record(bool passed, const char *file, int line, const char *condition, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* The status for main() to return: failure if a check failed, or if none ran and nothing was skipped. */
int check_status(void);

/* Writes the path of a file under $ICFP16_DATA. If it is absent, returns false, and the test counts as skipped. */
bool check_data_path(const char *name, char *path, size_t size);

uint64_t random_next(uint64_t *state);
double random_uniform(uint64_t *state, double low, double high);
int random_below(uint64_t *state, int bound);
