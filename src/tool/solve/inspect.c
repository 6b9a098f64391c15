/* Cheap evidence that a matrix is not symmetric and definite. Silence is no proof that it is. */
#include "tool/solve/tool.h"

/* The most that assembly, single precision or a file with seven digits changes an entry by. */
static const PetscReal kRounding = 1e-6;
enum { PROBE_ITERATIONS = 40 };

/* A random vector of the size |diagonal|^(-1/2), so that light rows count as much as heavy ones. */
typedef struct {
  Vec scale, x, Ax, work;
} Probe;

static PetscErrorCode InspectDiagonal(Mat A, Vec diagonal, PetscBool *warned)
{
  PetscInt lowest_row, highest_row, zero_row;
  PetscReal lowest, highest, smallest;

  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecMin(diagonal, &lowest_row, &lowest));
  PetscCall(VecMax(diagonal, &highest_row, &highest));
  PetscCall(VecAbs(diagonal));
  PetscCall(VecMin(diagonal, &zero_row, &smallest));
  *warned = PETSC_TRUE;
  if (lowest < 0 && highest > 0)
    Warn("the matrix is indefinite: its diagonal is %g in row %lld and %g in row %lld", lowest,
         (long long)lowest_row + 1, highest, (long long)highest_row + 1);
  else if (smallest == 0)
    Warn("the matrix is singular or indefinite: its diagonal is zero in row %lld", (long long)zero_row + 1);
  else *warned = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from |diagonal| in probe->scale. */
static PetscErrorCode FillProbe(Mat A, const Probe *probe)
{
  PetscScalar *scale;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(probe->scale, &n));
  PetscCall(VecGetArray(probe->scale, &scale));
  for (PetscInt i = 0; i < n; i++) scale[i] = scale[i] > 0 ? 1 / PetscSqrtReal(scale[i]) : 1;
  PetscCall(VecRestoreArray(probe->scale, &scale));
  PetscCall(VecSetRandom(probe->x, NULL));
  PetscCall(VecShift(probe->x, -0.5));
  PetscCall(VecPointwiseMult(probe->x, probe->x, probe->scale));
  PetscCall(MatMult(A, probe->x, probe->Ax));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InspectSymmetry(Mat A, const Probe *probe, PetscBool *symmetric)
{
  PetscReal size, difference;
  PetscInt row;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(probe->work, probe->Ax, probe->scale));
  PetscCall(VecNorm(probe->work, NORM_INFINITY, &size));
  PetscCall(MatMultTranspose(A, probe->x, probe->work));
  PetscCall(VecAXPY(probe->work, -1, probe->Ax));
  PetscCall(VecPointwiseMult(probe->work, probe->work, probe->scale));
  PetscCall(VecAbs(probe->work));
  PetscCall(VecMax(probe->work, &row, &difference));
  *symmetric = difference > kRounding * size ? PETSC_FALSE : PETSC_TRUE;
  if (!*symmetric)
    Warn("the matrix is not symmetric: row %lld differs from column %lld. The preconditioner reads only the upper "
         "triangle",
         (long long)row + 1, (long long)row + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By Gershgorin's theorem, every eigenvalue then has the sign of the diagonal or is zero. */
static PetscErrorCode IsDiagonallyDominant(Mat A, PetscMPIInt *dominant)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  *dominant = 1;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end && *dominant; row++) {
    const PetscScalar *values;
    const PetscInt *columns;
    PetscReal margin = 0;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) margin += (columns[k] == row ? 1 + kRounding : -1) * fabs(values[k]);
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
    *dominant = margin >= 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, dominant, 1, MPI_INT, MPI_MIN, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG stops when p' A p changes its sign, which proves eigenvalues of both signs. */
static PetscErrorCode InspectCurvature(Mat A, const Probe *probe)
{
  KSPConvergedReason reason;
  PetscMPIInt dominant;
  KSP cg;
  PC jacobi;

  PetscFunctionBeginUser;
  PetscCall(IsDiagonallyDominant(A, &dominant));
  if (dominant) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &cg));
  PetscCall(KSPSetOptionsPrefix(cg, "inspect_"));
  PetscCall(KSPSetOperators(cg, A, A));
  PetscCall(KSPSetType(cg, KSPCG));
  PetscCall(KSPSetNormType(cg, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(cg, 1e-6, 0, PETSC_MAX_REAL, PROBE_ITERATIONS));
  PetscCall(KSPGetPC(cg, &jacobi));
  PetscCall(PCSetType(jacobi, PCJACOBI));
  PetscCall(PCJacobiSetUseAbs(jacobi, PETSC_TRUE));
  PetscCall(KSPSolve(cg, probe->Ax, probe->work));
  PetscCall(KSPGetConvergedReason(cg, &reason));
  PetscCall(KSPDestroy(&cg));
  if (reason == KSP_DIVERGED_INDEFINITE_MAT) Warn("the matrix is indefinite: it has eigenvalues of both signs");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnIfNotSymmetricDefinite(Mat A, PetscBool *symmetric)
{
  PetscBool warned = PETSC_FALSE;
  Probe probe;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &probe.x, &probe.Ax));
  PetscCall(MatCreateVecs(A, &probe.scale, &probe.work));
  PetscCall(InspectDiagonal(A, probe.scale, &warned));
  PetscCall(FillProbe(A, &probe));
  PetscCall(InspectSymmetry(A, &probe, symmetric));
  if (*symmetric && !warned) PetscCall(InspectCurvature(A, &probe));
  PetscCall(VecDestroy(&probe.scale));
  PetscCall(VecDestroy(&probe.x));
  PetscCall(VecDestroy(&probe.Ax));
  PetscCall(VecDestroy(&probe.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
