#include "ksp/refined.h"

#include <math.h>
#include <stdarg.h>

enum { LARGEST_DENSE = 600 };

const char *const kVariants[] = {
    "",
    "-ir_ksp_type cg",
    "-ksp_ir_test normwise",
    "-ksp_ir_residual_precision extended",
    "-ksp_rtol 1e-12 -ksp_atol 0",
    "-ksp_rtol 1e-12 -ksp_atol 0 -ir_ksp_type cgrr -ksp_ir_adaptive -ksp_ir_operator_precision fp32",
    "-ksp_ir_operator_precision fp32",
    "-ksp_rtol 1e-12 -ksp_atol 0 -ksp_ir_preset fast -pc_icfp16_preset auto"};

PetscErrorCode SystemCreate(Mat A, System *system)
{
  PetscScalar *values;
  PetscInt n;

  PetscFunctionBeginUser;
  *system = (System){.A = A};
  PetscCall(CreateRandomVector(A, 7, &system->exact));
  PetscCall(VecGetLocalSize(system->exact, &n));
  PetscCall(VecGetArray(system->exact, &values));
  for (PetscInt i = 0; i < n; i++) values[i] = ceil(values[i] * 0x1p15) * 0x1p-15;
  PetscCall(VecRestoreArray(system->exact, &values));
  PetscCall(MatCreateVecs(A, &system->x, &system->b));
  PetscCall(SystemUpdate(system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateLaplacian(System *system)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(SystemCreate(A, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRandomSpring(Mat A, PetscInt i, PetscInt j)
{
  uint64_t seed = (uint64_t)(i + j) * 7919 + (uint64_t)i;

  return AddSpring(A, i, j, random_uniform(&seed, 0.5, 1.5));
}

PetscErrorCode SystemCreateWeighted(PetscInt side, double excess, System *system)
{
  PetscInt first, end;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, side * side, 5, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    if (i % side) PetscCall(AddRandomSpring(A, i, i - 1));
    if (i >= side) PetscCall(AddRandomSpring(A, i, i - side));
  }
  PetscCall(Assemble(A));
  PetscCall(MatShift(A, excess));
  PetscCall(SystemCreate(A, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemUpdate(System *system)
{
  PetscFunctionBeginUser;
  PetscCall((system->transposed ? MatMultTranspose : MatMult)(system->A, system->exact, system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDestroy(System *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->exact));
  PetscCall(VecDestroy(&system->b));
  PetscCall(VecDestroy(&system->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateRefiner(const System *system, const char *options, KSP *ksp)
{
  char all[1024];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(all, sizeof all, "-ksp_type ir %s", options));
  PetscCall(CreateKSP(system->A, all, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets the whole of v. */
static PetscErrorCode Gather(Vec v, double whole[LARGEST_DENSE])
{
  const PetscScalar *values;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(whole, LARGEST_DENSE));
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayRead(v, &values));
  for (PetscInt i = first; i < end; i++) whole[i] = values[i - first];
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, whole, LARGEST_DENSE, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureDense(int n, const double *a, bool transposed, const double *x, const double *b, Refined *refined)
{
  long double xnorm = 0, anorm = 0, rmax = 0, bmax = 0, rsquares = 0, bsquares = 0;

  refined->rowwise = 0;
  for (int i = 0; i < n; i++) xnorm = PetscMax(xnorm, fabs(x[i]));
  for (int i = 0; i < n; i++) {
    long double r = b[i], norm = 0;

    for (int j = 0; j < n; j++) {
      const double entry = transposed ? a[i * n + j] : a[j * n + i];

      if (entry == 0) continue;
      r -= (long double)entry * x[j];
      norm += fabs(entry);
    }
    if (r != 0) refined->rowwise = PetscMax(refined->rowwise, (double)(fabsl(r) / (norm * xnorm + fabs(b[i]))));
    anorm = PetscMax(anorm, norm);
    rmax = PetscMax(rmax, fabsl(r));
    bmax = PetscMax(bmax, fabs(b[i]));
    rsquares += r * r;
    bsquares += (long double)b[i] * b[i];
  }
  refined->normwise = rmax != 0 ? (double)(rmax / (anorm * xnorm + bmax)) : 0;
  refined->residual = rmax != 0 ? (double)sqrtl(rsquares / bsquares) : 0;
}

/* Each rank fills in the entries that it stores, and a sum gives everyone the whole matrix, by columns. */
static PetscErrorCode GatherDense(Mat A, PetscInt n, double *dense)
{
  PetscInt first, end, length;
  const PetscInt *columns;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatGetRow(A, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) dense[columns[k] * n + i] = values[k];
    PetscCall(MatRestoreRow(A, i, &length, &columns, &values));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, dense, (int)(n * n), MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(const System *system, Refined *refined)
{
  double x[LARGEST_DENSE], b[LARGEST_DENSE], *dense;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(RelativeDifference(system->x, system->exact, &refined->error));
  PetscCall(VecGetSize(system->x, &n));
  PetscCheck(n <= LARGEST_DENSE, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, "Too large for a dense copy");
  PetscCall(Gather(system->x, x));
  PetscCall(Gather(system->b, b));
  PetscCall(PetscCalloc1(n * n + 1, &dense));
  PetscCall(GatherDense(system->A, n, dense));
  MeasureDense((int)n, dense, system->transposed, x, b, refined);
  PetscCall(PetscFree(dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Refine(KSP ksp, const System *system, Refined *refined)
{
  PetscInt steps, inner, unfinished;

  PetscFunctionBeginUser;
  PetscCall(CaptureBegin());
  PetscCall((system->transposed ? KSPSolveTranspose : KSPSolve)(ksp, system->b, system->x));
  PetscCall(KSPView(ksp, NULL));
  PetscCall(CaptureEnd(&refined->view));
  PetscCall(KSPGetConvergedReason(ksp, &refined->reason));
  PetscCall(KSPGetIterationNumber(ksp, &steps));
  PetscCall(KSPIRGetInnerIterations(ksp, &inner));
  PetscCall(KSPIRGetUnfinishedSolves(ksp, &unfinished));
  PetscCall(KSPIRGetBackwardError(ksp, &refined->reported));
  refined->steps = (int)steps;
  refined->inner = (int)inner;
  refined->unfinished = (int)unfinished;
  PetscCall(Measure(system, refined));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefineOnce(const System *system, Refined *refined, const char *format, ...)
{
  char options[1024];
  va_list arguments;
  KSP ksp;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  PetscCall(PetscVSNPrintf(options, sizeof options, format, NULL, arguments));
  va_end(arguments);
  PetscCall(CreateRefiner(system, options, &ksp));
  PetscCall(Refine(ksp, system, refined));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountProduct(Mat shell, Vec x, Vec y)
{
  Counter *counter;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &counter));
  counter->products++;
  PetscCall(MatMult(counter->A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateCountingShell(Counter *counter, Mat *shell)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(counter->A, &n, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, counter, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))CountProduct));
  PetscFunctionReturn(PETSC_SUCCESS);
}
