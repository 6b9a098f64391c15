/* Reads back what this PETSc's MatView() and VecView() write as text, and the block size beside a binary file. */
#include <unistd.h>
#include "petsc/compat.h"
#include "support/check.h"
#include "support/suite.h"
#include "tool/problems/problems.h"

/* The largest difference between two products, relative to the size of one. */
static PetscErrorCode Compare(const Problem *loaded, Mat A, Vec b, PetscReal *difference)
{
  PetscReal sizes[2], gaps[2];
  Vec x, y, z;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecDuplicate(y, &z));
  PetscCall(MatMult(A, b, y));
  PetscCall(MatMult(loaded->A, b, z));
  PetscCall(MatGetColumnVector(loaded->rhs, x, 0));
  PetscCall(VecAXPY(x, -1, b));
  PetscCall(VecAXPY(z, -1, y));
  PetscCall(VecNorm(b, NORM_INFINITY, &sizes[0]));
  PetscCall(VecNorm(x, NORM_INFINITY, &gaps[0]));
  PetscCall(VecNorm(y, NORM_INFINITY, &sizes[1]));
  PetscCall(VecNorm(z, NORM_INFINITY, &gaps[1]));
  *difference = PetscMax(gaps[0] / sizes[0], gaps[1] / sizes[1]);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a format, the file is binary. */
static PetscErrorCode Write(const char *path, const PetscViewerFormat *format, Mat A, Vec b)
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  if (format) PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path, &viewer));
  else PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &viewer));
  PetscCall(PetscViewerPushFormat(viewer, format ? *format : PETSC_VIEWER_DEFAULT));
  PetscCall(MatView(A, viewer));
  PetscCall(VecView(b, viewer));
  PetscCall(PetscViewerPopFormat(viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckView(const char *path, MatType type, const PetscViewerFormat *format)
{
  const bool exact = !format || *format == PETSC_VIEWER_ASCII_MATLAB;
  Problem model = {0}, loaded = {0};
  PetscReal difference = 1;
  PetscInt width;
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, "elasticity", 2, &model));
  PetscCall(MatSetOption(model.A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(ProblemConvertMatrix(&model, type, &A));
  PetscCall(MatCreateVecs(model.A, &b, NULL));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(Write(path, format, A, b));
  PetscCall(ProblemLoad(PETSC_COMM_WORLD, path, NULL, &loaded));
  PetscCall(MatGetBlockSize(loaded.A, &width));
  CHECK(width == (format ? 1 : 3), "blocks of %d", (int)width);
  PetscCall(ProblemSetBlockSize(&loaded, 3));
  if (loaded.rhs) PetscCall(Compare(&loaded, model.A, b, &difference));
  CHECK(difference < (exact ? 1e-14 : 1e-4), "%s as %s: %g", type, format ? PetscViewerFormats[*format] : "binary",
        difference);
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(ProblemDestroy(&model));
  PetscCall(ProblemDestroy(&loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(views)
{
  const MatType types[] = {MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE};
  const PetscViewerFormat formats[] = {PETSC_VIEWER_DEFAULT, PETSC_VIEWER_ASCII_MATLAB, PETSC_VIEWER_ASCII_DENSE,
                                       PETSC_VIEWER_ASCII_INDEX};
  char path[64], info[80];

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  snprintf(path, sizeof path, "view-%d", PetscGlobalSize);
  snprintf(info, sizeof info, "%s.info", path);
  PetscCall(CheckView(path, MATAIJ, NULL));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++)
    for (size_t j = 0; j < PETSC_STATIC_ARRAY_LENGTH(formats); j++) PetscCall(CheckView(path, types[k], &formats[j]));
  unlink(path);
  unlink(info);
  PetscCall(PetscFinalize());
  return check_status();
}
