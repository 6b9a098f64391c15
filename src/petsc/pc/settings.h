/* The bodies of the setters and getters. As throughout PETSc, a setter ignores a PC of another type, and a getter
   raises an error. */
#pragma once

#include "petsc/pc/pc.h"

/* A change makes the next use of the PC set it up again. */
#define SET_OPTION(pc, field, value)                                                                                   \
  do {                                                                                                                 \
    PC_ICFP16 *target;                                                                                                 \
    PetscCall(PCICFP16Find(pc, &target));                                                                              \
    if (target && target->options.field != (value)) {                                                                  \
      target->options.field = (value);                                                                                 \
      (pc)->setupcalled = PETSC_FALSE;                                                                                 \
    }                                                                                                                  \
  } while (0)

#define GET_OPTION(pc, field, Type, result)                                                                            \
  do {                                                                                                                 \
    PC_ICFP16 *source;                                                                                                 \
    PetscCall(PCICFP16Require(pc, &source));                                                                           \
    *(result) = (Type)source->options.field;                                                                           \
  } while (0)

#define CHECK_OPTION(pc, valid, name, value, demand)                                                                   \
  PetscCheck(valid, PetscObjectComm((PetscObject)(pc)), PETSC_ERR_ARG_OUTOFRANGE, "-pc_icfp16_%s must be %s, not %g",  \
             name, demand, (double)(value))

#define CHECK_CHOICE(pc, name, value, last)                                                                            \
  CHECK_OPTION(pc, (unsigned)(value) <= (last), name, (int)(value), "one of its enumeration")
