#include "grid.h"

static void ShapeGradient(const Grid *grid, PetscInt corner, PetscInt gauss_point, PetscReal gradient[3])
{
  const PetscReal near = 0.5 + 0.5 / PetscSqrtReal(3);

  for (PetscInt d = 0; d < grid->dimension; d++) {
    gradient[d] = (corner >> d) & 1 ? 1 : -1;
    for (PetscInt other = 0; other < grid->dimension; other++)
      if (other != d) gradient[d] *= ((corner ^ gauss_point) >> other) & 1 ? 1 - near : near;
  }
}

/* The Laplacian, or elasticity with Poisson's ratio 0.3. */
static PetscReal Integrand(const Grid *grid, PetscInt row, PetscInt column, PetscInt gauss_point)
{
  const PetscReal lambda = 1.5;
  const PetscInt i = row % grid->width, j = column % grid->width;
  PetscReal g[3] = {0}, h[3] = {0};

  ShapeGradient(grid, row / grid->width, gauss_point, g);
  ShapeGradient(grid, column / grid->width, gauss_point, h);
  const PetscReal diffusion = i == j ? g[0] * h[0] + g[1] * h[1] + g[2] * h[2] : 0;
  return grid->width == 1 ? diffusion : diffusion + lambda * (g[i] * h[j]) + g[j] * h[i];
}

Grid GridOf(PetscInt dimension, PetscInt width, PetscInt length, PetscInt edge)
{
  Grid grid = {dimension, width, {length, edge, dimension == 3 ? edge : 1}, .corners = dimension == 3 ? 8 : 4};
  const PetscInt size = grid.corners * width;

  grid.elements = length * edge * grid.cells[2];
  grid.nodes = length * (edge + 1) * (dimension == 3 ? edge + 1 : 1);
  for (PetscInt k = 0; k < size * size; k++)
    for (PetscInt q = 0; q < grid.corners; q++)
      grid.stiffness[k] += Integrand(&grid, k / size, k % size, q) / (PetscReal)grid.corners;
  return grid;
}

void GridCorners(const Grid *grid, PetscInt element, PetscInt nodes[MOST_CORNERS])
{
  const PetscInt *cells = grid->cells, x = element % cells[0], y = element / cells[0] % cells[1];
  const PetscInt z = element / cells[0] / cells[1];

  for (PetscInt c = 0; c < MOST_CORNERS; c++)
    nodes[c] = x + c % 2 == 0 ? -1 : x + c % 2 - 1 + cells[0] * (y + c / 2 % 2 + (cells[1] + 1) * (z + c / 4));
}

void GridPoint(const Grid *grid, PetscInt node, PetscReal point[3])
{
  const PetscInt line = node / grid->cells[0], layer = line / (grid->cells[1] + 1);

  point[0] = (PetscReal)(node % grid->cells[0] + 1);
  point[1] = (PetscReal)(line % (grid->cells[1] + 1));
  point[2] = (PetscReal)layer;
}

static PetscErrorCode AttachModes(const Grid *grid, Mat A)
{
  MatNullSpace modes;
  PetscScalar *at;
  PetscReal point[3];
  Vec coordinates;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &coordinates, NULL));
  PetscCall(VecGetArray(coordinates, &at));
  for (PetscInt i = 0; i < grid->nodes * grid->width; i++) {
    GridPoint(grid, i / grid->width, point);
    at[i] = point[i % grid->width];
  }
  PetscCall(VecRestoreArray(coordinates, &at));
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
  PetscCall(MatSetNearNullSpace(A, modes));
  PetscCall(MatNullSpaceDestroy(&modes));
  PetscCall(VecDestroy(&coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridCreateMatrix(const Grid *grid, Mat *A)
{
  const PetscInt n = grid->nodes * grid->width;

  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, n, n, n, n));
  PetscCall(MatSetBlockSize(*A, grid->width));
  PetscCall(MatSetType(*A, MATSEQAIJ));
  PetscCall(MatSeqAIJSetPreallocation(*A, PetscMin(n, grid->width * (grid->dimension == 3 ? 27 : 9)), NULL));
  if (grid->width > 1) PetscCall(AttachModes(grid, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridAssemble(const Grid *grid, const PetscReal weights[], Mat A)
{
  const PetscInt size = grid->corners * grid->width;
  PetscScalar values[MOST_IN_ELEMENT * MOST_IN_ELEMENT];
  PetscInt nodes[MOST_CORNERS];

  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(A));
  for (PetscInt e = 0; e < grid->elements; e++) {
    GridCorners(grid, e, nodes);
    for (PetscInt k = 0; k < size * size; k++) values[k] = weights[e] * grid->stiffness[k];
    PetscCall(MatSetValuesBlocked(A, grid->corners, nodes, grid->corners, nodes, values, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal GridEnergy(const Grid *grid, PetscInt element, const PetscScalar u[])
{
  const PetscInt width = grid->width, size = grid->corners * width;
  PetscScalar local[MOST_IN_ELEMENT] = {0};
  PetscInt nodes[MOST_CORNERS];
  PetscReal energy = 0;

  GridCorners(grid, element, nodes);
  for (PetscInt k = 0; k < size; k++) local[k] = nodes[k / width] < 0 ? 0 : u[nodes[k / width] * width + k % width];
  for (PetscInt i = 0; i < size; i++)
    for (PetscInt j = 0; j < size; j++) energy += local[i] * grid->stiffness[i * size + j] * local[j];
  return energy;
}
