/* Model problems on a box of nodes. Each rank makes its own rows, and the matrix is the same on any number of ranks. */
#include "tool/problems/problems.h"
#include "tool/problems/modes.h"
#include "tool/problems/rows.h"
#include "petsc/compat.h"

enum { CORNERS = 8, NEIGHBOURS = 27, AXES = 3 };

typedef struct {
  const char *name;
  PetscInt default_size;
  PetscInt layers;     /* of nodes along the third axis, or 0 for as many as along the others */
  PetscReal thickness; /* of an elastic element whose other edges are 1, or 0 for the Laplacian */
  PetscReal poisson_ratio;
} Model;

/* The plate resists a change of thickness or of volume far more than bending. That makes it ill-conditioned, and its
   factorization at level 0 breaks down in any precision. */
static const Model models[] = {
    {"poisson2d", 200, 1, 0, 0},
    {"poisson3d", 40, 0, 0, 0},
    {"elasticity", 20, 0, 1, 0.3},
    {"plate", 12, 6, 0.3, 0.45},
};

/* The last axis runs fastest in the numbering. */
typedef struct {
  PetscInt nodes[AXES], width; /* unknowns of a node */
  PetscInt dimension;
  PetscReal element[CORNERS][CORNERS][AXES][AXES];
} Grid;

/* Corner c of an element lies at (c / 4, c / 2 % 2, c % 2), and neighbour s at (s / 9, s / 3 % 3, s % 3) - 1. */
static int CornerOffset(int corner, int axis)
{
  return corner >> (AXES - 1 - axis) & 1;
}

static int NeighbourOffset(int neighbour, int axis)
{
  return neighbour / (axis == 0 ? 9 : axis == 1 ? 3 : 1) % 3 - 1;
}

/* The integral over an element of d(phi_a)/d(x_i) d(phi_b)/d(x_j) for trilinear phi: a product of three 1-D ones. */
static PetscReal GradientProduct(const PetscReal edges[AXES], int a, int i, int b, int j)
{
  PetscReal product = 1;
  for (int axis = 0; axis < AXES; axis++) {
    const int slope_a = 2 * CornerOffset(a, axis) - 1, slope_b = 2 * CornerOffset(b, axis) - 1;
    if (axis == i && axis == j) product *= slope_a * slope_b / edges[axis];
    else if (axis == i || axis == j) product *= (axis == i ? slope_a : slope_b) / 2.0;
    else product *= edges[axis] / (slope_a == slope_b ? 3 : 6);
  }
  return product;
}

/* Isotropic linear elasticity with a Young's modulus of 1. */
static void ComputeElement(const Model *model, Grid *grid)
{
  const PetscReal poisson_ratio = model->poisson_ratio, edges[AXES] = {1, 1, model->thickness};
  const PetscReal shear = 1 / (2 + 2 * poisson_ratio), lame = 2 * shear * poisson_ratio / (1 - 2 * poisson_ratio);
  for (int pair = 0; pair < CORNERS * CORNERS; pair++) {
    const int a = pair / CORNERS, b = pair % CORNERS;
    PetscReal laplacian = 0;
    for (int i = 0; i < AXES; i++) laplacian += GradientProduct(edges, a, i, b, i);
    for (int i = 0; i < AXES; i++)
      for (int j = 0; j < AXES; j++)
        grid->element[a][b][i][j] = lame * GradientProduct(edges, a, i, b, j) +
                                    shear * (GradientProduct(edges, a, j, b, i) + (i == j ? laplacian : 0));
  }
}

/* Sums the elements that hold both a node and its neighbour. The clamped face lies at -1 on the first axis. */
static PetscReal ElasticEntry(const Grid *grid, const PetscInt at[AXES], int neighbour, PetscInt i, PetscInt j)
{
  PetscReal sum = 0;
  for (int a = 0; a < CORNERS; a++) {
    int b = 0, axis = 0;
    for (; axis < AXES; axis++) {
      const PetscInt origin = at[axis] - CornerOffset(a, axis);
      const int offset = CornerOffset(a, axis) + NeighbourOffset(neighbour, axis);
      if (offset < 0 || offset > 1 || origin < (axis == 0 ? -1 : 0) || origin + 1 >= grid->nodes[axis]) break;
      b = 2 * b + offset;
    }
    if (axis == AXES) sum += grid->element[a][b][i][j];
  }
  return sum;
}

/* The number of a node's neighbour, or -1 if that is outside the box or the stencil. */
static PetscInt FindNeighbour(const Grid *grid, const PetscInt at[AXES], int neighbour)
{
  PetscInt node = 0, distance = 0;
  for (int axis = 0; axis < AXES; axis++) {
    const PetscInt position = at[axis] + NeighbourOffset(neighbour, axis);
    if (position < 0 || position >= grid->nodes[axis]) return -1;
    node = node * grid->nodes[axis] + position;
    distance += position != at[axis];
  }
  return grid->width > 1 || distance <= 1 ? node : -1;
}

