#include "petsc/support/cases.h"

#include "petsc/support/harness.h"
#include "petsc/support/matrices.h"

enum { MOST_ROWS = 24 };

/* A += weight v v', by the rank that owns the first row. */
static PetscErrorCode AddOuterProduct(Mat A, PetscInt count, const PetscInt rows[], const double v[], double weight)
{
  double product[MOST_ROWS * MOST_ROWS];
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt k = 0; k < count * count; k++) product[k] = weight * (v[k / count] * v[k % count]);
  if (rows[0] >= first && rows[0] < end) PetscCall(MatSetValues(A, count, rows, count, rows, product, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGround(Mat A, PetscInt i, double stiffness)
{
  return AddOuterProduct(A, 1, &i, (double[]){1}, stiffness);
}

static PetscErrorCode AddRandomProduct(Mat A, PetscInt first, PetscInt count, double weight, uint64_t *seed)
{
  PetscInt rows[MOST_ROWS] = {0};
  double v[MOST_ROWS];

  for (PetscInt k = 0; k < count; k++) {
    rows[k] = first + k;
    v[k] = random_uniform(seed, -1, 1);
  }
  return AddOuterProduct(A, count, rows, v, weight);
}

PetscErrorCode CreateUnits(MPI_Comm comm, PetscInt side, double ratio, uint64_t seed, Mat *A)
{
  PetscScalar *units;
  PetscInt n;
  Vec d;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(comm, side, side, A));
  PetscCall(CreateRandomVector(*A, seed, &d));
  PetscCall(VecGetLocalSize(d, &n));
  PetscCall(VecGetArray(d, &units));
  for (PetscInt i = 0; i < n; i++) units[i] = units[i] < 0 ? ratio : 1;
  PetscCall(VecRestoreArray(d, &units));
  PetscCall(MatDiagonalScale(*A, d, d));
  PetscCall(VecDestroy(&d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateTies(MPI_Comm comm, PetscInt side, double penalty, uint64_t seed, Mat *A)
{
  const PetscInt column = 1 + random_below(&seed, (int)side - 3);

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(comm, side, side, A));
  for (PetscInt i = column; i < side * side; i += side) PetscCall(AddSpring(*A, i, i + 1, penalty));
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateBlocks(MPI_Comm comm, PetscInt size, double condition, uint64_t seed, Mat *A)
{
  enum { BLOCKS = 40 };

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, BLOCKS * size, size, A));
  for (PetscInt k = 0; k < BLOCKS * size; k++) {
    const double weight = pow(condition, (double)(k % size) / (double)(size - 1));

    PetscCall(AddRandomProduct(*A, k - k % size, size, weight, &seed));
    PetscCall(AddGround(*A, k, 1));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateChain(MPI_Comm comm, PetscInt n, double contrast, uint64_t seed, Mat *A)
{
  const double unit = random_uniform(&seed, 1, 2);

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, n, 3, A));
  PetscCall(AddGround(*A, 0, unit));
  PetscCall(AddGround(*A, n - 1, unit));
  for (PetscInt i = 1; i < n; i++) PetscCall(AddSpring(*A, i - 1, i, unit * (i / 10 % 2 ? contrast : 1)));
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateCovariance(MPI_Comm comm, PetscInt n, double noise, uint64_t seed, Mat *A)
{
  const double step = random_uniform(&seed, 8, 12) / (double)n;
  double *values;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n * n, &values));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) values[i * n + j] = exp(-pow(step * (double)(i - j), 2) / 2) + (i == j) * noise;
  PetscCall(CreateFromArray(comm, n, values, A));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateGram(MPI_Comm comm, PetscInt n, PetscInt columns, uint64_t seed, Mat *A)
{
  PetscScalar *x;
  const PetscScalar *values;
  Mat X, product;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n * columns, &x));
  for (PetscInt k = 0; k < n * columns; k++) x[k] = random_uniform(&seed, -1, 1);
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, n, columns, x, &X));
  PetscCall(MatMatTransposeMult(X, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  PetscCall(MatDenseGetArrayRead(product, &values));
  PetscCall(CreateFromArray(comm, n, values, A));
  PetscCall(MatDenseRestoreArrayRead(product, &values));
  DESTROY(MatDestroy, &X, &product);
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twelve contacts between neighbours hold the six motions of each body. */
PetscErrorCode CreateContact(MPI_Comm comm, PetscInt bodies, double softness, uint64_t seed, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, 12 * bodies, 36, A));
  for (PetscInt motion = 0; motion < 6 * (bodies - 1); motion++)
    PetscCall(AddRandomProduct(*A, motion / 6 * 12, 24, 1, &seed));
  for (PetscInt i = 0; i < 12 * bodies; i++) PetscCall(AddGround(*A, i, softness));
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateFloating(MPI_Comm comm, PetscInt side, PetscInt others, uint64_t seed, Mat *A)
{
  const double spread = seed ? 0.5 : 0;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, side * side + others, 5, A));
  for (PetscInt i = 0; i < side * side; i++) {
    if (i % side) PetscCall(AddSpring(*A, i, i - 1, 1 + spread * random_uniform(&seed, -1, 1)));
    if (i >= side) PetscCall(AddSpring(*A, i, i - side, 1 + spread * random_uniform(&seed, -1, 1)));
  }
  for (PetscInt i = 0; i < others; i++) PetscCall(AddGround(*A, side * side + i, 1));
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetVectorEntry(Vec v, PetscInt row, PetscScalar value)
{
  PetscFunctionBeginUser;
  PetscCall(VecSetValue(v, row, value, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(v));
  PetscCall(VecAssemblyEnd(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
