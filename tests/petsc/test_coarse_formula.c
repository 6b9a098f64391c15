/* The cycle of two levels, against its formula with Q = P (P' A P)^-1 P' in dense arithmetic; and P itself. */
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define COARSE "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_size 6 -pc_icfp16_coarse_limit 1000000 "

/* All of a small matrix, on every rank. */
typedef struct {
  PetscInt rows, columns;
  double *at; /* by rows */
} Dense;

static PetscErrorCode Gather(Mat A, Dense *d)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &d->rows, &d->columns));
  PetscCall(PetscCalloc1(d->rows * d->columns, &d->at));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < d->columns; j++) PetscCall(MatGetValue(A, i, j, d->at + i * d->columns + j));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, d->at, (int)(d->rows * d->columns), MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Jordan on E with the right-hand side as its last column. A zero row leaves its unknown zero. */
static void Eliminate(PetscInt m, double *E)
{
  for (PetscInt k = 0; k < m; k++) {
    double *row = E + k * (m + 1);
    const double pivot = row[k];

    for (PetscInt j = 0; j <= m && pivot != 0; j++) row[j] /= pivot;
    for (double *other = E; other < E + m * (m + 1); other += m + 1) {
      const double multiple = other == row ? 0 : other[k];
      for (PetscInt j = 0; j <= m; j++) other[j] -= multiple * row[j];
    }
  }
}

