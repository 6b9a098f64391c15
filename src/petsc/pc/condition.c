/* The public calls for condition estimates. They are part of the plugin, and open the SLEPc module on first use. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for dladdr()
#include <dlfcn.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include "petsc/compat.h"
#include "petsc/pc/state.h"
#include "slepc/estimate.h"

enum { MESSAGE_SIZE = 2 * PATH_MAX };

static const char *const kTargets[] = {"matrix", "scaled", "preconditioned"};

/* The module lies beside the plugin, wherever that was moved. It stays open, since PetscFinalize() calls into it. */
static ICFP16EstimateFn *OpenModule(char missing[MESSAGE_SIZE])
{
  static ICFP16EstimateFn *estimate;
  char plugin[PATH_MAX], path[PATH_MAX + sizeof ICFP16_SLEPC_MODULE];
  Dl_info self;

  if (estimate) return estimate;
  if (dladdr(kTargets, &self) && realpath(self.dli_fname, plugin)) {
    snprintf(path, sizeof path, "%s/%s", dirname(plugin), ICFP16_SLEPC_MODULE);
  } else snprintf(path, sizeof path, "%s", ICFP16_SLEPC_MODULE);
  void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (module) estimate = (ICFP16EstimateFn *)dlsym(module, "ICFP16EstimateWithSLEPc");
  if (!estimate) snprintf(missing, MESSAGE_SIZE, "%s", dlerror());
  return estimate;
}

/* Gives the module's entry on all ranks, or on none together with a message. */
static PetscErrorCode FindEstimator(PC pc, ICFP16EstimateFn **estimate, char message[MESSAGE_SIZE])
{
  char missing[MESSAGE_SIZE] = "another rank could not open " ICFP16_SLEPC_MODULE;
  PetscMPIInt found;

  PetscFunctionBegin;
  *estimate = OpenModule(missing);
  found = *estimate != NULL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)pc)));
  if (found) PetscFunctionReturn(PETSC_SUCCESS);
  *estimate = NULL;
  PetscCall(PetscSNPrintf(message, MESSAGE_SIZE,
                          "Condition estimates need SLEPc, and an icfp16 that was built with it (%s)", missing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16EstimateCondition - Estimates the extreme eigenvalues and the 2-norm condition number of the PC's matrix
  (Pmat), of that matrix after scaling, or of the preconditioned operator (with Amat). Collective. The program need not
  link or initialize SLEPc; where it is missing this raises `PETSC_ERR_SUP`. An estimate can cost some tens of solves.
  That of the preconditioned operator never uses a direct solver.
@*/
PetscErrorCode PCICFP16EstimateCondition(PC pc, PCICFP16ConditionTarget target, PCICFP16Condition *condition)
{
  ICFP16EstimateFn *estimate;
  char message[MESSAGE_SIZE];
  Vec scale;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscCheck((unsigned)target <= PC_ICFP16_CONDITION_PRECONDITIONED, PetscObjectComm((PetscObject)pc),
             PETSC_ERR_ARG_OUTOFRANGE, "%d is no PCICFP16ConditionTarget", (int)target);
  PetscCall(FindEstimator(pc, &estimate, message));
  PetscCheck(estimate, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP, "%s", message);
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16CreateScale(pc, &scale));
  const PetscBool has_halves = ICFP16LevelsHaveCoarse(&((PC_ICFP16 *)pc->data)->levels) ? PETSC_FALSE : PETSC_TRUE;
  const PetscErrorCode error = estimate(pc, scale, has_halves, target, condition);
  PetscCall(VecDestroy(&scale));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewTarget(PC pc, PCICFP16ConditionTarget target, PetscViewer viewer)
{
  PCICFP16Condition c = {0};

  PetscFunctionBegin;
  PetscCall(PCICFP16EstimateCondition(pc, target, &c));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %-14s  lambda_min %.3e  lambda_max %.3e  kappa %.3e%s%s\n",
                                   kTargets[target], c.lambda_min, c.lambda_max, c.kappa,
                                   c.lower_bound ? " (only a lower bound)" : "",
                                   c.unresolved ? " (past what fp64 can resolve)" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16ViewCondition - Prints the three estimates of `PCICFP16EstimateCondition()`, or that SLEPc is missing.
  Collective. The viewer is an ASCII one, or `NULL` for standard output.
@*/
PetscErrorCode PCICFP16ViewCondition(PC pc, PetscViewer viewer)
{
  ICFP16EstimateFn *estimate;
  char message[MESSAGE_SIZE];
  PetscBool ascii;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(PetscObjectComm((PetscObject)pc), &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  PetscCheck(ascii, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP, "Condition estimates need an ASCII viewer");
  PetscCall(FindEstimator(pc, &estimate, message));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", estimate ? "icfp16 condition estimates:" : message));
  for (int target = 0; estimate && target <= PC_ICFP16_CONDITION_PRECONDITIONED; target++) {
    PetscCall(ViewTarget(pc, (PCICFP16ConditionTarget)target, viewer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
