#include "petsc/ksp/tolerances.h"

#include <petsc/private/kspimpl.h>
#include "petsc/compat.h"

/* KSPCreate()'s tolerances, which PETSc has no names for. */
static const PetscReal kPetscRtol = 1e-5, kPetscAtol = 1e-50, kPetscDivtol = 1e4;

static PetscErrorCode Note(KSP ksp, const char name[], bool *given)
{
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(((PetscObject)ksp)->options, ((PetscObject)ksp)->prefix, name, &found));
  *given |= found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16NoteTolerances(KSP ksp, ICFP16GivenTolerances *given)
{
  PetscFunctionBegin;
  PetscCall(Note(ksp, "-ksp_rtol", &given->rtol));
  PetscCall(Note(ksp, "-ksp_atol", &given->atol));
  PetscCall(Note(ksp, "-ksp_divtol", &given->divtol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool ICFP16HasOwnGoal(KSP ksp, ICFP16GivenTolerances given)
{
  return given.rtol || given.atol || ksp->rtol != kPetscRtol || ksp->abstol != kPetscAtol ||
         ksp->converged != KSPConvergedDefault;
}

/* PETSc's default atol would accept x = 0 for a system that is merely small. */
PetscErrorCode ICFP16TestResidual(KSP ksp, ICFP16GivenTolerances given, PetscReal bnorm, bool may_rise)
{
  const PetscReal atol = ksp->abstol;

  PetscFunctionBegin;
  if (atol == kPetscAtol && !given.atol) ksp->abstol = 0;
  const PetscErrorCode error = (*ksp->converged)(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP);
  if (ksp->its == 0 && !ksp->guess_zero && bnorm > 0 && ksp->ttol > 0 && (isinf(ksp->ttol) || bnorm < 1e-140)) {
    ksp->rnorm0 = bnorm;
    ksp->ttol = PetscMax(ksp->rtol * bnorm, ksp->abstol);
    ksp->reason = ksp->rnorm <= ksp->ttol ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  }
  ksp->abstol = atol;
  PetscCall(error);
  if (ksp->reason == KSP_CONVERGED_RTOL && ksp->rnorm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  if (ksp->reason == KSP_DIVERGED_DTOL && may_rise && ksp->divtol == kPetscDivtol && !given.divtol &&
      ksp->rnorm >= ksp->divtol * ksp->rnorm0)
    ksp->reason = KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}
