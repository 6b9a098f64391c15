/* The cycle at depths 2 to 4: a fixed, symmetric, definite and convergent operator, whose coarse solve is Chebyshev's.
 */
#include "petsc/support/cases.h"
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

/* Small aggregates, and no complete factor for a level that can still be coarsened. */
#define DEEP "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_size 2 -pc_icfp16_coarse_limit 30 "

/* A column for each row of the result, on every rank. */
static PetscErrorCode Gather(Mat dense, double **all)
{
  const PetscScalar *own;
  PetscInt n, first, end, stride;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(dense, &n, NULL));
  PetscCall(MatGetOwnershipRange(dense, &first, &end));
  PetscCall(MatDenseGetLDA(dense, &stride));
  PetscCall(PetscCalloc1(n * n, all));
  PetscCall(MatDenseGetArrayRead(dense, &own));
  for (PetscInt j = 0; j < n; j++) PetscCall(PetscArraycpy(*all + j * n + first, own + j * stride, end - first));
  PetscCall(MatDenseRestoreArrayRead(dense, &own));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, *all, (int)(n * n), MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Asymmetry(PetscInt n, const double *a)
{
  double largest = 0;

  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < i; j++)
      largest = fmax(largest, fabs(a[i * n + j] - a[j * n + i]) / sqrt(a[i * n + i] * a[j * n + j]));
  return largest;
}

/* By Gaussian elimination, which spoils the matrix. */
static bool IsDefinite(PetscInt n, double *a)
{
  for (PetscInt k = 0; k < n; k++) {
    if (!(a[k * n + k] > 0)) return false;
    for (PetscInt i = k + 1; i < n; i++) {
      const double multiple = a[k * n + i] / a[k * n + k];
      for (PetscInt j = i; j < n; j++) a[i * n + j] -= multiple * a[k * n + j];
    }
  }
  return true;
}

