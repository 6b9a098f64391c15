/* PETSc inside a Python process. The package calls the exported functions through ctypes. */
#pragma once

#include "petsc/compat.h"

#define ICFP16_FOR_PYTHON __attribute__((visibility("default")))

/* Keep in step with python/icfp16/_library.py. */
typedef enum {
  ICFP16_DONE,
  ICFP16_BAD_INPUT,
  ICFP16_NO_MEMORY,
  ICFP16_BAD_FILE,
  ICFP16_OTHER_PETSC,
  ICFP16_FAILED
} ICFP16Outcome;

/* Starts MPI and PETSc unless somebody has, and registers the types. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonStart(void);
/* Ends what that call started. For Py_AtExit(), which comes after all Python code. */
ICFP16_FOR_PYTHON void ICFP16PythonStop(void);
/* The cause of this thread's last failure. */
ICFP16_FOR_PYTHON const char *ICFP16PythonMessage(void);

/* The outcome of a PETSc call that runs in its turn, prints no error, and sees no options but these. It does not run
 * once PETSc has ended. */
#define ICFP16Shielded(options, call) (ICFP16Enter(options) ? ICFP16Leave(call) : ICFP16_FAILED)
PetscBool ICFP16Enter(PetscOptions options);
ICFP16Outcome ICFP16Leave(PetscErrorCode error);
