#include "petsc/support/truss.h"

#include "petsc/support/harness.h"
#include "petsc/support/matrices.h"

static PetscInt Dimension(Truss t)
{
  return t.joints[2] > 1 ? 3 : 2;
}

static PetscInt Place(Truss t, PetscInt joint, PetscInt axis)
{
  for (PetscInt later = 2; later > axis; later--) joint /= t.joints[later];
  return joint % t.joints[axis];
}

/* Off the grid, so that no coordinate is exact in a narrow format. */
static double Coordinate(Truss t, PetscInt joint, PetscInt axis)
{
  uint64_t state = 3 * (uint64_t)joint + (uint64_t)axis;

  return (double)Place(t, joint, axis) + random_uniform(&state, -0.1, 0.1);
}

/* One of the 27 around a joint, or -1. */
static PetscInt Neighbour(Truss t, PetscInt joint, PetscInt which)
{
  PetscInt other = 0;

  for (PetscInt axis = 0; axis < 3; axis++, which /= 3) {
    const PetscInt place = Place(t, joint, axis) + which % 3 - 1;
    if (place < 0 || place >= t.joints[axis]) return -1;
    other = other * t.joints[axis] + place;
  }
  return other == joint ? -1 : other;
}

static bool IsClamped(Truss t, PetscInt joint)
{
  return t.support == 1 && Place(t, joint, 0) == 0;
}

/* A spring along d has the stiffness d d' / |d|^4. The zeros of clamped joints stay stored, as in dolfinx. */
static PetscErrorCode AddBar(Truss t, PetscInt joint, PetscInt other, Mat A)
{
  const PetscInt width = Dimension(t);
  double d[3], square = 0;

  PetscFunctionBeginUser;
  for (PetscInt a = 0; a < width; a++) {
    d[a] = Coordinate(t, other, a) - Coordinate(t, joint, a);
    square += d[a] * d[a];
  }
  for (PetscInt a = 0; a < width; a++)
    for (PetscInt b = 0; b < width; b++) {
      const double stiffness = IsClamped(t, joint) ? 0 : d[a] * d[b] / (square * square);
      PetscCall(MatSetValue(A, width * joint + a, width * joint + b, stiffness, ADD_VALUES));
      PetscCall(MatSetValue(A, width * joint + a, width * other + b, IsClamped(t, other) ? 0 : -stiffness, ADD_VALUES));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateTruss(Truss truss, Mat *A)
{
  const PetscInt width = Dimension(truss);
  PetscInt n = width * truss.joints[0] * truss.joints[1] * truss.joints[2], local = PETSC_DECIDE, first, end;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnershipBlock(PETSC_COMM_WORLD, width, &local, &n));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, local, local, n, n, 27 * width, NULL, 27 * width, NULL, A));
  if (truss.blocked) PetscCall(MatSetBlockSize(*A, width));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt joint = first / width; joint < end / width; joint++) {
    for (PetscInt which = 0; which < 27; which++)
      if (Neighbour(truss, joint, which) >= 0) PetscCall(AddBar(truss, joint, Neighbour(truss, joint, which), *A));
    for (PetscInt row = width * joint; row < width * (joint + 1) && Place(truss, joint, 0) == 0; row++)
      PetscCall(MatSetValue(*A, row, row, truss.support, ADD_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateJoints(Truss truss, Mat A, Vec *coordinates)
{
  const PetscInt width = Dimension(truss);
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(VecCreate(PETSC_COMM_WORLD, coordinates));
  PetscCall(VecSetSizes(*coordinates, end - first, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(*coordinates, width));
  PetscCall(VecSetType(*coordinates, VECSTANDARD));
  for (PetscInt row = first; row < end; row++)
    PetscCall(VecSetValue(*coordinates, row, Coordinate(truss, row / width, row % width), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(*coordinates));
  PetscCall(VecAssemblyEnd(*coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateRigidBodyModes(Truss truss, Mat A, MatNullSpace *modes)
{
  Vec coordinates;

  PetscFunctionBeginUser;
  PetscCall(CreateJoints(truss, A, &coordinates));
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, modes));
  PetscCall(VecDestroy(&coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AttachTrussModes(Truss truss, Mat A)
{
  MatNullSpace modes;

  PetscFunctionBeginUser;
  PetscCall(CreateRigidBodyModes(truss, A, &modes));
  PetscCall(MatSetNearNullSpace(A, modes));
  PetscCall(MatNullSpaceDestroy(&modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
