#include "petsc/support/matrices.h"

#include "petsc/support/harness.h"

PetscErrorCode CreateSparse(MPI_Comm comm, PetscInt n, PetscInt width, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, width, NULL, width, NULL, A));
  PetscCall(MatSetOption(*A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Assemble(Mat A)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetIfOwned(Mat A, PetscInt row, PetscInt column, PetscScalar value)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  if (first <= row && row < end) PetscCall(MatSetValue(A, row, column, value, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetEntry(Mat A, PetscInt row, PetscInt column, PetscScalar value)
{
  PetscFunctionBeginUser;
  PetscCall(SetIfOwned(A, row, column, value));
  PetscCall(Assemble(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateFromArray(MPI_Comm comm, PetscInt n, const double *values, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, n, n, A));
  for (PetscInt k = 0; k < n * n; k++)
    if (values[k] != 0) PetscCall(SetIfOwned(*A, k / n, k % n, values[k]));
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FindNeighbours(PetscInt nx, PetscInt ny, PetscInt point, PetscInt neighbours[4])
{
  int count = 0;

  if (point / nx > 0) neighbours[count++] = point - nx;
  if (point % nx > 0) neighbours[count++] = point - 1;
  if (point % nx < nx - 1) neighbours[count++] = point + 1;
  if (point / nx < ny - 1) neighbours[count++] = point + nx;
  return count;
}

static PetscErrorCode CreateGrid(MPI_Comm comm, PetscInt nx, PetscInt ny, bool neumann, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, nx * ny, 5, A));
  for (PetscInt row = 0, neighbours[4]; row < nx * ny; row++) {
    const int count = FindNeighbours(nx, ny, row, neighbours);

    for (int k = 0; k < count; k++) PetscCall(SetIfOwned(*A, row, neighbours[k], -1));
    PetscCall(SetIfOwned(*A, row, row, neumann ? count : 4));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateLaplacian(MPI_Comm comm, PetscInt nx, PetscInt ny, Mat *A)
{
  return CreateGrid(comm, nx, ny, false, A);
}

PetscErrorCode CreateNeumann(MPI_Comm comm, PetscInt nx, PetscInt ny, Mat *A)
{
  MatNullSpace constants;

  PetscFunctionBeginUser;
  PetscCall(CreateGrid(comm, nx, ny, true, A));
  PetscCall(MatNullSpaceCreate(comm, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(*A, constants));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Symmetric in its arguments, and in [0.5, 1). */
static double Weight(PetscInt row, PetscInt column)
{
  uint64_t state = (uint64_t)PetscMin(row, column) << 32 | (uint64_t)PetscMax(row, column);

  return random_uniform(&state, 0.5, 1);
}

PetscErrorCode CreateCoupled(MPI_Comm comm, PetscInt m, PetscInt size, Mat *A)
{
  PetscInt n = m * m * size, local = PETSC_DECIDE, points[5];

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnershipBlock(comm, size, &local, &n));
  PetscCall(MatCreateAIJ(comm, local, local, n, n, 5 * size, NULL, 5 * size, NULL, A));
  PetscCall(MatSetBlockSize(*A, size));
  for (PetscInt row = 0; row < n; row++) {
    const int count = 1 + FindNeighbours(m, m, row / size, points + 1);
    double sum = 0;

    points[0] = row / size;
    for (PetscInt k = 0; k < count * size; k++) {
      const PetscInt column = points[k / size] * size + k % size;

      sum += column == row ? 0.1 : Weight(row, column);
      PetscCall(SetIfOwned(*A, row, column, -Weight(row, column)));
    }
    PetscCall(SetIfOwned(*A, row, row, sum));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateKershaw(MPI_Comm comm, Mat *A)
{
  static const double values[] = {3, -2, 0, 2, -2, 3, -2, 0, 0, -2, 3, -2, 2, 0, -2, 3};

  return CreateFromArray(comm, 4, values, A);
}

PetscErrorCode CreateRandomGram(MPI_Comm comm, PetscInt n, uint64_t seed, Mat *A)
{
  double *B, *product;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(n * n, &B, n * n, &product));
  for (PetscInt i = 0; i < n; i++) {
    for (int k = 0; k < 3; k++) {
      const int j = random_below(&seed, (int)n);

      B[i * n + j] = random_uniform(&seed, -1, 1);
    }
    B[i * n + i] = 1;
  }
  for (PetscInt k = 0; k < n * n; k++)
    for (PetscInt j = 0; j < n; j++) product[k] += B[k / n * n + j] * B[k % n * n + j];
  PetscCall(CreateFromArray(comm, n, product, A));
  PetscCall(PetscFree2(B, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateRandomVector(Mat A, uint64_t seed, Vec *x)
{
  PetscScalar *values;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, NULL, x));
  PetscCall(VecGetOwnershipRange(*x, &first, &end));
  PetscCall(VecGetArrayWrite(*x, &values));
  for (PetscInt i = 0; i < end; i++) {
    const double value = random_uniform(&seed, -1, 1);

    if (i >= first) values[i - first] = value;
  }
  PetscCall(VecRestoreArrayWrite(*x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelativeDifference(Vec x, Vec y, PetscReal *difference)
{
  Vec gap;
  PetscReal size, sum;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &gap));
  PetscCall(VecWAXPY(gap, -1, y, x));
  PetscCall(VecNorm(gap, NORM_1, &sum));
  PetscCall(VecNorm(gap, NORM_INFINITY, difference));
  PetscCall(VecNorm(y, NORM_INFINITY, &size));
  PetscCall(VecDestroy(&gap));
  if (isnan(sum)) *difference = INFINITY;
  else if (*difference > 0) *difference /= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AddSpring(Mat A, PetscInt i, PetscInt j, double stiffness)
{
  const PetscInt ends[] = {i, j};
  const double k = stiffness, block[] = {k, -k, -k, k};

  return MatSetValues(A, 2, ends, 2, ends, block, ADD_VALUES);
}

PetscErrorCode RoundToSingle(Vec v)
{
  PetscScalar *values;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v, &n));
  PetscCall(VecGetArray(v, &values));
  for (PetscInt i = 0; i < n; i++) values[i] = (float)values[i];
  PetscCall(VecRestoreArray(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateCube(PetscInt side, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, side * side * side, 7, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatSetValue(*A, row, row, 6, INSERT_VALUES));
    for (PetscInt step = 1; step <= side * side; step *= side) {
      if (row / step % side > 0) PetscCall(MatSetValue(*A, row, row - step, -1, INSERT_VALUES));
      if (row / step % side < side - 1) PetscCall(MatSetValue(*A, row, row + step, -1, INSERT_VALUES));
    }
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