/* The eigenvalues of B A are below 2 if 2 A - A B A is definite. */
static PetscErrorCode CheckOperator(Mat A, PC pc, const char *label)
{
  Mat dense, identity, B, BA, margin;
  double *entries;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MatConvert(A, MATDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(MatDuplicate(dense, MAT_DO_NOT_COPY_VALUES, &identity));
  PetscCall(MatShift(identity, 1));
  PetscCall(MatDuplicate(dense, MAT_DO_NOT_COPY_VALUES, &B));
  PetscCall(MatDuplicate(dense, MAT_DO_NOT_COPY_VALUES, &BA));
  PetscCall(PCMatApply(pc, identity, B));
  PetscCall(Gather(B, &entries));
  const double asymmetry = Asymmetry(n, entries);
  CHECK(asymmetry < 1e-9 && IsDefinite(n, entries), "%s: asymmetry %g, or not definite", label, asymmetry);
  PetscCall(PetscFree(entries));
  PetscCall(PCMatApply(pc, dense, BA));
  PetscCall(MatMatMult(A, BA, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &margin));
  PetscCall(MatAYPX(margin, -0.5, dense, SAME_NONZERO_PATTERN));
  PetscCall(Gather(margin, &entries));
  CHECK(IsDefinite(n, entries), "%s: Richardson's iteration would diverge", label);
  PetscCall(PetscFree(entries));
  DESTROY(MatDestroy, &dense, &identity, &B, &BA, &margin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One column alone gives what it gives among many, and gave before them. */
static PetscErrorCode CheckFixed(Mat A, PC pc, Vec r, Vec before, const char *label)
{
  PetscReal differences[2];
  Mat R, Z;
  Vec z;

  PetscFunctionBeginUser;
  PetscCall(MatConvert(A, MATDENSE, MAT_INITIAL_MATRIX, &R));
  PetscCall(MatDuplicate(R, MAT_DO_NOT_COPY_VALUES, &Z));
  PetscCall(PCMatApply(pc, R, Z));
  PetscCall(VecDuplicate(r, &z));
  PetscCall(PCApply(pc, r, z));
  PetscCall(RelativeDifference(z, before, differences));
  PetscCall(MatGetColumnVector(R, r, 77));
  PetscCall(MatGetColumnVector(Z, before, 77));
  PetscCall(PCApply(pc, r, z));
  PetscCall(RelativeDifference(z, before, differences + 1));
  CHECK(differences[0] < 1e-13 && differences[1] < 1e-10, "%s: %g later, and %g in a block", label, differences[0],
        differences[1]);
  PetscCall(VecDestroy(&z));
  DESTROY(MatDestroy, &R, &Z);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSystem(uint64_t seed, Mat *A)
{
  const Truss truss = {{24 + (PetscInt)(seed % 5), 7, 1}, 1, PETSC_TRUE};

  PetscFunctionBeginUser;
  PetscCall(seed % 2 ? CreateTruss(truss, A) : CreateFloating(PETSC_COMM_WORLD, 17, 5, seed + 1, A));
  PetscCall(seed % 2 ? AttachTrussModes(truss, *A) : MatShift(*A, 1e-4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestProperties(void)
{
  static const char *const variants[] = {"-pc_icfp16_coarse_smoothing never", "-pc_icfp16_ordering rcm",
                                         "-pc_icfp16_coarse_smoothing always -pc_icfp16_drop_tol 0.1",
                                         "-pc_icfp16_relax 0.9"};
  PCICFP16Stats stats;
  char options[256];
  Vec r, z;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  for (uint64_t seed = 0; seed < 8; seed++) {
    const int depth = 2 + (int)(seed % 3);

    snprintf(options, sizeof options, DEEP "-pc_icfp16_depth %d %s", depth, variants[seed / 2]);
    PetscCall(CreateSystem(seed, &A));
    PetscCall(CreatePC(A, options, &pc));
    PetscCall(GetStats(pc, &stats));
    CHECK(stats.depth == depth, "%s: depth %d", options, (int)stats.depth);
    PetscCall(CreateRandomVector(A, seed, &r));
    PetscCall(VecDuplicate(r, &z));
    PetscCall(PCApply(pc, r, z));
    PetscCall(CheckOperator(A, pc, options));
    PetscCall(CheckFixed(A, pc, r, z, options));
    DESTROY(VecDestroy, &r, &z);
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own Chebyshev iteration around ICC, on the interval of the view, which has three digits. */
static PetscErrorCode TestAgainstChebyshev(void)
{
  double lower = 0, upper = 0;
  PetscReal difference;
  const char *view;
  char options[512];
  KSP ours, theirs;
  Vec b, x, wanted;
  Mat A, E;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 100, 100, &A));
  PetscCall(CreatePC(A, DEEP "-pc_icfp16_coarse_size 16 -pc_icfp16_depth 2", &pc));
  PetscCall(PCICFP16GetCoarseKSP(pc, &ours));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, &view));
  const char *method = strstr(view, "3 Chebyshev steps on [");
  char *end = NULL;
  if (method) lower = strtod(strchr(method, '[') + 1, &end), upper = strtod(end + 1, NULL);
  CHECK(upper > lower, "%s", view);
  PetscCall(KSPGetOperators(ours, &E, NULL));
  snprintf(options, sizeof options,
           "-ksp_type chebyshev -ksp_chebyshev_eigenvalues %g,%g -ksp_max_it 3 -ksp_norm_type none -pc_type icc", lower,
           upper);
  PetscCall(CreateKSP(E, options, &theirs));
  PetscCall(CreateRandomVector(E, 1, &b));
  PetscCall(MatCreateVecs(E, &x, &wanted));
  PetscCall(KSPSolve(ours, b, x));
  PetscCall(KSPSolve(theirs, b, wanted));
  PetscCall(RelativeDifference(x, wanted, &difference));
  CHECK(difference < 0.02, "difference %g", difference);
  DESTROY(VecDestroy, &b, &x, &wanted);
  PetscCall(KSPDestroy(&theirs));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(cycle)
{
  const Test tests[] = {TestProperties, TestAgainstChebyshev};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
