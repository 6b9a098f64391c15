/* The jobs. A step of time or of design starts from the last solution. */
#include "job.h"

enum { TIME_STEPS = 60, NEWTON_STEPS = 12, DESIGNS = 25, LOADS = 32 };

/* Adds to b a bell of this height, whose centre has gone this share of a circle. It pulls a solid along y. */
static PetscErrorCode AddSource(const Job *job, PetscReal turn, PetscReal height, Vec b)
{
  const Grid *grid = &job->grid;
  const PetscReal centre[] = {0.5 + 0.25 * cos(2 * PETSC_PI * turn), 0.5 + 0.25 * sin(2 * PETSC_PI * turn), 0.5};
  PetscScalar *at;
  PetscReal point[3];

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(b, &at));
  for (PetscInt node = 0; node < grid->nodes; node++) {
    PetscReal square = 0;

    GridPoint(grid, node, point);
    for (PetscInt d = 0; d < PetscMin(grid->dimension, 3); d++)
      square += PetscSqr(point[d] / (PetscReal)grid->cells[d] - centre[d]);
    at[node * grid->width + (grid->width > 1)] += height * exp(-100 * square);
  }
  PetscCall(VecRestoreArray(b, &at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of values at the nodes, which are zero where the body is held. */
static PetscReal MeanOfCorners(const Grid *grid, PetscInt element, const PetscScalar values[])
{
  PetscInt nodes[MOST_CORNERS];
  PetscReal sum = 0;

  GridCorners(grid, element, nodes);
  for (PetscInt c = 0; c < PetscMin(grid->corners, MOST_CORNERS); c++) sum += nodes[c] < 0 ? 0 : values[nodes[c]];
  return sum / (PetscReal)grid->corners;
}

/* An implicit step of 10 h^2 with a lumped mass, and the conductivity 1 + T. */
static PetscErrorCode AssembleStep(Job *job)
{
  const PetscScalar *temperature;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(job->x, &temperature));
  for (PetscInt e = 0; e < job->grid.elements; e++)
    job->weights[e] = 10 * (1 + MeanOfCorners(&job->grid, e, temperature));
  PetscCall(VecRestoreArrayRead(job->x, &temperature));
  PetscCall(GridAssemble(&job->grid, job->weights, job->A));
  PetscCall(MatShift(job->A, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepInTime(Job *job, bool changing)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetInitialGuessNonzero(job->ksp, PETSC_TRUE));
  for (PetscInt step = 0; step < TIME_STEPS; step++) {
    if (step == 0 || changing) PetscCall(AssembleStep(job));
    PetscCall(VecCopy(job->x, job->b));
    PetscCall(AddSource(job, (PetscReal)step / TIME_STEPS, 0.2, job->b));
    PetscCall(JobSolve(job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepHeat(Job *job)
{
  return StepInTime(job, false);
}

PetscErrorCode StepChangingHeat(Job *job)
{
  return StepInTime(job, true);
}

/* -div grad u + u^3 = f on the unit box. Its Jacobian at u, and in b the residual. */
static PetscErrorCode Linearize(Job *job, Vec u)
{
  const PetscReal h2 = 1 / PetscSqr((PetscReal)job->grid.cells[0]);

  PetscFunctionBeginUser;
  PetscCall(GridAssemble(&job->grid, job->weights, job->A));
  PetscCall(MatMult(job->A, u, job->b));
  PetscCall(VecPointwiseMult(job->work, u, u));
  PetscCall(VecScale(job->work, 3 * h2));
  PetscCall(MatDiagonalSet(job->A, job->work, ADD_VALUES));
  PetscCall(VecPointwiseMult(job->work, job->work, u));
  PetscCall(VecAXPY(job->b, 1.0 / 3, job->work));
  PetscCall(AddSource(job, 0, -3000 * h2, job->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveByNewton(Job *job)
{
  PetscReal first = 0, norm;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(job->x, &u));
  for (PetscInt step = 0; step < NEWTON_STEPS; step++) {
    PetscCall(Linearize(job, u));
    PetscCall(VecNorm(job->b, NORM_2, &norm));
    if (step == 0) first = norm;
    if (norm < 1e-8 * first) break;
    PetscCall(JobSolve(job));
    PetscCall(VecAXPY(u, -1, job->x));
  }
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What density gains in each element, filtered by way of the nodes. */
static PetscErrorCode FindGains(const Job *job, const PetscReal density[], PetscReal gains[])
{
  const Grid *grid = &job->grid;
  const PetscScalar *u;
  PetscInt nodes[MOST_CORNERS];
  PetscReal *nodal;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(grid->nodes, &nodal));
  PetscCall(VecGetArrayRead(job->x, &u));
  for (PetscInt e = 0; e < grid->elements; e++) {
    const PetscReal gain = job->weights[e] * GridEnergy(grid, e, u);

    GridCorners(grid, e, nodes);
    for (PetscInt c = 0; c < PetscMin(grid->corners, MOST_CORNERS); c++)
      if (nodes[c] >= 0) nodal[nodes[c]] += PetscMax(gain, 0);
  }
  for (PetscInt e = 0; e < grid->elements; e++) gains[e] = MeanOfCorners(grid, e, nodal) / density[e];
  PetscCall(VecRestoreArrayRead(job->x, &u));
  PetscCall(PetscFree(nodal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Moved(PetscReal density, PetscReal gain, PetscReal price)
{
  return PetscClipInterval(density * sqrt(gain / price), PetscMax(density - 0.2, 1e-3), PetscMin(density + 0.2, 1));
}

/* The optimality criteria, with the price of material that keeps half of the volume. */
static void Redesign(PetscInt elements, const PetscReal gains[], PetscReal density[])
{
  PetscReal low = 1e-20, high = 1e20;

  while (high > 1.001 * low) {
    const PetscReal price = sqrt(low * high);
    PetscReal volume = 0;

    for (PetscInt e = 0; e < elements; e++) volume += Moved(density[e], gains[e], price);
    *(volume > 0.5 * (PetscReal)elements ? &low : &high) = price;
  }
  for (PetscInt e = 0; e < elements; e++) density[e] = Moved(density[e], gains[e], high);
}

/* SIMP with the power 3, so that void is 1e9 times softer than solid. */
PetscErrorCode OptimizeDesign(Job *job)
{
  const Grid *grid = &job->grid;
  PetscReal *density, *gains;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(grid->elements, &density, grid->elements, &gains));
  for (PetscInt e = 0; e < grid->elements; e++) density[e] = 0.5;
  for (PetscInt tip = grid->cells[0] - 1; tip < grid->nodes; tip += grid->cells[0] * (grid->cells[1] + 1))
    PetscCall(VecSetValue(job->b, tip * grid->width + 1, -1, INSERT_VALUES));
  PetscCall(KSPSetInitialGuessNonzero(job->ksp, PETSC_TRUE));
  for (PetscInt design = 0; design < DESIGNS; design++) {
    for (PetscInt e = 0; e < grid->elements; e++) job->weights[e] = pow(density[e], 3);
    PetscCall(GridAssemble(grid, job->weights, job->A));
    PetscCall(JobSolve(job));
    PetscCall(FindGains(job, density, gains));
    Redesign(grid->elements, gains, density);
  }
  PetscCall(PetscFree2(density, gains));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveLoadsInLoop(Job *job)
{
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < LOADS; j++) {
    PetscCall(VecZeroEntries(job->b));
    PetscCall(AddSource(job, (PetscReal)j / LOADS, 1, job->b));
    PetscCall(JobSolve(job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveLoadsTogether(Job *job)
{
  Mat B, X;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqDense(PETSC_COMM_WORLD, job->grid.nodes * job->grid.width, LOADS, NULL, &B));
  for (PetscInt j = 0; j < LOADS; j++) {
    PetscCall(MatDenseGetColumnVec(B, j, &b));
    PetscCall(AddSource(job, (PetscReal)j / LOADS, 1, b));
    PetscCall(MatDenseRestoreColumnVec(B, j, &b));
  }
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(JobSolveColumns(job, B, X));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}
