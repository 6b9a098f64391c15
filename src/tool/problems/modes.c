#include "tool/problems/modes.h"
#include "engine/coarse/basis.h"
#include "engine/coarse/quadratic.h"
#include "petsc/compat.h"

/* The share of a vector that may lie outside a span that holds it: a file may have six digits, or single precision. */
static const PetscReal kRounding = 1e-5;

/* Takes the span of an orthonormal basis out of v, and tells which share of its length is left. */
static PetscErrorCode Project(Vec v, PetscInt count, const Vec basis[], PetscReal *left)
{
  PetscScalar *shares;
  PetscReal size;

  PetscFunctionBeginUser;
  *left = 0;
  PetscCall(VecNorm(v, NORM_INFINITY, &size));
  if (!isnormal(size)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecScale(v, 1 / size)); /* lest the squares overflow */
  PetscCall(VecNormalize(v, NULL));
  PetscCall(PetscMalloc1(count, &shares));
  for (int pass = 0; pass < 2 && count > 0; pass++) {
    PetscCall(VecMDot(v, count, basis, shares));
    for (PetscInt k = 0; k < count; k++) shares[k] = -shares[k];
    PetscCall(VecMAXPY(v, count, shares, (Vec *)basis));
  }
  PetscCall(PetscFree(shares));
  PetscCall(VecNorm(v, NORM_2, left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AttachModes(Mat A, Mat modes, PetscInt *kept)
{
  MatNullSpace space = NULL;
  PetscInt count;
  Vec *basis;

  PetscFunctionBeginUser;
  *kept = 0;
  PetscCall(MatGetSize(modes, NULL, &count));
  PetscCall(PetscCalloc1(count, &basis));
  for (PetscInt j = 0; j < count; j++) {
    PetscReal left;
    if (!basis[*kept]) PetscCall(MatCreateVecs(A, &basis[*kept], NULL));
    PetscCall(MatGetColumnVector(modes, basis[*kept], j));
    PetscCall(Project(basis[*kept], *kept, basis, &left));
    if (left > kRounding) PetscCall(VecNormalize(basis[(*kept)++], NULL));
  }
  if (*kept > 0) PetscCall(MatNullSpaceCreate(PetscObjectComm((PetscObject)A), PETSC_FALSE, *kept, basis, &space));
  PetscCall(MatSetNearNullSpace(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  for (PetscInt j = 0; j < count; j++) PetscCall(VecDestroy(&basis[j]));
  PetscCall(PetscFree(basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rotation about a distant origin is all but a translation, so the origin moves to a corner of the body's box. */
static PetscErrorCode MoveOrigin(MPI_Comm comm, PetscInt rows, PetscInt dimension, const PetscReal from[],
                                 PetscReal to[])
{
  PetscReal corner[] = {PETSC_MAX_REAL, PETSC_MAX_REAL, PETSC_MAX_REAL};

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < rows; i++) corner[i % dimension] = PetscMin(corner[i % dimension], from[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, corner, 3, MPIU_REAL, MPI_MIN, comm));
  for (PetscInt i = 0; i < rows; i++) to[i] = from[i] - corner[i % dimension];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatNullSpaceCreateRigidBody() would keep a rotation that moves nothing, as of nodes on a line. */
PetscErrorCode AttachRigidBodyModes(Mat A, const PetscReal coordinates[])
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  PetscInt rows, dimension, kept;
  PetscScalar *moved, *values;
  Mat modes;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatGetBlockSize(A, &dimension));
  PetscCall(PetscMalloc1(rows, &moved));
  PetscCall(MoveOrigin(comm, rows, dimension, coordinates, moved));
  PetscCall(
      MatCreateDense(comm, rows, PETSC_DECIDE, PETSC_DETERMINE, ic_rigid_count((int32_t)dimension), NULL, &modes));
  PetscCall(MatDenseGetArrayWrite(modes, &values));
  if (rows > 0) ic_rigid_body_modes((int32_t)dimension, (int32_t)(rows / dimension), moved, values);
  PetscCall(MatDenseRestoreArrayWrite(modes, &values));
  PetscCall(PetscFree(moved));
  PetscCall(AttachModes(A, modes, &kept));
  PetscCall(MatDestroy(&modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HoldsTranslations(Mat A, PetscInt dimension, bool *holds)
{
  PetscInt first, end, count;
  MatNullSpace space;
  const Vec *basis;
  Vec translation;

  PetscFunctionBeginUser;
  PetscCall(MatGetNearNullSpace(A, &space));
  PetscCall(MatNullSpaceGetVecs(space, NULL, &count, &basis));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatCreateVecs(A, &translation, NULL));
  *holds = true;
  for (PetscInt axis = 0; *holds && axis < dimension; axis++) {
    PetscScalar *values;
    PetscReal left;
    PetscCall(VecGetArrayWrite(translation, &values));
    for (PetscInt row = first; row < end; row++) values[row - first] = row % dimension == axis;
    PetscCall(VecRestoreArrayWrite(translation, &values));
    PetscCall(Project(translation, count, basis, &left));
    *holds = left <= kRounding;
  }
  PetscCall(VecDestroy(&translation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CountTranslations(Mat A, PetscInt *dimension)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &n, NULL));
  for (*dimension = 3; *dimension > 1; --*dimension) {
    bool holds = false;
    if (n % *dimension == 0) PetscCall(HoldsTranslations(A, *dimension, &holds));
    if (holds) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
