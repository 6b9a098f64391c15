/* A small matrix and options, decoded from any bytes. */
#pragma once

#include "engine/engine.h"

enum { MAX_N = 48, MAX_ENTRIES = MAX_N * MAX_N };

typedef struct {
  const uint8_t *data;
  size_t size;
} input;

/* Points into itself, so it cannot be copied. */
typedef struct {
  ic_matrix matrix;
  ic_options options;
  bool malformed, whole_rows;
  int64_t starts[MAX_N + 1];
  int32_t columns[MAX_ENTRIES], ordering[MAX_N];
  double values[MAX_ENTRIES], scale[MAX_N];
} problem;

/* A number below the bound. Zeros once the input is used up, and zero is always the plain choice. */
int take(input *in, int bound);
void take_problem(input *in, problem *p);

typedef enum { OTHER_VALUES, OTHER_ORDERING, OTHER_PATTERN, OTHER_PROBLEM, CHANGES } change;
void take_change(input *in, problem *p, change how);
