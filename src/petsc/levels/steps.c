/* The short runs of CG by which the set-up probes an operator. A KSP would stop at what they are meant to find. */
#include "petsc/levels/parts.h"

PetscErrorCode ICFP16FillRandom(Vec v, int seed)
{
  ICFP16Array a[] = {WRITE(v)};
  PetscInt first;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, NULL));
  PetscCall(ICFP16Borrow(a));
  for (PetscInt i = 0; i < a->n; i++) {
    uint64_t bits = ((uint64_t)(first + i + 1) + ((uint64_t)seed << 48)) * UINT64_C(0x9e3779b97f4a7c15);
    for (int round = 0; round < 2; round++) bits = (bits ^ bits >> 31) * UINT64_C(0xbf58476d1ce4e5b9);
    a->at[i] = (double)(int64_t)bits * 0x1p-63;
  }
  PetscCall(ICFP16Return(a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(ICFP16Pencil pencil, int steps, Vec r, Vec x, Vec p, Vec z, ICFP16Spectrum *spectrum)
{
  PetscScalar rho, first_rho = 0, last_rho = 0, curvature;

  PetscFunctionBegin;
  for (int step = 0; step < steps; step++, last_rho = rho) {
    PetscCall(pencil.precondition(pencil.context, r, z));
    PetscCall(VecDot(r, z, &rho));
    if (step == 0) first_rho = rho;
    if (isfinite(rho) && fabs(rho) <= 1e-20 * fabs(first_rho)) break;
    const PetscScalar beta = step ? rho / last_rho : 0;
    PetscCall(step ? VecAYPX(p, beta, z) : VecCopy(z, p));
    PetscCall(pencil.multiply(pencil.context, p, z));
    PetscCall(VecDot(p, z, &curvature));
    spectrum->indefinite =
        !isnormal(rho) || !isnormal(curvature) || pencil.sign * rho < 0 || pencil.sign * curvature < 0;
    if (spectrum->indefinite) break;
    const PetscScalar alpha = rho / curvature;
    ic_lanczos_add(&spectrum->lanczos, alpha, beta);
    if (pencil.watch.is_done && pencil.watch.is_done(pencil.watch.context, &spectrum->lanczos)) break;
    if (x) PetscCall(VecAXPY(x, alpha, p));
    PetscCall(VecAXPY(r, -alpha, z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16TakeSteps(ICFP16Pencil pencil, int steps, Vec r, Vec x, ICFP16Spectrum *spectrum)
{
  Vec *work;

  PetscFunctionBegin;
  *spectrum = (ICFP16Spectrum){0};
  PetscCall(VecDuplicateVecs(r, 2, &work));
  const PetscErrorCode error = Iterate(pencil, steps, r, x, work[0], work[1], spectrum);
  PetscCall(VecDestroyVecs(2, &work));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
