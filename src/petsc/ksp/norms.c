/* Sizes of vectors, in the ways that system.h lists. */
#include <fenv.h>
#include <float.h>
#include <petsc/private/petscimpl.h>
#include "engine/refinement/entries.h"
#include "petsc/arrays.h"
#include "petsc/ksp/system.h"

PetscErrorCode ICFP16ChangeUnit(Vec v, PetscReal factor)
{
  PetscFunctionBegin;
  if (factor == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectStateIncrease((PetscObject)v));
  PetscCall(VecScale(v, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSafeNorm(Vec v, PetscReal *norm)
{
  PetscReal largest;
  Vec scaled;
  fenv_t host;

  PetscFunctionBegin;
  feholdexcept(&host); /* PetscFPTrapPush() would reset the host's rounding mode */
  const PetscErrorCode error = VecNorm(v, NORM_2, norm);
  fesetenv(&host);
  PetscCall(error);
  if (isnan(*norm) || (*norm > 1e-140 && *norm < 1e140)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (largest == 0 || isinf(largest)) PetscFunctionReturn(PETSC_SUCCESS);
  largest = PetscMax(largest, DBL_MIN);
  PetscCall(VecDuplicate(v, &scaled));
  PetscCall(VecAXPBY(scaled, 1 / largest, 0, v));
  PetscCall(VecNorm(scaled, NORM_2, norm));
  PetscCall(VecDestroy(&scaled));
  *norm *= largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WeightedNorm(Vec weights, bool divide, Vec vector, PetscReal unit, PetscReal *norm)
{
  ICFP16Array v[] = {READ(vector), READ(weights)};

  PetscFunctionBegin;
  *norm = 0;
  if (!weights || !isnormal(unit)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16Borrow(v));
  PetscReal sum = ic_weighted_squares(v[0].n, v[0].at, v[1].at, divide, unit);
  PetscCall(ICFP16Return(v));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)vector)));
  *norm = sqrt(sum) * unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRNormTimesDiagonal(const KSPIRSystem *system, Vec x, PetscReal size, PetscReal *norm)
{
  return WeightedNorm(system->has_entries ? system->diagonal : NULL, false, x, size, norm);
}

PetscErrorCode KSPIRNormOverDiagonal(const KSPIRSystem *system, Vec r, PetscReal size, PetscReal *norm)
{
  const PetscReal middle = system->diagonal ? sqrt(system->least_diagonal) * sqrt(system->largest_diagonal) : 1;

  return WeightedNorm(system->diagonal, true, r, size / middle, norm);
}

PetscErrorCode KSPIRTypicalDiagonal(const KSPIRSystem *system, PetscReal *typical)
{
  ICFP16Array v[] = {READ(system->diagonal)};
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  PetscReal sum = ic_sum_exponents(v->n, v->at);
  PetscCall(ICFP16Return(v));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)v->vector)));
  PetscCall(VecGetSize(system->diagonal, &size));
  *typical = exp2(sum / (double)size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRIsNullVector(const KSPIRSystem *system, Vec x, PetscReal noise, bool *is_null)
{
  ic_null_test test = {.noise = noise, .largest_diagonal = system->largest_diagonal};
  Vec image;

  PetscFunctionBegin;
  PetscCall(VecNorm(x, NORM_INFINITY, &test.largest_x));
  PetscCall(VecDuplicate(x, &image));
  PetscCall((system->transposed ? MatMultTranspose : MatMult)(system->A, x, image));
  ICFP16Array v[] = {READ(x), READ(image), READ(system->diagonal)};
  PetscCall(ICFP16Borrow(v));
  ic_null_sums sums = ic_sum_for_null_test(&test, v[0].n, v[0].at, v[1].at, v[2].at);
  PetscCall(ICFP16Return(v));
  PetscCall(VecDestroy(&image));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sums, 4, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)x)));
  *is_null = ic_is_null_vector(&test, &sums);
  PetscFunctionReturn(PETSC_SUCCESS);
}