/* z += P (P' A P)^-1 P' r, where a NULL A is the identity. */
static PetscErrorCode AddCorrection(const Dense *A, const Dense *P, Vec r, Vec z)
{
  const PetscInt n = P->rows, m = P->columns;
  PetscInt first, end;
  double *E, *image;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(m * (m + 1), &E, n * (m + 1), &image));
  PetscCall(VecGetOwnershipRange(r, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    for (PetscInt k = 0; k < n; k++)
      for (PetscInt j = 0; j < m; j++) image[i * (m + 1) + j] += (A ? A->at[i * n + k] : i == k) * P->at[k * m + j];
    PetscCall(VecGetValues(r, 1, &i, image + i * (m + 1) + m));
    for (PetscInt k = 0; k < m * (m + 1); k++) E[k] += P->at[i * m + k / (m + 1)] * image[i * (m + 1) + k % (m + 1)];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, E, (int)(m * (m + 1)), MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  Eliminate(m, E);
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < m; j++) PetscCall(VecSetValue(z, i, P->at[i * m + j] * E[j * (m + 1) + m], ADD_VALUES));
  PetscCall(VecAssemblyBegin(z));
  PetscCall(VecAssemblyEnd(z));
  PetscCall(PetscFree2(E, image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherProlongation(PC pc, Dense *P)
{
  Mat sparse;

  PetscFunctionBeginUser;
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16CreateProlongation(pc, &sparse));
  PetscCheck(sparse, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "There is no coarse space");
  PetscCall(Gather(sparse, P));
  PetscCall(MatDestroy(&sparse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyAsLastColumn(PC pc, Vec r, Vec z)
{
  PetscInt n;
  Mat X, Y;
  Vec column;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(r, &n));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, PETSC_DETERMINE, 3, NULL, &X));
  PetscCall(MatSetRandom(X, NULL));
  PetscCall(MatDuplicate(X, MAT_COPY_VALUES, &Y));
  PetscCall(MatDenseGetColumnVec(X, 2, &column));
  PetscCall(VecCopy(r, column));
  PetscCall(MatDenseRestoreColumnVec(X, 2, &column));
  PetscCall(PCMatApply(pc, X, Y));
  PetscCall(MatGetColumnVector(Y, z, 2));
  DESTROY(MatDestroy, &X, &Y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives Q r, and (I - Q A) M^-1 (I - A Q) r. */
static PetscErrorCode FindBothParts(Mat A, const Dense *P, PC factor, Vec r, Vec coarse, Vec fine)
{
  Dense whole;
  Vec t;

  PetscFunctionBeginUser;
  PetscCall(Gather(A, &whole));
  PetscCall(VecDuplicate(r, &t));
  PetscCall(AddCorrection(&whole, P, r, coarse));
  PetscCall(MatResidual(A, r, coarse, t));
  PetscCall(PCApply(factor, t, fine));
  PetscCall(MatMult(A, fine, t));
  PetscCall(VecScale(t, -1));
  PetscCall(AddCorrection(&whole, P, t, fine));
  PetscCall(VecDestroy(&t));
  PetscCall(PetscFree(whole.at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The damping is the PC's own choice, so it is read from the result. With one node in each aggregate nothing is left
   for the factor. The rounding of A P to fp32 sets the tolerance. */
static PetscErrorCode CheckSum(Vec z, Vec coarse, Vec fine, const char *label)
{
  PetscReal sizes[3], difference;
  Vec wanted;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(z, &wanted));
  PetscCall(VecWAXPY(wanted, -1, coarse, z));
  PetscCall(VecNorm(wanted, NORM_1, sizes));
  PetscCall(VecNorm(fine, NORM_1, sizes + 1));
  PetscCall(VecNorm(z, NORM_1, sizes + 2));
  const double damping = sizes[1] > 1e-4 * sizes[2] ? sizes[0] / sizes[1] : 1;
  PetscCall(VecWAXPY(wanted, damping, fine, coarse));
  PetscCall(RelativeDifference(z, wanted, &difference));
  CHECK(difference < 1e-5 && damping > 0.3 && damping < 1.001, "%s: difference %g, damping %g", label, difference,
        damping);
  PetscCall(VecDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PC is made for `given`, which has the entries of the AIJ matrix A. */
static PetscErrorCode CheckFormula(Mat A, Mat given, const char *options)
{
  PetscErrorCode (*const applies[])(PC, Vec, Vec) = {PCApply, PCApplyTranspose, ApplyAsLastColumn};
  Vec r, z, coarse, fine;
  PC pc, factor;
  Dense P;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(given, 3, &r));
  PetscCall(MatCreateVecs(given, &coarse, &fine));
  PetscCall(VecDuplicate(r, &z));
  PetscCall(CreatePC(given, options, &factor));
  PetscCall(PCICFP16SetCoarse(factor, PC_ICFP16_COARSE_NONE));
  PetscCall(CreatePC(given, options, &pc));
  PetscCall(GatherProlongation(pc, &P));
  CHECK(P.columns > 3, "%d columns", (int)P.columns);
  PetscCall(FindBothParts(A, &P, factor, r, coarse, fine));
  for (size_t k = 0; k < LENGTH(applies); k++) {
    PetscCall(applies[k](pc, r, z));
    PetscCall(CheckSum(z, coarse, fine, options));
  }
  PetscCall(PetscFree(P.at));
  DESTROY(VecDestroy, &r, &z, &coarse, &fine);
  DESTROY(PCDestroy, &pc, &factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSettings(void)
{
  static const char *const settings[] = {COARSE,
                                         COARSE "-pc_icfp16_coarse_modes constants -pc_icfp16_ordering rcm",
                                         COARSE "-pc_icfp16_coarse_modes learned -pc_icfp16_levels 1",
                                         COARSE "-pc_icfp16_coarse_modes quadratic",
                                         COARSE "-pc_icfp16_drop_tol 1e-2 -pc_icfp16_kernel portable",
                                         COARSE "-pc_icfp16_coarse_size 1",
                                         COARSE "-pc_icfp16_coarse_smoothing always -pc_icfp16_ordering rcm",
                                         COARSE "-icfp16_coarse_pc_type redundant"};
  static const Truss trusses[] = {{{8, 5, 1}, 1, PETSC_TRUE}, {{5, 3, 3}, 1e12, PETSC_FALSE}};
  Mat A;

  PetscFunctionBeginUser;
  for (size_t k = 0; k <= LENGTH(trusses); k++) {
    PetscCall(k < LENGTH(trusses) ? CreateTruss(trusses[k], &A) : CreateLaplacian(PETSC_COMM_WORLD, 9, 11, &A));
    if (k < LENGTH(trusses)) PetscCall(AttachTrussModes(trusses[k], A));
    for (size_t s = 0; s < LENGTH(settings); s++) PetscCall(CheckFormula(A, A, settings[s]));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFormatsAndScales(void)
{
  static const MatType types[] = {MATBAIJ, MATSBAIJ, MATDENSE};
  static const double factors[] = {-1, -1e150, 1e-300};
  Mat A, converted;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 7, 2, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  for (size_t k = 0; k < LENGTH(types); k++) {
    PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &converted));
    PetscCall(CheckFormula(A, converted, COARSE));
    PetscCall(MatDestroy(&converted));
  }
  for (size_t k = 0; k < LENGTH(factors); k++) {
    PetscCall(MatScale(A, factors[k]));
    PetscCall(CheckFormula(A, A, COARSE));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The projection of a mode on the columns of P is the mode, but for the first `held` rows, where it is zero. */
static PetscErrorCode CheckProjection(const Dense *P, Vec mode, PetscInt held)
{
  PetscReal difference;
  Vec projection, wanted;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(mode, &projection));
  PetscCall(VecDuplicate(mode, &wanted));
  PetscCall(VecCopy(mode, wanted));
  for (PetscInt row = 0; row < held; row++) PetscCall(VecSetValue(wanted, row, 0, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(wanted));
  PetscCall(VecAssemblyEnd(wanted));
  PetscCall(AddCorrection(NULL, P, mode, projection));
  PetscCall(RelativeDifference(projection, wanted, &difference));
  CHECK(difference < 1e-6, "a mode lies %g from the coarse space", difference);
  DESTROY(VecDestroy, &projection, &wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { NOTHING, NEAR_NULL_SPACE, COORDINATES } Source;

static PetscErrorCode CheckSpace(Truss truss, Source source)
{
  const PetscInt width = truss.joints[2] > 1 ? 3 : 2;
  PetscInt count, n;
  PetscScalar *points;
  MatNullSpace space;
  const Vec *modes;
  Vec joints;
  Dense P;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(truss, &A));
  PetscCall(CreateRigidBodyModes(truss, A, &space));
  if (source == NEAR_NULL_SPACE) PetscCall(MatSetNearNullSpace(A, space));
  PetscCall(CreatePC(A, COARSE "-pc_icfp16_coarse_smoothing never", &pc));
  PetscCall(CreateJoints(truss, A, &joints));
  PetscCall(VecGetLocalSize(joints, &n));
  PetscCall(VecGetArray(joints, &points));
  if (source == COORDINATES) PetscCall(PCSetCoordinates(pc, width, n / width, points));
  PetscCall(VecRestoreArray(joints, &points));
  PetscCall(VecDestroy(&joints));
  PetscCall(GatherProlongation(pc, &P));
  CHECK(P.columns < P.rows / 2, "%d columns for %d rows", (int)P.columns, (int)P.rows);
  PetscCall(MatNullSpaceGetVecs(space, NULL, &count, &modes));
  for (PetscInt k = 0; k < (source == NOTHING ? width : count); k++)
    PetscCall(CheckProjection(&P, modes[k], width * truss.joints[1] * truss.joints[2]));
  PetscCall(PetscFree(P.at));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSpaceHoldsModes(void)
{
  PetscFunctionBeginUser;
  for (Source source = NOTHING; source <= COORDINATES; source++) {
    PetscCall(CheckSpace((Truss){{16, 4, 1}, 1e20, PETSC_FALSE}, source));
    PetscCall(CheckSpace((Truss){{12, 3, 3}, 1, PETSC_FALSE}, source));
    PetscCall(CheckSpace((Truss){{12, 3, 3}, 1e9, PETSC_TRUE}, source));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each component is a product of two affine functions, with coefficients of its own. */
static PetscErrorCode CreateQuadraticField(Truss truss, Mat A, PetscInt width, Vec *field)
{
  PetscScalar *u;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(CreateJoints(truss, A, field));
  PetscCall(VecGetLocalSize(*field, &n));
  PetscCall(VecGetArray(*field, &u));
  for (PetscInt i = 0; i < n; i += width) {
    const double x = u[i], y = u[i + 1], z = width > 2 ? u[i + 2] : 0;
    for (int k = 0; k < width; k++) u[i + k] = (1 + k * x - 3 * y + z) * (x + (2 + k) * y - 5 * z);
  }
  PetscCall(VecRestoreArray(*field, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last body is two joints thick, so one of the squares depends on the lower degrees. */
static PetscErrorCode TestSpaceHoldsQuadratics(void)
{
  static const Truss trusses[] = {
      {{16, 6, 1}, 1, PETSC_TRUE}, {{12, 4, 4}, 1, PETSC_TRUE}, {{16, 6, 2}, 1, PETSC_TRUE}};
  Vec field;
  Dense P;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  for (const Truss *truss = trusses; truss < trusses + LENGTH(trusses); truss++) {
    const PetscInt width = truss->joints[2] > 1 ? 3 : 2;

    PetscCall(CreateTruss(*truss, &A));
    PetscCall(AttachTrussModes(*truss, A));
    PetscCall(CreatePC(A, "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_modes quadratic", &pc));
    PetscCall(GatherProlongation(pc, &P));
    CHECK(P.columns < P.rows / 2, "%d columns for %d rows", (int)P.columns, (int)P.rows);
    PetscCall(CreateQuadraticField(*truss, A, width, &field));
    PetscCall(CheckProjection(&P, field, width * truss->joints[1] * truss->joints[2]));
    PetscCall(VecDestroy(&field));
    PetscCall(PetscFree(P.at));
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(coarse_formula)
{
  const Test tests[] = {TestSettings, TestFormatsAndScales, TestSpaceHoldsModes, TestSpaceHoldsQuadratics};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
