/* matrices/reference.tsv: CG's iterations with PETSc's ICC, and with an independent plain implementation. */
#pragma once

#include "real_system.h"

typedef enum { FP16, WIDE, FP64, MODES } Mode;

typedef struct {
  char name[64];
  int level, iterations[MODES];
  double shift[MODES];
  int icc_iterations; /* 0 where ICC does not converge */
} Row;

typedef PetscErrorCode RowTest(const RealSystem *system, const Row *row, void *context);

/* Runs the test on every row, or on those of -matrix NAME. `whole` tells whether no row was left out. */
PetscErrorCode TestEachRow(RowTest *test, void *context, bool *whole);
/* Whether -verbose asks for every count. Valid within a RowTest. */
bool IsVerbose(void);
