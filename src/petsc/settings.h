/* A table of options as PETSc's users meet it: in setters, in the options database, in -help and in a view. */
#pragma once

#include <petscviewer.h>
#include "engine/option_table.h"
#include "petsc/compat.h"

typedef struct {
  PetscObject owner;
  const ic_option_table *table;
  void *values;
  void (*changed)(PetscObject owner, ic_phase phase); /* may be NULL */
  uint64_t given;                                     /* a bit for each row that the user has set */
} ICFP16Settings;

static inline bool ICFP16IsGiven(const ICFP16Settings *settings, int row)
{
  return settings->given >> row & 1;
}

/* Raises an error that names the option if the value is outside its range. */
PetscErrorCode ICFP16Set(ICFP16Settings *settings, int row, double value);
void ICFP16Unset(ICFP16Settings *settings, int row);

/* Offers one option under any name, and converts what the user gave. */
PetscErrorCode ICFP16ReadOption(ICFP16OptionItems PetscOptionsObject, const char name[], const ic_option *option,
                                double shown, double *value, PetscBool *given);

/* For all rows. `in_force` is the values with those filled in that follow from others. */
PetscErrorCode ICFP16ReadSettings(ICFP16OptionItems PetscOptionsObject, ICFP16Settings *settings, const void *in_force);

enum { ICFP16_VIEW_SIZE = 4096 };
PetscErrorCode ICFP16ViewLines(PetscViewer viewer, const char text[]);

/* Defines a getter, given a function that finds the values in force, and the way from them to the field. */
#define ICFP16_GETTER(Name, Object, Type, Values, GetValues, field)                                                    \
  PetscErrorCode Name(Object object, __typeof__(Type) *result)                                                         \
  {                                                                                                                    \
    Values values;                                                                                                     \
    PetscFunctionBegin;                                                                                                \
    PetscCall(GetValues(object, &values));                                                                             \
    *result = (Type)values field;                                                                                      \
    PetscFunctionReturn(PETSC_SUCCESS);                                                                                \
  }
