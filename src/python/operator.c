/* A PCICFP16 on plain arrays, through the plugin's public calls. It needs them until it forgets its matrix. */
#include "python/handle.h"

/* An apply needs only the size of the matrix, which is several times as large as its factor. */
static PetscErrorCode ForgetMatrix(const Handle *handle)
{
  Mat empty;

  PetscFunctionBegin;
  PetscCall(PCSetReusePreconditioner(handle->pc, PETSC_TRUE));
  PetscCall(MatCreateShell(PETSC_COMM_SELF, handle->n, handle->n, handle->n, handle->n, NULL, &empty));
  const PetscErrorCode error = PCSetOperators(handle->pc, empty, empty);
  PetscCall(MatDestroy(&empty));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Handle *handle, const System *system)
{
  PetscFunctionBegin;
  PetscErrorCode error = HandleTakeSystem(handle, system);
  if (!error) error = HandleSetUp(handle);
  if (error) PetscCall(PCDestroy(&handle->pc));
  PetscFunctionReturn(error);
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonSetUp(Handle *handle, const System *system)
{
  return ICFP16Shielded(handle->options, SetUp(handle, system));
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonForgetMatrix(Handle *handle)
{
  return ICFP16Shielded(handle->options, ForgetMatrix(handle));
}

static PetscErrorCode ApplyToOne(const Handle *handle, const double *x, double *y)
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(handle->in, x));
  PetscCall(VecPlaceArray(handle->out, y));
  const PetscErrorCode error = PCApply(handle->pc, handle->in, handle->out);
  PetscCall(VecResetArray(handle->out));
  PetscCall(VecResetArray(handle->in));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToMany(const Handle *handle, PetscInt count, double *x, double *y)
{
  Mat X = NULL, Y = NULL;

  PetscFunctionBegin;
  PetscErrorCode error = MatCreateSeqDense(PETSC_COMM_SELF, handle->n, count, x, &X);
  if (!error) error = MatCreateSeqDense(PETSC_COMM_SELF, handle->n, count, y, &Y);
  if (!error) error = PCMatApply(handle->pc, X, Y);
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&Y));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To `count` vectors that lie one after another. x is only read. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonApply(const Handle *handle, int count, double *x, double *y)
{
  return ICFP16Shielded(handle->options, count == 1 ? ApplyToOne(handle, x, y) : ApplyToMany(handle, count, x, y));
}
