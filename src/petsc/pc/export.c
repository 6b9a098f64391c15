/* The scaling, the ordering, the stored factor and the coarse space as PETSc objects. */
#include "petsc/arrays.h"
#include "petsc/errors.h"
#include "petsc/pc/settings.h"

/* A factor that its settings or its matrix have left behind is made afresh. */
static PetscErrorCode GetEngine(PC pc, ic_factor **engine)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PC_ICFP16 *ic;
  PetscInt n = -1;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  if (ic->levels.finest.factor.outdated) PetscCall(PCSetUp(pc));
  PetscCheck(ic->levels.finest.factor.usable, comm, PETSC_ERR_ARG_WRONGSTATE, "There is no factor. %s",
             ic->failure.status == IC_OK ? "Call KSPSetUp() or PCSetUp() first" : ic->failure.message);
  if (pc->pmat) PetscCall(MatGetLocalSize(pc->pmat, &n, NULL));
  PetscMPIInt fits = n == ic->levels.finest.factor.n;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, comm));
  PetscCheck(fits, comm, PETSC_ERR_ARG_WRONGSTATE, "The factor was made for another size: call PCSetUp() first");
  *engine = ic->levels.finest.factor.engine;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreateScale - Makes a vector of the diagonal of S, in the matrix's own numbering; the PC factorizes S^-1 A
  S^-1. Collective, after a successful set-up. The caller destroys the vector.
@*/
PetscErrorCode PCICFP16CreateScale(PC pc, Vec *scale)
{
  ic_factor *engine = NULL;

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  *scale = NULL;
  PetscCall(ICFP16ShareError(PetscObjectComm((PetscObject)pc), MatCreateVecs(pc->pmat, scale, NULL)));
  ICFP16Array v[] = {WRITE(*scale)};
  PetscCall(ICFP16Borrow(v));
  ic_factor_get_scale(engine, v->at);
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreatePermutation - Makes an index set with the row of the matrix for each row of the factor, in global
  numbers. Collective, after a successful set-up. The caller destroys it.
@*/
PetscErrorCode PCICFP16CreatePermutation(PC pc, IS *permutation)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  ic_factor *engine = NULL;
  PetscInt first, *rows = NULL;

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  *permutation = NULL;
  PetscCall(MatGetOwnershipRange(pc->pmat, &first, NULL));
  const int32_t n = (int32_t)ic_factor_stats(engine).n;
  PetscCall(ICFP16ShareError(comm, PetscMalloc1(n, &rows)));
  for (int32_t k = 0; k < n; k++) rows[k] = first + ic_factor_original_row(engine, k);
  PetscCall(ISCreateGeneral(comm, n, rows, PETSC_OWN_POINTER, permutation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int64_t *starts;
  int32_t *rows;
  double *values;
  PetscInt *row_lengths;
} Columns;

static PetscErrorCode ExportColumns(ic_factor *engine, Columns *c)
{
  const ic_stats stats = ic_factor_stats(engine);

  PetscFunctionBegin;
  c->starts = ICFP16TryMalloc(((size_t)stats.n + 1) * sizeof *c->starts);
  c->rows = ICFP16TryMalloc((size_t)stats.entries * sizeof *c->rows);
  c->values = ICFP16TryMalloc((size_t)stats.entries * sizeof *c->values);
  c->row_lengths = ICFP16TryMalloc((size_t)stats.n * sizeof *c->row_lengths);
  PetscCheck(c->starts && c->rows && c->values && c->row_lengths &&
                 ic_factor_export(engine, c->starts, c->rows, c->values) == IC_OK,
             PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory for a copy of the factor");
  PetscCall(PetscArrayzero(c->row_lengths, stats.n));
  for (int64_t k = 0; k < stats.entries; k++) c->row_lengths[c->rows[k]]++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InsertColumns(const Columns *c, Mat L)
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatSeqAIJSetPreallocation(L, 0, c->row_lengths));
  PetscCall(MatMPIAIJSetPreallocation(L, 0, c->row_lengths, 0, NULL));
  PetscCall(MatGetOwnershipRange(L, &first, &end));
  for (PetscInt j = 0; j < end - first; j++)
    for (int64_t k = c->starts[j]; k < c->starts[j + 1]; k++)
      PetscCall(MatSetValue(L, first + c->rows[k], first + j, c->values[k], INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The large allocations send no messages, so the ranks can agree on them. */
static PetscErrorCode BuildFactor(PC pc, ic_factor *engine, Columns *columns, Mat *L)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(ICFP16ShareError(comm, ExportColumns(engine, columns)));
  PetscCall(MatGetLayouts(pc->pmat, &layout, NULL));
  PetscCall(MatCreate(comm, L));
  PetscCall(MatSetSizes(*L, layout->n, layout->n, layout->N, layout->N));
  PetscCall(MatSetType(*L, MATAIJ));
  PetscCall(ICFP16ShareError(comm, InsertColumns(columns, *L)));
  PetscCall(MatAssemblyBegin(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscObjectSetName((PetscObject)*L, "L"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreateFactor - Makes a copy of the stored L, for which L L^T approximates the scaled, reordered and shifted
  matrix. Collective, after a successful set-up. L is a `MATAIJ` with one diagonal block for each rank; the caller
  destroys it.
@*/
PetscErrorCode PCICFP16CreateFactor(PC pc, Mat *L)
{
  ic_factor *engine = NULL;
  Columns columns = {0};

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  *L = NULL;
  const PetscErrorCode error = BuildFactor(pc, engine, &columns, L);
  PetscCall(PetscFree(columns.starts));
  PetscCall(PetscFree(columns.rows));
  PetscCall(PetscFree(columns.values));
  PetscCall(PetscFree(columns.row_lengths));
  if (error) PetscCall(MatDestroy(L));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreateProlongation - Makes a copy of the prolongation P from the second level, or gives `NULL` if there is
none. Collective, after a successful set-up. P is a `MATAIJ` with a column for each mode of each aggregate, which is
zero where that mode depends on the others. The caller destroys it.
@*/
PetscErrorCode PCICFP16CreateProlongation(PC pc, Mat *P)
{
  ic_factor *engine = NULL;

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  const ICFP16Levels *levels = &((PC_ICFP16 *)pc->data)->levels;
  *P = NULL;
  const PetscErrorCode error =
      ICFP16LevelsHaveCoarse(levels) ? ICFP16LevelsExportProlongation(levels, P) : PETSC_SUCCESS;
  if (error) PetscCall(MatDestroy(P));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
