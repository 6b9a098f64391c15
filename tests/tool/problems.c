/* The model problems against mathematics, and files against PETSc's own writer and loader. */
#include <unistd.h>
#include "petsc/compat.h"
#include "support/check.h"
#include "tool/problems/problems.h"

enum { SIZE = 4 };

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
static PetscErrorCode CheckConversion(const char *name, MatType type)
{
  Problem problem = {0};
  PetscInt widths[2];
  PetscBool equal;
  MatInfo info;
  Mat B;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, SIZE, &problem));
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

int main(int argc, char **argv)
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
    PetscCall(CheckConversion("poisson3d", types[k]));
    PetscCall(CheckConversion("elasticity", types[k]));
  }
  PetscCall(CheckRoundTrip(path));
  PetscCall(CheckFileOfSBAIJ("poisson2d", path));
  PetscCall(CheckFileOfSBAIJ("elasticity", path));
  unlink(path);
  PetscCall(PetscFinalize());
  return check_status();
}
