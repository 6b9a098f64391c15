/* A PCICFP16 on plain arrays, through the plugin's public calls. It keeps no pointer into them after any call. */
#include <petscicfp16.h>
#include <stdlib.h>
#include "engine/options.h"
#include "python/session.h"

typedef struct {
  PetscOptions options;
  PC pc;
  Vec in, out; /* without arrays of their own */
  PetscInt n;
  char stats[PC_ICFP16_STATS_SIZE], *view;
} Operator;

/* Keep in step with python/icfp16/_native.py. The rows are sorted, and the modes orthonormal and one after another. */
typedef struct {
  int64_t n, block_size, mode_count;
  PetscInt *starts, *columns;
  double *values, *modes;
} System;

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

static PetscErrorCode Create(Operator **op, const char *const words[])
{
  PetscFunctionBegin;
  *op = calloc(1, sizeof **op);
  PetscCheck(*op, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscCall(PetscOptionsCreate(&(*op)->options));
  for (; *words; words += 2) PetscCall(PetscOptionsSetValue((*op)->options, words[0], words[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Operator *op)
{
  PetscFunctionBegin;
  PetscCall(PCCreate(PETSC_COMM_SELF, &op->pc));
  PetscCall(PCSetType(op->pc, PCICFP16));
  PetscCall(PCSetFromOptions(op->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `words` are names and values in turn, up to a NULL. Even after a failure, *op is to be destroyed. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonCreate(Operator **op, const char *const words[])
{
  const ICFP16Outcome outcome = ICFP16Shielded(NULL, Create(op, words));

  return outcome != ICFP16_DONE ? outcome : ICFP16Shielded((*op)->options, ReadOptions(*op));
}

static PetscErrorCode AttachModes(const System *system, Mat A)
{
  const PetscInt n = (PetscInt)system->n, count = (PetscInt)system->mode_count;
  PetscErrorCode error = PETSC_SUCCESS;
  MatNullSpace space = NULL;
  Vec *modes;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(count, &modes));
  for (PetscInt k = 0; !error && k < count; k++)
    error = VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, system->modes + k * system->n, modes + k);
  if (!error) error = MatNullSpaceCreate(PETSC_COMM_SELF, PETSC_FALSE, count, modes, &space);
  if (!error) error = MatSetNearNullSpace(A, space);
  PetscCall(MatNullSpaceDestroy(&space));
  for (PetscInt k = 0; k < count; k++) PetscCall(VecDestroy(modes + k));
  PetscCall(PetscFree(modes));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepView(Operator *op)
{
  PetscViewer viewer = NULL;
  size_t size;
  FILE *stream = open_memstream(&op->view, &size);

  PetscFunctionBegin;
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscErrorCode error = PetscViewerASCIIOpenWithFILE(PETSC_COMM_SELF, stream, &viewer);
  if (!error) error = PCView(op->pc, viewer);
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCheck(fclose(stream) == 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factorize(Operator *op, const System *system, Mat A)
{
  const char *failure;

  PetscFunctionBegin;
  PetscCall(MatSetBlockSize(A, (PetscInt)system->block_size));
  if (system->mode_count > 0) PetscCall(AttachModes(system, A));
  PetscCall(PCSetOperators(op->pc, A, A));
  PetscCall(PCSetUp(op->pc));
  PetscCall(PCICFP16GetFailureMessage(op->pc, &failure));
  PetscCheck(!failure, PETSC_COMM_SELF, PETSC_ERR_MAT_CH_ZRPVT, "%s", failure);
  PetscCall(PCICFP16FormatAllStats(op->pc, op->stats, sizeof op->stats));
  PetscCall(KeepView(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An apply needs only the size of the matrix, which is several times as large as its factor. */
static PetscErrorCode ForgetMatrix(const Operator *op)
{
  Mat empty;

  PetscFunctionBegin;
  PetscCall(PCSetReusePreconditioner(op->pc, PETSC_TRUE));
  PetscCall(MatCreateShell(PETSC_COMM_SELF, op->n, op->n, op->n, op->n, NULL, &empty));
  const PetscErrorCode error = PCSetOperators(op->pc, empty, empty);
  PetscCall(MatDestroy(&empty));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Operator *op, const System *system)
{
  Mat A;

  PetscFunctionBegin;
  op->n = (PetscInt)system->n;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, op->n, NULL, &op->in));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, op->n, NULL, &op->out));
  PetscCall(
      MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, op->n, op->n, system->starts, system->columns, system->values, &A));
  PetscErrorCode error = Factorize(op, system, A);
  if (!error) error = ForgetMatrix(op);
  if (error) PetscCall(PCDestroy(&op->pc));
  PetscCall(MatDestroy(&A));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonSetUp(Operator *op, const System *system)
{
  return ICFP16Shielded(op->options, SetUp(op, system));
}

ICFP16_FOR_PYTHON const char *ICFP16PythonStats(const Operator *op)
{
  return op->stats;
}

ICFP16_FOR_PYTHON const char *ICFP16PythonView(const Operator *op)
{
  return op->view;
}

static PetscErrorCode ApplyToOne(const Operator *op, const double *x, double *y)
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(op->in, x));
  PetscCall(VecPlaceArray(op->out, y));
  const PetscErrorCode error = PCApply(op->pc, op->in, op->out);
  PetscCall(VecResetArray(op->out));
  PetscCall(VecResetArray(op->in));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToMany(const Operator *op, PetscInt count, double *x, double *y)
{
  Mat X = NULL, Y = NULL;

  PetscFunctionBegin;
  PetscErrorCode error = MatCreateSeqDense(PETSC_COMM_SELF, op->n, count, x, &X);
  if (!error) error = MatCreateSeqDense(PETSC_COMM_SELF, op->n, count, y, &Y);
  if (!error) error = PCMatApply(op->pc, X, Y);
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&Y));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To `count` vectors that lie one after another. x is only read. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonApply(const Operator *op, int count, double *x, double *y)
{
  return ICFP16Shielded(op->options, count == 1 ? ApplyToOne(op, x, y) : ApplyToMany(op, count, x, y));
}

static PetscErrorCode DestroyObjects(Operator *op)
{
  PetscFunctionBegin;
  PetscCall(PCDestroy(&op->pc));
  PetscCall(VecDestroy(&op->in));
  PetscCall(VecDestroy(&op->out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once PETSc has ended, its objects can only be left behind. */
ICFP16_FOR_PYTHON void ICFP16PythonDestroy(Operator **op)
{
  if (!*op) return;
  (void)ICFP16Shielded((*op)->options, DestroyObjects(*op));
  (void)ICFP16Shielded(NULL, PetscOptionsDestroy(&(*op)->options));
  free((*op)->view);
  free(*op);
  *op = NULL;
}
