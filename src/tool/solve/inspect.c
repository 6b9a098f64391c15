/* Cheap evidence about a matrix. Silence is no proof that it is symmetric and definite. */
#include "tool/solve/tool.h"

/* The most that assembly, single precision or a file with seven digits changes an entry by. */
static const PetscReal kRounding = 1e-6;
enum { PROBE_ITERATIONS = 40, WIDEST_NODE = 6 };

/* A random vector of the size |diagonal|^(-1/2), so that light rows count as much as heavy ones. */
typedef struct {
  Vec scale, x, Ax, work;
} Probe;

static PetscErrorCode InspectDiagonal(Mat A, Vec diagonal, Traits *traits)
{
  PetscInt lowest_row, highest_row, zero_row;
  PetscReal lowest, highest, smallest;

  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecMin(diagonal, &lowest_row, &lowest));
  PetscCall(VecMax(diagonal, &highest_row, &highest));
  PetscCall(VecAbs(diagonal));
  PetscCall(VecMin(diagonal, &zero_row, &smallest));
  traits->signs = lowest < 0 && highest > 0 ? INDEFINITE
                  : smallest == 0           ? ZERO_ON_DIAGONAL
                  : lowest < 0              ? NEGATIVE
                                            : LOOKS_POSITIVE;
  if (traits->signs == INDEFINITE)
    Warn("the matrix is indefinite: its diagonal is %g in row %lld and %g in row %lld", lowest,
         (long long)lowest_row + 1, highest, (long long)highest_row + 1);
  if (traits->signs == ZERO_ON_DIAGONAL)
    Warn("the matrix is singular or indefinite: its diagonal is zero in row %lld", (long long)zero_row + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from |diagonal| in probe->scale. */
static PetscErrorCode ScaleProbe(const Probe *probe)
{
  PetscScalar *scale;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(probe->scale, &n));
  PetscCall(VecGetArray(probe->scale, &scale));
  for (PetscInt i = 0; i < n; i++) scale[i] = scale[i] > 0 ? 1 / PetscSqrtReal(scale[i]) : 1;
  PetscCall(VecRestoreArray(probe->scale, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row that differs from its column, or -1. */
static PetscErrorCode FindAsymmetry(Mat A, const Probe *probe, PetscInt *row)
{
  PetscReal size, difference;

  PetscFunctionBeginUser;
  PetscCall(VecSetRandom(probe->x, NULL));
  PetscCall(VecShift(probe->x, -0.5));
  PetscCall(VecPointwiseMult(probe->x, probe->x, probe->scale));
  PetscCall(MatMult(A, probe->x, probe->Ax));
  PetscCall(VecPointwiseMult(probe->work, probe->Ax, probe->scale));
  PetscCall(VecNorm(probe->work, NORM_INFINITY, &size));
  PetscCall(MatMultTranspose(A, probe->x, probe->work));
  PetscCall(VecAXPY(probe->work, -1, probe->Ax));
  PetscCall(VecPointwiseMult(probe->work, probe->work, probe->scale));
  PetscCall(VecAbs(probe->work));
  PetscCall(VecMax(probe->work, row, &difference));
  if (!(difference > kRounding * size)) *row = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LeaveOutFixedRows(Mat A, const Probe *probe)
{
  PetscScalar *scale;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(VecGetArray(probe->scale, &scale));
  for (PetscInt row = first; row < end; row++) {
    const PetscScalar *values;
    const PetscInt *columns;
    PetscInt length, couplings = 0;
    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) couplings += columns[k] != row && values[k] != 0;
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
    if (couplings == 0) scale[row - first] = 0;
  }
  PetscCall(VecRestoreArray(probe->scale, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InspectSymmetry(Mat A, const Probe *probe, Traits *traits)
{
  PetscInt row;

  PetscFunctionBeginUser;
  PetscCall(FindAsymmetry(A, probe, &row));
  if (row < 0) PetscFunctionReturn(PETSC_SUCCESS);
  Warn("the matrix is not symmetric: row %lld differs from column %lld. The preconditioner reads only the upper "
       "triangle",
       (long long)row + 1, (long long)row + 1);
  PetscCall(LeaveOutFixedRows(A, probe));
  PetscCall(FindAsymmetry(A, probe, &row));
  traits->symmetry = row < 0 ? SYMMETRIC_BUT_FOR_FIXED_ROWS : UNSYMMETRIC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG stops when p' A p changes its sign, which proves eigenvalues of both signs. */
static PetscErrorCode InspectCurvature(Mat A, const Probe *probe, Traits *traits)
{
  KSPConvergedReason reason;
  KSP cg;
  PC jacobi;

  PetscFunctionBeginUser;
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
  if (reason != KSP_DIVERGED_INDEFINITE_MAT) PetscFunctionReturn(PETSC_SUCCESS);
  traits->signs = INDEFINITE;
  Warn("the matrix is indefinite: it has eigenvalues of both signs");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By Gershgorin's theorem, the eigenvalues of a diagonally dominant matrix have the sign of the diagonal or are zero.
 */
static PetscErrorCode InspectDefiniteness(Mat A, bool dominant, Traits *traits)
{
  Probe probe;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &probe.x, &probe.Ax));
  PetscCall(MatCreateVecs(A, &probe.scale, &probe.work));
  PetscCall(InspectDiagonal(A, probe.scale, traits));
  PetscCall(ScaleProbe(&probe));
  PetscCall(InspectSymmetry(A, &probe, traits));
  if (traits->symmetry == SYMMETRIC && traits->signs <= NEGATIVE && !dominant)
    PetscCall(InspectCurvature(A, &probe, traits));
  PetscCall(VecDestroy(&probe.scale));
  PetscCall(VecDestroy(&probe.x));
  PetscCall(VecDestroy(&probe.Ax));
  PetscCall(VecDestroy(&probe.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest shares of a row's size: that its sum leaves, and that lies off the diagonal. */
enum { REMAINDER, OFF_DIAGONAL, SHARES };

static PetscErrorCode MeasureRows(Mat A, PetscReal shares[SHARES])
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscScalar *values;
    const PetscInt *columns;
    PetscReal sum = 0, size = 0, diagonal = 0;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) {
      sum += values[k];
      size += fabs(values[k]);
      if (columns[k] == row) diagonal = fabs(values[k]);
    }
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
    if (size == 0) continue;
    shares[REMAINDER] = fmax(shares[REMAINDER], isinf(size) ? 1 : fabs(sum) / size);
    shares[OFF_DIAGONAL] = fmax(shares[OFF_DIAGONAL], 1 - diagonal / size);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, shares, SHARES, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The length of the runs of consecutive rows with one pattern, if most rows lie in runs of that length; else 1. Rows
   are told apart by the sum of their columns. */
static PetscErrorCode FindNodeWidth(Mat A, PetscInt *width)
{
  PetscInt first, end, n, run = 0, rows_by_width[WIDEST_NODE + 1] = {0};
  PetscInt64 previous = -1;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++, run++) {
    const PetscInt *columns;
    PetscInt64 sum = 0;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, &columns, NULL));
    for (PetscInt k = 0; k < length; k++) sum += columns[k];
    PetscCall(MatRestoreRow(A, row, &length, &columns, NULL));
    if (sum != previous && run <= WIDEST_NODE) rows_by_width[run] += run;
    if (sum != previous) run = 0;
    previous = sum;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows_by_width, WIDEST_NODE + 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  for (*width = WIDEST_NODE; *width > 1 && rows_by_width[*width] <= n / 2;) --*width;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InspectMatrix(Mat A, bool is_model, Traits *traits)
{
  PetscReal shares[SHARES] = {0};
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MeasureRows(A, shares));
  traits->remainder = shares[REMAINDER];
  if (!is_model && n > 0) PetscCall(InspectDefiniteness(A, shares[OFF_DIAGONAL] <= 0.5 + kRounding / 4, traits));
  PetscCall(MatGetBlockSize(A, &traits->node_width));
  if (traits->node_width == 1) PetscCall(FindNodeWidth(A, &traits->node_width));
  PetscFunctionReturn(PETSC_SUCCESS);
}
