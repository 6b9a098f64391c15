/* The model problems against mathematics, and files against PETSc's own writer and loader. */
#include <unistd.h>
#include "petsc/compat.h"
#include "support/check.h"
#include "support/suite.h"
#include "tool/problems/problems.h"

enum { SIZE = 4, NODES = SIZE * SIZE * SIZE };

/* A product of sines is an eigenvector of the Laplacian. */
static PetscErrorCode CheckPoisson(const char *name, int dimension)
{
  const PetscReal angle = PETSC_PI / (SIZE + 1);
  Problem problem = {0};
  PetscInt first, end, n;
  PetscReal error;
  Vec x, y;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, SIZE, &problem));
  PetscCall(MatCreateVecs(problem.A, &x, &y));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscReal value = 1;
    for (PetscInt axis = 0, rest = row; axis < dimension; axis++, rest /= SIZE)
      value *= sin(angle * (PetscReal)(rest % SIZE + 1));
    PetscCall(VecSetValue(x, row, value, INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(x));
  PetscCall(VecAssemblyEnd(x));
  PetscCall(MatMult(problem.A, x, y));
  PetscCall(VecAXPY(y, -dimension * (2 - 2 * cos(angle)), x));
  PetscCall(VecNorm(y, NORM_2, &error));
  PetscCall(VecGetSize(x, &n));
  CHECK(n == PetscPowInt(SIZE, dimension) && error < 1e-13, "%s: n = %d, error %g", name, (int)n, error);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u' A u for a displacement along one axis that equals the distance from the clamped face. */
static PetscErrorCode EnergyOfUniformStrain(Mat A, PetscInt layers, int axis, PetscReal *energy)
{
  PetscInt first, end;
  Vec u, force;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &u, &force));
  PetscCall(VecGetOwnershipRange(u, &first, &end));
  for (PetscInt row = first + axis; row < end; row += 3) {
    const PetscInt distance = row / (3 * layers * SIZE) + 1;
    PetscCall(VecSetValue(u, row, (PetscReal)distance, INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(u));
  PetscCall(VecAssemblyEnd(u));
  PetscCall(MatMult(A, u, force));
  PetscCall(VecDot(u, force, energy));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The elements hold a uniform strain exactly: a stretch costs lambda + 2 mu for each unit of volume, a shear mu. */
static PetscErrorCode CheckElastic(const char *name, PetscInt layers, PetscReal thickness, PetscReal nu)
{
  const PetscReal mu = 1 / (2 * (1 + nu)), lambda = nu / ((1 + nu) * (1 - 2 * nu));
  const PetscReal volume = SIZE * (SIZE - 1) * (PetscReal)(layers - 1) * thickness;
  Problem problem = {0};
  PetscBool symmetric;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, SIZE, &problem));
  for (int axis = 0; axis < 3; axis++) {
    PetscReal energy = 0;
    PetscCall(EnergyOfUniformStrain(problem.A, layers, axis, &energy));
    CHECK(fabs(energy / volume - (axis == 0 ? lambda + 2 * mu : mu)) < 1e-9, "%s, axis %d: %g", name, axis, energy);
  }
  PetscCall(MatIsTranspose(problem.A, problem.A, 0, &symmetric));
  CHECK(symmetric, "%s", name);
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same product, from arrays that were allocated once, and for the block types with nothing to spare. */
static PetscErrorCode CheckConversion(const char *name, PetscInt block_size, MatType type)
{
  Problem problem = {0};
  PetscInt widths[2];
  PetscBool equal;
  MatInfo info;
  Mat B;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, SIZE, &problem));
  PetscCall(ProblemSetBlockSize(&problem, block_size));
  PetscCall(ProblemConvertMatrix(&problem, type, &B));
  PetscCall(MatMultEqual(problem.A, B, 2, &equal));
  PetscCall(MatGetInfo(B, MAT_GLOBAL_SUM, &info));
  CHECK(equal && info.mallocs == 0, "%s as %s: %g mallocs", name, type, info.mallocs);
  PetscCall(MatGetBlockSize(problem.A, &widths[0]));
  PetscCall(MatGetBlockSize(B, &widths[1]));
  if (strstr(type, MATBAIJ))
    CHECK(widths[0] == widths[1] && info.nz_allocated == info.nz_used, "%s as %s: room for %g entries, and %g used",
          name, type, info.nz_allocated, info.nz_used);
  PetscCall(MatDestroy(&B));
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenBinary(const char *path, PetscFileMode mode, PetscViewer *viewer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsSetValue(NULL, "-viewer_binary_skip_info", NULL));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, mode, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatView() and VecView(), then our reader and writer, then VecLoad(). */
static PetscErrorCode CheckRoundTrip(const char *path)
{
  Problem model = {0}, loaded = {0};
  PetscViewer viewer;
  PetscBool equal;
  Vec b, again;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, "poisson2d", 7, &model));
  PetscCall(MatCreateVecs(model.A, &again, &b));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(OpenBinary(path, FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(model.A, viewer));
  PetscCall(VecView(b, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(ProblemLoad(PETSC_COMM_WORLD, path, NULL, &loaded));
  PetscCall(MatEqual(model.A, loaded.A, &equal));
  CHECK(equal && !loaded.guess, "the matrix");
  PetscCall(ProblemSaveVectors(loaded.rhs, path));
  PetscCall(OpenBinary(path, FILE_MODE_READ, &viewer));
  PetscCall(VecLoad(again, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(VecEqual(b, again, &equal));
  CHECK(equal, "the vector");
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&again));
  PetscCall(ProblemDestroy(&model));
  PetscCall(ProblemDestroy(&loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc writes just the blocks that SBAIJ stores. */
static PetscErrorCode CheckFileOfSBAIJ(const char *name, const char *path)
{
  Problem model = {0}, loaded = {0};
  PetscViewer viewer;
  PetscBool equal;
  Mat sbaij;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, 3, &model));
  PetscCall(MatSetOption(model.A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(model.A, MATSBAIJ, MAT_INITIAL_MATRIX, &sbaij));
  PetscCall(OpenBinary(path, FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(sbaij, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(ProblemLoad(PETSC_COMM_WORLD, path, NULL, &loaded));
  PetscCall(MatEqual(model.A, loaded.A, &equal));
  CHECK(equal, "%s", name);
  PetscCall(MatDestroy(&sbaij));
  PetscCall(ProblemDestroy(&model));
  PetscCall(ProblemDestroy(&loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 writes a table, as text. */
static PetscErrorCode WriteTable(const char *path, int rows, int columns, double (*entry)(int row, int column))
{
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "w", &file));
  for (int k = 0; k < rows * columns; k++)
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "%.17e%s", entry(k / columns, k % columns),
                           (k + 1) % columns ? " " : "\n"));
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The nodes of the model `elasticity`, far from the origin. */
static double Coordinate(int node, int axis)
{
  return 1e9 + (axis == 0 ? node / SIZE / SIZE : axis == 1 ? node / SIZE % SIZE : node % SIZE);
}

static double Interleaved(int row, int column)
{
  return Coordinate((row + column) / 3, (row + column) % 3);
}

static double Transposed(int axis, int node)
{
  return Coordinate(node, axis);
}

/* Rotations about eight axes through eight points, of very different sizes. */
static double Rotation(int row, int mode)
{
  const int next = (row + 1) % 3, last = (row + 2) % 3;
  double axis[3], arm[3];
  for (int k = 0; k < 3; k++) {
    axis[k] = sin(1 + mode * mode * (k + 1));
    arm[k] = Coordinate(row / 3, k) - 1e9 + 5 * cos(mode * (k + 2) * (mode + k));
  }
  return pow(1e60, mode - 4) * (axis[next] * arm[last] - axis[last] * arm[next]);
}

/* Six orthonormal motions that strain nothing, so that only the nodes beside the clamped face feel a force. */
static PetscErrorCode CheckRigidBodyModes(Mat A, PetscInt layers, const char *what)
{
  PetscInt count = 0, width, first, end;
  PetscScalar products[6];
  MatNullSpace space;
  const Vec *modes;
  Vec force;

  PetscFunctionBeginUser;
  PetscCall(MatGetNearNullSpace(A, &space));
  if (space) PetscCall(MatNullSpaceGetVecs(space, NULL, &count, &modes));
  PetscCall(MatGetBlockSize(A, &width));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  if (!CHECK(count == 6 && width == 3, "%s: %d modes, blocks of %d", what, (int)count, (int)width))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, NULL, &force));
  for (PetscInt k = 0; k < count; k++) {
    const PetscScalar *forces;
    PetscCall(VecMDot(modes[k], count, modes, products));
    for (PetscInt j = 0; j < count; j++)
      CHECK(fabs(products[j] - (j == k)) < 1e-13, "%s: a product is %g", what, products[j]);
    PetscCall(MatMult(A, modes[k], force));
    PetscCall(VecGetArrayRead(force, &forces));
    for (PetscInt row = PetscMax(first, 3 * SIZE * layers); row < end; row++)
      CHECK(fabs(forces[row - first]) < 1e-11, "%s: a force of %g", what, forces[row - first]);
    PetscCall(VecRestoreArrayRead(force, &forces));
  }
  PetscCall(VecDestroy(&force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckModesOfModel(const char *name, PetscInt layers, MatType type)
{
  Problem problem = {0};
  Mat B;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, SIZE, &problem));
  PetscCall(ProblemConvertMatrix(&problem, type, &B));
  PetscCall(CheckRigidBodyModes(B, layers, type));
  PetscCall(MatDestroy(&B));
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double RowNumber(int row, int column)
{
  return row + 1000 * column;
}

static PetscErrorCode CheckRowNumbers(const Problem *problem)
{
  PetscInt first, end, rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(problem->A, &first, &end));
  PetscCall(MatGetLocalSize(problem->rhs, &rows, NULL));
  CHECK(rows == end - first, "%d rows beside %d", (int)rows, (int)(end - first));
  for (PetscInt k = 0; k < 2 * rows; k++) {
    PetscScalar value;
    PetscCall(MatGetValue(problem->rhs, first + k / 2, k % 2, &value));
    CHECK(value == RowNumber((int)(first + k / 2), (int)(k % 2)), "%g in row %d", value, (int)(first + k / 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model without its modes, and with rows that several ranks split inside a node. */
static PetscErrorCode CreateBareBody(const char *path, Problem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, "elasticity", SIZE, problem));
  PetscCall(MatSetNearNullSpace(problem->A, NULL));
  PetscCall(ProblemSetBlockSize(problem, 32));
  PetscCall(ProblemSetBlockSize(problem, 1));
  problem->knows_block_size = PETSC_FALSE;
  PetscCall(WriteTable(path, 3 * NODES, 2, RowNumber));
  PetscCall(ProblemLoadRightHandSides(problem, path, &(io_context){.format = "columns"}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckModesFromFiles(const char *path)
{
  const struct {
    const char *what;
    PetscErrorCode (*load)(Problem *, const char *, io_context *);
    int rows, columns;
    double (*entry)(int, int);
    PetscInt before, after; /* block sizes that are set */
  } cases[] = {
      {"modes", ProblemLoadModes, 3 * NODES, 8, Rotation, 0, 0},
      {"modes that move", ProblemLoadModes, 3 * NODES, 8, Rotation, 1, 3},
      {"a table", ProblemLoadCoordinates, NODES, 3, Coordinate, 0, 0},
      {"its transpose", ProblemLoadCoordinates, 3, NODES, Transposed, 0, 0},
      {"a vector", ProblemLoadCoordinates, 3 * NODES, 1, Interleaved, 3, 0},
  };

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    Problem problem = {0};
    PetscCall(CreateBareBody(path, &problem));
    if (cases[k].before) PetscCall(ProblemSetBlockSize(&problem, cases[k].before));
    PetscCall(WriteTable(path, cases[k].rows, cases[k].columns, cases[k].entry));
    PetscCall(cases[k].load(&problem, path, NULL));
    if (cases[k].after) PetscCall(ProblemSetBlockSize(&problem, cases[k].after));
    PetscCall(CheckRigidBodyModes(problem.A, SIZE, cases[k].what));
    PetscCall(CheckRowNumbers(&problem));
    PetscCall(ProblemDestroy(&problem));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteText(const char *path, const char *text)
{
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "w", &file));
  PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "%s", text));
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Abaqus's loads name their rows as its matrix did. Of three ranks, one has no node. */
static PetscErrorCode CheckTwoNodes(const char *path)
{
  Problem problem = {0};
  MatNullSpace space;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(WriteText(path, "9,1,9,1,1\n9,2,9,2,1\n4,1,4,1,1\n4,2,4,2,1\n"));
  PetscCall(ProblemLoad(PETSC_COMM_WORLD, path, NULL, &problem));
  PetscCall(WriteText(path, "*CLOAD\n9,2,3\n9,1,2\n4,2,1\n*CLOAD\n4,1,1000\n4,2,1001\n9,1,1002\n9,2,1003\n"));
  PetscCall(ProblemLoadRightHandSides(&problem, path, NULL));
  PetscCall(CheckRowNumbers(&problem));
  PetscCall(WriteText(path, "5 7\n5 7\n"));
  PetscCall(ProblemLoadCoordinates(&problem, path, NULL));
  PetscCall(MatGetNearNullSpace(problem.A, &space));
  PetscCall(MatNullSpaceGetVecs(space, NULL, &count, NULL));
  CHECK(count == 2, "nodes in one place cannot turn, but have %d modes", (int)count);
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(problems)
{
  const MatType types[] = {MATBAIJ, MATSBAIJ, MATSELL};
  char path[64];

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  snprintf(path, sizeof path, "round-trip-%d.petsc", PetscGlobalSize);
  PetscCall(CheckPoisson("poisson2d", 2));
  PetscCall(CheckPoisson("poisson3d", 3));
  PetscCall(CheckElastic("elasticity", SIZE, 1, 0.3));
  PetscCall(CheckElastic("plate", 6, 0.3, 0.45));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++) {
    PetscCall(CheckConversion("poisson3d", 1, types[k]));
    PetscCall(CheckConversion("poisson3d", 8, types[k])); /* blocks with holes */
    PetscCall(CheckConversion("elasticity", 3, types[k]));
    PetscCall(CheckModesOfModel("plate", 6, types[k]));
  }
  PetscCall(CheckModesOfModel("elasticity", SIZE, MATDENSE));
  PetscCall(CheckModesFromFiles(path));
  PetscCall(CheckTwoNodes(path));
  PetscCall(CheckRoundTrip(path));
  PetscCall(CheckFileOfSBAIJ("poisson2d", path));
  PetscCall(CheckFileOfSBAIJ("elasticity", path));
  unlink(path);
  PetscCall(PetscFinalize());
  return check_status();
}
