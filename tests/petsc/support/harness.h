/* The frame of a test program that uses PETSc: its main(), its options, and what it prints or raises. */
#pragma once

#include <petscicfp16.h>
#include "petsc/compat.h"
#include "support/check.h"

#define LENGTH(array) PETSC_STATIC_ARRAY_LENGTH(array)

/* DESTROY(VecDestroy, &x, &y): several objects of one class. */
#define DESTROY(Destroy, first, ...)                                                                                   \
  do {                                                                                                                 \
    __typeof__(first) doomed[] = {first, __VA_ARGS__};                                                                 \
    for (size_t next = 0; next < LENGTH(doomed); next++) PetscCall(Destroy(doomed[next]));                             \
  } while (0)

typedef PetscErrorCode (*Test)(void);

/* Starts PETSc, registers the plugin, runs the tests, and returns the status for main(). Every icfp16 starts with
   -pc_icfp16_preset none, which an option or a call overrides, so that no test depends on what auto chooses. */
int RunTests(int argc, char **argv, const Test *tests, size_t count);
/* The same with the type as users get it. */
int RunTestsWithDefaultPreset(int argc, char **argv, const Test *tests, size_t count);

/* Whether the command line has -by_value TOL, which makes that the drop tolerance of every PC. */
bool ByValue(void);

/* Replaces the whole options database, until the next call. */
PetscErrorCode UseOptions(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Collective on PETSC_COMM_WORLD: all ranks get what rank 0 printed in between, valid until the next capture. */
PetscErrorCode CaptureBegin(void);
/* The same with PETSc's standard error, in a process that has not yet been warned. */
PetscErrorCode CaptureWarningsBegin(void);
PetscErrorCode CaptureEnd(const char **text);
PetscErrorCode CaptureView(PC pc, const char **text);

#define CHECK_CONTAINS(text, part) CHECK(strstr(text, part), "no \"%s\" in:\n%s", part, text)
#define CHECK_LACKS(text, part) CHECK(!strstr(text, part), "\"%s\" in:\n%s", part, text)

/* Checks that a call raises an error with `part` in its message, and keeps the error quiet. */
#define CHECK_RAISES(call, part) (CatchErrors(), CheckCaught(call, part, __FILE__, __LINE__))

void CatchErrors(void);
void CheckCaught(PetscErrorCode code, const char *part, const char *file, int line);
