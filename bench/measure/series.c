/* Solves with changing values on one pattern, as for a material that hardens unevenly.

   Each step adds a spring between any two coupled nodes, with a seeded share of the stiffness that A has there.
   Springs are semidefinite, so A stays definite. A constant stretches none of them, and in a solid, where they lie
   along the line between their nodes, no rigid-body mode does. */
#include "measure.h"

enum { STEPS = 10, STEPS_FOR_PACE = 3, AXES = 3, MOST_MODES = 6 };
static const PetscReal MOST_GROWTH = 0.06; /* of a coupling in one step; the mean is half of it */

typedef struct {
  PetscInt width, count; /* the unknowns of a node, and the modes */
  const PetscScalar **modes, *growth;
} Nodes;

/* The unit vector along which no mode moves two nodes apart: the normal of their relative motions. */
static void FindAxis(const Nodes *nodes, PetscInt first, PetscInt second, PetscReal axis[AXES])
{
  PetscReal motions[MOST_MODES + 1][AXES] = {{0}}, longest = 0;

  axis[0] = nodes->width == 1;
  axis[1] = axis[2] = 0;
  for (PetscInt m = 0; m < nodes->count; m++) {
    for (PetscInt k = 0; k < nodes->width; k++)
      motions[m][k] = nodes->modes[m][first + k] - nodes->modes[m][second + k];
  }
  motions[nodes->count][2] = nodes->width == 2; /* keeps the axis in the plane */
  for (PetscInt m = 1; m <= nodes->count; m++) {
    for (PetscInt other = 0; other < m; other++) {
      const PetscReal *a = motions[m], *b = motions[other];
      const PetscReal normal[] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
      const PetscReal length = PetscSqrtReal(PetscSqr(normal[0]) + PetscSqr(normal[1]) + PetscSqr(normal[2]));

      if (length <= longest) continue;
      longest = length;
      for (PetscInt k = 0; k < AXES; k++) axis[k] = normal[k] / length;
    }
  }
}

/* The nodes are given by their first unknowns. */
static PetscErrorCode AddSpring(Mat A, const Nodes *nodes, PetscInt first, PetscInt second, Mat springs)
{
  const PetscInt width = nodes->width, size = 2 * width;
  PetscInt unknowns[2 * AXES] = {0};
  PetscReal axis[AXES], stretch[2 * AXES] = {0}, stiffness = 0;
  PetscScalar values[4 * AXES * AXES];

  PetscFunctionBeginUser;
  FindAxis(nodes, first, second, axis);
  for (PetscInt k = 0; k < width; k++) {
    unknowns[k] = first + k;
    unknowns[width + k] = second + k;
    stretch[k] = axis[k];
    stretch[width + k] = -axis[k];
  }
  PetscCall(MatGetValues(A, width, unknowns, width, unknowns + width, values));
  for (PetscInt k = 0; k < width * width; k++) stiffness -= axis[k / width] * values[k] * axis[k % width];
  if (stiffness <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  stiffness *= (nodes->growth[first] + nodes->growth[second]) / 2;
  for (PetscInt k = 0; k < size * size; k++) values[k] = stiffness * (stretch[k / size] * stretch[k % size]);
  PetscCall(MatSetValues(springs, size, unknowns, size, unknowns, values, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSprings(Mat A, const Nodes *nodes, Mat springs)
{
  const PetscInt *starts, *columns;
  PetscInt rows;
  PetscBool done;

  PetscFunctionBeginUser;
  PetscCall(MatGetRowIJ(A, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  PetscCheck(done, PETSC_COMM_WORLD, PETSC_ERR_SUP, "A series needs the rows of the matrix");
  for (PetscInt row = 0; row < rows; row += nodes->width) {
    for (PetscInt k = starts[row]; k < starts[row + 1]; k++) {
      if (columns[k] > row && columns[k] % nodes->width == 0) PetscCall(AddSpring(A, nodes, row, columns[k], springs));
    }
  }
  PetscCall(MatRestoreRowIJ(A, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  PetscCall(MatAssemblyBegin(springs, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(springs, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What one step adds to A. A solid whose pattern lacks full blocks has no room for its springs, and gets scalar ones.
 */
static PetscErrorCode CreateSprings(const System *system, Mat *springs)
{
  const PetscScalar *arrays[MOST_MODES] = {0}, *shares;
  const Vec *modes = NULL;
  PetscInt width, count = 0;
  MatNullSpace space;
  Vec growth;

  PetscFunctionBeginUser;
  PetscCall(MatGetNearNullSpace(system->A, &space));
  PetscCall(MatGetBlockSize(system->A, &width));
  if (space && width > 1 && width <= AXES && system->block_size % width == 0)
    PetscCall(MatNullSpaceGetVecs(space, NULL, &count, &modes));
  PetscCall(VecDuplicate(system->b, &growth));
  PetscCall(FillRandom(growth, 0, MOST_GROWTH));
  PetscCall(VecGetArrayRead(growth, &shares));
  for (PetscInt m = 0; m < count; m++) PetscCall(VecGetArrayRead(modes[m], arrays + m));
  const Nodes nodes = {.width = modes ? width : 1, .count = count, .modes = arrays, .growth = shares};
  PetscCall(MatDuplicate(system->A, MAT_DO_NOT_COPY_VALUES, springs));
  PetscCall(AddSprings(system->A, &nodes, *springs));
  for (PetscInt m = 0; m < count; m++) PetscCall(VecRestoreArrayRead(modes[m], arrays + m));
  PetscCall(VecRestoreArrayRead(growth, &shares));
  PetscCall(VecDestroy(&growth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends at a failure, or when even the pace of the quickest step would pass the cut-off. */
static PetscErrorCode SolveSteps(Trial *trial, Mat springs)
{
  PetscReal quickest = PETSC_MAX_REAL;
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  for (PetscInt step = 1; step <= STEPS; step++) {
    const PetscReal before = step > 1 ? trial->elapsed : 0;

    if (step > 1) PetscCall(MatAXPY(trial->A, 1, springs, SAME_NONZERO_PATTERN));
    PetscCall(step > 1 ? MeasureSolveAgain(trial) : MeasureSolve(trial));
    PetscCall(KSPGetConvergedReason(trial->ksp, &reason));
    if (reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
    quickest = PetscMin(quickest, trial->elapsed - before);
    const PetscReal expected = trial->elapsed + (PetscReal)(STEPS - step) * quickest;
    if (trial->cutoff > 0 && step >= STEPS_FOR_PACE && step < STEPS && expected > trial->cutoff) {
      PetscCall(TrialRecord(trial, "cut_off", trial->cutoff));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  PetscCall(TrialRecord(trial, "series", trial->elapsed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureSeries(Trial *trial)
{
  Mat springs, original;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks == 1 && trial->A == trial->system->A, PETSC_COMM_WORLD, PETSC_ERR_SUP,
             "A series runs on one rank, and on the system's own matrix");
  PetscCall(CreateSprings(trial->system, &springs));
  PetscCall(MatDuplicate(trial->A, MAT_COPY_VALUES, &original));
  PetscCall(SolveSteps(trial, springs));
  PetscCall(MatCopy(original, trial->A, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&original));
  PetscCall(MatDestroy(&springs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