static void Locate(const Grid *grid, PetscInt node, PetscInt at[AXES])
{
  for (int axis = AXES - 1; axis >= 0; axis--) {
    at[axis] = node % grid->nodes[axis];
    node /= grid->nodes[axis];
  }
}

static void FillRow(const Grid *grid, PetscInt row, PetscInt local_row, LocalRows *rows)
{
  const PetscInt node = row / grid->width;
  PetscInt at[AXES], k = rows->starts[local_row];
  Locate(grid, node, at);
  for (int neighbour = 0; neighbour < NEIGHBOURS; neighbour++) {
    const PetscInt other = FindNeighbour(grid, at, neighbour);
    for (PetscInt j = 0; other >= 0 && j < grid->width; j++, k++) {
      rows->columns[k] = other * grid->width + j;
      if (grid->width > 1) rows->values[k] = ElasticEntry(grid, at, neighbour, row % grid->width, j);
      else rows->values[k] = other == node ? 2.0 * (PetscReal)grid->dimension : -1;
    }
  }
  rows->starts[local_row + 1] = k;
}

static PetscErrorCode Assemble(MPI_Comm comm, const Grid *grid, Mat *A)
{
  const PetscInt row_length = grid->width > 1 ? NEIGHBOURS * grid->width : 2 * grid->dimension + 1;
  const double unknowns =
      (double)grid->width * (double)grid->nodes[0] * (double)grid->nodes[1] * (double)grid->nodes[2];
  PetscInt count = PETSC_DECIDE, n, end;
  PetscMPIInt ranks;
  LocalRows rows;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  /* The rows are held twice while the Mat is made. */
  const double entries = unknowns * (double)row_length / ranks,
               bytes = 2 * entries * (sizeof(PetscInt) + sizeof(PetscScalar));
  double memory = (double)usable_memory();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &memory, 1, MPI_DOUBLE, MPI_MIN, comm));
  PetscCheck(bytes < memory, comm, PETSC_ERR_USER_INPUT,
             "-size: %.3g unknowns need %.3g GB of memory on a rank; there is %.3g GB", unknowns, bytes / 1e9,
             memory / 1e9);
  PetscCheck(PetscMax(unknowns, entries) < 0.99 * (double)PETSC_MAX_INT, comm, PETSC_ERR_USER_INPUT,
             "-size: %.3g unknowns need a PETSc with 64-bit indices", unknowns);
  n = (PetscInt)unknowns;
  PetscCall(PetscSplitOwnershipBlock(comm, grid->width, &count, &n));
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(LocalRowsAllocate(count, count * row_length, &rows));
  for (PetscInt i = 0; i < count; i++) FillRow(grid, end - count + i, i, &rows);
  PetscCall(LocalRowsAssemble(comm, &rows, grid->width, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AttachModesOfBox(const Model *model, const Grid *grid, Mat A)
{
  PetscReal *coordinates;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscMalloc1(end - first, &coordinates));
  for (PetscInt row = first; row < end; row++) {
    PetscInt at[AXES];
    Locate(grid, row / AXES, at);
    coordinates[row - first] = (PetscReal)at[row % AXES] * (row % AXES == 2 ? model->thickness : 1);
  }
  PetscCall(AttachRigidBodyModes(A, coordinates));
  PetscCall(PetscFree(coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemCreateModel(MPI_Comm comm, const char name[], PetscInt size, Problem *problem)
{
  const Model *model = NULL;

  PetscFunctionBeginUser;
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(models); m++)
    if (strcmp(name, models[m].name) == 0) model = &models[m];
  PetscCheck(model, comm, PETSC_ERR_USER_INPUT, "-problem %s: choose poisson2d, poisson3d, elasticity or plate", name);
  if (size == PETSC_DEFAULT) size = model->default_size;
  const PetscBool elastic = model->thickness > 0 ? PETSC_TRUE : PETSC_FALSE;
  PetscCheck(size >= (elastic ? 2 : 1), comm, PETSC_ERR_USER_INPUT, "-size must be at least %d for %s", elastic ? 2 : 1,
             name);
  Grid grid = {.nodes = {size, size, model->layers ? model->layers : size},
               .width = elastic ? AXES : 1,
               .dimension = model->layers == 1 ? 2 : 3};
  if (elastic) ComputeElement(model, &grid);
  PetscCall(Assemble(comm, &grid, &problem->A));
  if (elastic) PetscCall(AttachModesOfBox(model, &grid, problem->A));
  problem->knows_block_size = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
