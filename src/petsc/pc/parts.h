/* The parts of PCICFP16. Each calls only those above it here; pc.c puts them together. */
#pragma once

#include "petsc/pc/preset.h"
#include "petsc/pc/refresh.h"

/* A function that is composed with the PC. A table of them ends with an empty row. */
typedef struct {
  const char *name;
  void (*function)(void);
} ICFP16Method;
#define ICFP16_METHOD_AS(call, function)                                                                               \
  {                                                                                                                    \
    #call "_C", (void (*)(void))(function)                                                                             \
  }
#define ICFP16_METHOD(call) ICFP16_METHOD_AS(call, call##_ICFP16)

/* failure.c. Collective: the ranks agree on the outcome, given each one's status and the local row that it is about. */
PetscErrorCode PCICFP16RecordOutcome(PC pc, ic_status status, int32_t row);
PetscErrorCode PCICFP16RaiseFailure(PC pc);

/* stats.c and reports.c. Collective. */
PetscErrorCode PCICFP16CombineStats(PC pc, ic_stats *total);
PetscErrorCode PCICFP16Report(PC pc);

/* setup.c */
PetscErrorCode PCSetUp_ICFP16(PC pc);

/* view.c, icc_interface.c and options.c */
PetscErrorCode PCView_ICFP16(PC pc, PetscViewer viewer);
extern const ICFP16Method PCICFP16ICCInterface[];
PetscErrorCode PCSetFromOptions_ICFP16(PC pc, ICFP16OptionItems PetscOptionsObject);
/* Where a setting has two names and both are given, ours wins: clears *given if the database has -pc_icfp16_NAME. */
PetscErrorCode PCICFP16Overrule(PC pc, const char name[], PetscBool *given);

/* solver_type.c and preonly.c */
PetscErrorCode ICFP16RegisterSolverType(void);
void ICFP16ResetPreonlyWarning(void);
PetscErrorCode PCICFP16WarnOfPreonly(PC pc, KSP ksp);

/* services.c */
extern const ICFP16Method PCICFP16Services[];
