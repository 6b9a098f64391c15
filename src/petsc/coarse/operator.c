/* E = P' A P as a Mat. Each rank computes the rows of its own aggregates, for which it needs P at its ghosts. */
#include "engine/coarse/galerkin.h"
#include "petsc/arrays.h"
#include "petsc/coarse/parts.h"

typedef struct {
  ICFP16CoarseWork *work;
  ic_arena arena;
  ic_basis_rows listed;
  ic_galerkin product;
  PetscInt first;    /* the global number of this rank's first aggregate */
  PetscInt *numbers; /* the same of the ghosts' aggregates, increasing */
  PetscInt *columns; /* room for a block row's */
} Assembly;

/* Sends a column of P, or for -1 the aggregates' global numbers, to the ranks that have those rows as ghosts. */
static PetscErrorCode SendColumn(const Assembly *a, int32_t column, Vec x)
{
  const int32_t width = a->work->coarse->basis.width, *owners = a->listed.owners;
  ICFP16Array own[] = {WRITE(x)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(own));
  for (int64_t i = 0; i < own->n; i++)
    own->at[i] = owners[i] < 0 ? -1
                 : column < 0  ? (double)(a->first + owners[i])
                               : a->listed.values[i * width + column];
  PetscCall(ICFP16Return(own));
  PetscCall(ICFP16RowsFetchGhosts(&a->work->parts, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberGhostAggregates(Assembly *a, PetscInt ghosts, const double *numbers)
{
  int32_t *owners = a->listed.owners + a->work->rows.block.n;
  PetscInt count = 0, place;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < ghosts; k++)
    if (numbers[k] >= 0) a->numbers[count++] = (PetscInt)numbers[k];
  PetscCall(PetscSortRemoveDupsInt(&count, a->numbers));
  for (PetscInt k = 0; k < ghosts; k++) {
    PetscCall(PetscFindInt((PetscInt)numbers[k], count, a->numbers, &place));
    owners[k] = place < 0 ? -1 : a->listed.count + (int32_t)place;
  }
  a->listed.count += (int32_t)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FetchGhostRows(Assembly *a)
{
  const int64_t width = a->work->coarse->basis.width, n = a->work->rows.block.n;
  ICFP16Array ghosts[] = {READ(a->work->parts.ghosts)};
  Vec x;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(a->work->A, &x, NULL));
  for (int32_t column = -1; column < width; column++) {
    PetscCall(SendColumn(a, column, x));
    PetscCall(ICFP16Borrow(ghosts));
    if (column < 0) PetscCall(NumberGhostAggregates(a, ghosts->n, ghosts->at));
    else
      for (PetscInt k = 0; k < ghosts->n; k++) a->listed.values[(n + k) * width + column] = (float)ghosts->at[k];
    PetscCall(ICFP16Return(ghosts));
  }
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(Assembly *a)
{
  ICFP16CoarseWork *work = a->work;
  const ic_patches *basis = &work->coarse->basis;
  const PetscInt count = basis->count;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&count, &a->first, 1, MPIU_INT, MPI_SUM, work->comm));
  a->first -= count;
  a->numbers = ic_allocate(&a->arena, work->rows.ghosts, sizeof *a->numbers);
  a->columns = ic_allocate(&a->arena, 2 * count + work->rows.ghosts, sizeof *a->columns);
  ICFP16CoarseStep(work, ICFP16CoarseAgree(work, ic_list_basis_rows(&a->arena, &work->rows, basis, &a->listed)));
  if (work->parts.coupling) PetscCall(FetchGhostRows(a));
  PetscCall(ICFP16CoarseAgree(
      work, ic_multiply_galerkin(&a->arena, &work->rows, &work->survey, basis, &a->listed, &a->product)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOperator(const Assembly *a)
{
  ICFP16Coarse *coarse = a->work->coarse;
  const PetscInt count = coarse->basis.count, width = coarse->basis.width;
  PetscInt *own = a->columns, *others = a->columns + count;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    const ic_block_row *row = a->product.rows + k;
    own[k] = 0;
    for (int32_t j = 0; j < row->count; j++) own[k] += row->neighbours[j] < count;
    others[k] = row->count - own[k];
  }
  PetscCall(MatCreate(a->work->comm, &coarse->E));
  PetscCall(MatSetSizes(coarse->E, count * width, count * width, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(coarse->E, MATAIJ));
  PetscCall(MatXAIJSetPreallocation(coarse->E, width, own, others, NULL, NULL));
  PetscCall(MatSetOption(coarse->E, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE)); /* a dense A has no fixed pattern */
  PetscCall(MatSetOption(coarse->E, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(MatSetOption(coarse->E, MAT_SPD, PETSC_TRUE));
  PetscCall(MatSetOption(coarse->E, MAT_SPD_ETERNAL, PETSC_TRUE));
  PetscCall(MatCreateVecs(coarse->E, &coarse->solution, &coarse->rhs));
  PetscCall(VecDuplicate(coarse->rhs, &coarse->image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unit is a power of two, so it rounds nothing. */
static PetscErrorCode SetWeights(const Assembly *a)
{
  ICFP16CoarseWork *work = a->work;
  PetscReal largest;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&work->weights));
  PetscCall(VecDuplicate(work->coarse->rhs, &work->weights));
  ICFP16Array v[] = {WRITE(work->weights)};
  PetscCall(ICFP16Borrow(v));
  largest = DBL_MIN;
  for (PetscInt k = 0; k < v->n; k++) largest = PetscMax(largest, a->product.weights[k]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, work->comm));
  const PetscReal unit = 1 / ic_binade(largest, DBL_MIN);
  for (PetscInt k = 0; k < v->n; k++) v->at[k] = a->product.weights[k] > 0 ? unit * a->product.weights[k] : 1;
  PetscCall(ICFP16Return(v));
  work->coarse->unit = work->sign * unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero column of P gets a row of the identity. */
static PetscErrorCode SetBlockRow(const Assembly *a, PetscInt aggregate)
{
  const ICFP16Coarse *coarse = a->work->coarse;
  const ic_block_row *row = a->product.rows + aggregate;
  const PetscInt count = coarse->basis.count, width = coarse->basis.width, number = a->first + aggregate;
  const int64_t length = (int64_t)row->count * width;

  PetscFunctionBegin;
  for (int32_t j = 0; j < row->count; j++)
    a->columns[j] = row->neighbours[j] < count ? a->first + row->neighbours[j] : a->numbers[row->neighbours[j] - count];
  for (int64_t k = 0; k < length * width; k++) row->values[k] *= coarse->unit;
  for (PetscInt m = 0; m < width; m++)
    if (a->product.weights[aggregate * width + m] == 0) row->values[m * length + m] = 1;
  PetscCall(MatSetValuesBlocked(coarse->E, 1, &number, row->count, a->columns, row->values, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Assembly *a)
{
  ICFP16Coarse *coarse = a->work->coarse;

  PetscFunctionBegin;
  ICFP16CoarseStep(a->work, Multiply(a));
  PetscCall(coarse->E ? MatZeroEntries(coarse->E) : CreateOperator(a));
  PetscCall(SetWeights(a));
  for (PetscInt k = 0; k < coarse->basis.count; k++) PetscCall(SetBlockRow(a, k));
  PetscCall(MatAssemblyBegin(coarse->E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(coarse->E, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseBuildOperator(ICFP16CoarseWork *work)
{
  Assembly assembly = {work, .arena = ic_arena_open(&work->coarse->ledger)};
  const bool is_new = !work->coarse->E;

  PetscFunctionBegin;
  PetscCall(ICFP16CoarseDropDeflation(work->coarse));
  if (work->options->coarse_deflation) assembly.product.image = &work->coarse->deflation.image;
  assembly.product.image_arena = &work->coarse->deflation.arena;
  const PetscErrorCode error = Assemble(&assembly);
  ic_arena_release(&assembly.arena);
  ICFP16CoarseStep(work, error);
  if (work->modes.constants + work->modes.kept > 0) PetscCall(ICFP16CoarsePassOnModes(work));
  if (is_new) PetscCall(ICFP16CoarseChooseSolver(work));
  PetscCall(ICFP16CoarseProbe(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseDropOperator(ICFP16Coarse *coarse)
{
  PetscFunctionBegin;
  if (coarse->E) PetscCall(ICFP16CoarseResetSolver(coarse));
  PetscCall(ICFP16CoarseDropDeflation(coarse));
  PetscCall(MatDestroy(&coarse->E));
  PetscCall(VecDestroy(&coarse->rhs));
  PetscCall(VecDestroy(&coarse->solution));
  PetscCall(VecDestroy(&coarse->image));
  PetscCall(VecDestroy(&coarse->shift));
  coarse->solver_bytes = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
