#include "python/handle.h"

#include <stdlib.h>
#include "engine/options.h"

#define OPTION_ROW(...) IC_OPTION_ROW(ic_options, __VA_ARGS__)

static const ic_option options[] = {IC_OPTIONS(OPTION_ROW) /* and those that take a name or a viewer: */
                                    {.name = "ordering"},
                                    {.name = "stats"},
                                    {.name = "view_factor"},
                                    {.name = "view_condition"}};

/* NULL past the last. */
ICFP16_FOR_PYTHON const char *ICFP16PythonOptionName(int option)
{
  return option < (int)PETSC_STATIC_ARRAY_LENGTH(options) ? options[option].name : NULL;
}

/* NULL past the last, and for an option that is no choice among words. */
ICFP16_FOR_PYTHON const char *ICFP16PythonOptionChoice(int option, int choice)
{
  return options[option].choices ? options[option].choices[choice] : NULL;
}

static PetscErrorCode FindOrdering(const char name[], int *found)
{
  PetscErrorCode (*routine)(Mat, MatOrderingType, IS *, IS *) = NULL;
  PetscFunctionList orderings;

  PetscFunctionBegin;
  PetscCall(MatInitializePackage());
  PetscCall(MatGetOrderingList(&orderings));
  PetscCall(PetscFunctionListFind(orderings, name, &routine));
  *found = routine != NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonFindOrdering(const char name[], int *found)
{
  return ICFP16Shielded(NULL, FindOrdering(name, found));
}

static PetscErrorCode Create(Handle **handle, const char *const words[])
{
  PetscFunctionBegin;
  *handle = calloc(1, sizeof **handle);
  PetscCheck(*handle, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscCall(PetscOptionsCreate(&(*handle)->options));
  for (; *words; words += 2) PetscCall(PetscOptionsSetValue((*handle)->options, words[0], words[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Handle *handle)
{
  PetscFunctionBegin;
  PetscCall(PCCreate(PETSC_COMM_SELF, &handle->pc));
  PetscCall(PCSetType(handle->pc, PCICFP16));
  PetscCall(PCSetFromOptions(handle->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `words` are names and values in turn, up to a NULL. Even after a failure, *handle is to be destroyed. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonCreate(Handle **handle, const char *const words[])
{
  const ICFP16Outcome outcome = ICFP16Shielded(NULL, Create(handle, words));

  return outcome != ICFP16_DONE ? outcome : ICFP16Shielded((*handle)->options, ReadOptions(*handle));
}

static PetscErrorCode Attach(Mat A, PetscErrorCode (*set)(Mat, MatNullSpace), int64_t count, const double *rows)
{
  PetscErrorCode error = PETSC_SUCCESS;
  MatNullSpace space = NULL;
  Vec *vectors;
  PetscInt n;

  PetscFunctionBegin;
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(PetscCalloc1(count, &vectors));
  for (int64_t k = 0; !error && k < count; k++)
    error = VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, rows + k * n, vectors + k);
  if (!error) error = MatNullSpaceCreate(PETSC_COMM_SELF, PETSC_FALSE, (PetscInt)count, vectors, &space);
  if (!error) error = set(A, space);
  PetscCall(MatNullSpaceDestroy(&space));
  for (int64_t k = 0; k < count; k++) PetscCall(VecDestroy(vectors + k));
  PetscCall(PetscFree(vectors));
  PetscFunctionReturn(error);
}

PetscErrorCode HandleTakeSystem(Handle *handle, const System *system)
{
  const PetscInt n = handle->n = (PetscInt)system->n;
  Mat A;

  PetscFunctionBegin;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, NULL, &handle->in));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, NULL, &handle->out));
  PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, n, n, system->starts, system->columns, system->values, &A));
  PetscErrorCode error = MatSetBlockSize(A, (PetscInt)system->block_size);
  if (!error) error = Attach(A, MatSetNearNullSpace, system->mode_count, system->modes);
  if (!error) error = Attach(A, MatSetNullSpace, system->null_count, system->null_space);
  if (!error) error = PCSetOperators(handle->pc, A, A);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(error);
}

PetscErrorCode HandleSetUp(Handle *handle)
{
  const char *failure;

  PetscFunctionBegin;
  if (handle->ksp) PetscCall(KSPSetUp(handle->ksp));
  PetscCall(PCSetUp(handle->pc));
  PetscCall(PCICFP16GetFailureMessage(handle->pc, &failure));
  PetscCheck(!failure, PETSC_COMM_SELF, PETSC_ERR_MAT_CH_ZRPVT, "%s", failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepView(Handle *handle)
{
  PetscViewer viewer = NULL;
  size_t size;

  PetscFunctionBegin;
  free(handle->view);
  handle->view = NULL;
  FILE *stream = open_memstream(&handle->view, &size);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscErrorCode error = PetscViewerASCIIOpenWithFILE(PETSC_COMM_SELF, stream, &viewer);
  if (!error) error = handle->ksp ? KSPView(handle->ksp, viewer) : PCView(handle->pc, viewer);
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCheck(fclose(stream) == 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscFunctionReturn(error);
}

/* These two texts last until the next such call. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonStats(Handle *handle, const char **text)
{
  *text = handle->stats;
  return ICFP16Shielded(handle->options, PCICFP16FormatAllStats(handle->pc, handle->stats, sizeof handle->stats));
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonView(Handle *handle, const char **text)
{
  const ICFP16Outcome outcome = ICFP16Shielded(handle->options, KeepView(handle));

  *text = handle->view;
  return outcome;
}

static PetscErrorCode DestroyObjects(Handle *handle)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&handle->ksp));
  PetscCall(PCDestroy(&handle->pc));
  PetscCall(VecDestroy(&handle->in));
  PetscCall(VecDestroy(&handle->out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once PETSc has ended, its objects can only be left behind. */
ICFP16_FOR_PYTHON void ICFP16PythonDestroy(Handle **handle)
{
  if (!*handle) return;
  (void)ICFP16Shielded((*handle)->options, DestroyObjects(*handle));
  (void)ICFP16Shielded(NULL, PetscOptionsDestroy(&(*handle)->options));
  free((*handle)->view);
  free(*handle);
  *handle = NULL;
}
