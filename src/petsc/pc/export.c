/* The scaling, the ordering, the stored factor and the coarse space as PETSc objects. */
#include "petsc/arrays.h"
#include "petsc/errors.h"
#include "petsc/pc/refresh.h"

/* A factor that its settings or its matrix have left behind is made afresh. */
static PetscErrorCode GetEngine(PC pc, ic_factor **engine)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PC_ICFP16 *ic;
  PetscInt n = -1;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  if (ic->levels.finest.factor.outdated) PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16Renew(pc));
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

/* The memory of an export, which the ranks agree on. */
typedef struct {
  ic_ledger ledger;
  ic_arena arena;
  int64_t *places, *originals; /* see ic_factor_number_rows() */
} Export;

/* `bytes`: what PETSc will take next, in collective calls. */
static PetscErrorCode RequireMemory(PC pc, bool granted, double bytes)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);

  PetscFunctionBegin;
  granted = granted && ICFP16HasRoom(bytes);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &granted, 1, MPI_C_BOOL, MPI_LAND, comm));
  PetscCheck(granted, comm, PETSC_ERR_MEM, "Out of memory for a copy of the factor");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberRows(PC pc, ic_factor *engine, Export *e)
{
  PetscInt first;

  PetscFunctionBegin;
  e->ledger = ic_ledger_open(&ICFP16Allocator);
  e->arena = ic_arena_open(&e->ledger);
  e->places = ic_allocate(&e->arena, ic_factor_exported_rows(engine), sizeof *e->places);
  e->originals = ic_allocate(&e->arena, ic_factor_stats(engine).n, sizeof *e->originals);
  PetscCall(RequireMemory(pc, !e->arena.failed, 0));
  PetscCall(MatGetOwnershipRange(pc->pmat, &first, NULL));
  PetscCall(RequireMemory(pc, ic_factor_number_rows(engine, first, e->places, e->originals) == IC_OK, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildPermutation(PC pc, ic_factor *engine, Export *e, IS *permutation)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  const int32_t n = ic_factor_stats(engine).n;
  const double bytes_for_row = 64;
  PetscLayout layout;
  PetscSF to_places;

  PetscFunctionBegin;
  PetscCall(NumberRows(pc, engine, e));
  PetscInt *places = ic_allocate(&e->arena, n, sizeof *places),
           *originals = ic_allocate(&e->arena, n, sizeof *originals);
  PetscInt *rows = ic_allocate(&e->arena, n, sizeof *rows);
  PetscCall(RequireMemory(pc, !e->arena.failed, bytes_for_row * n));
  for (int32_t k = 0; k < n; k++) places[k] = (PetscInt)e->places[k], originals[k] = (PetscInt)e->originals[k];
  PetscCall(MatGetLayouts(pc->pmat, &layout, NULL));
  PetscCall(PetscSFCreate(comm, &to_places));
  PetscCall(PetscSFSetGraphLayout(to_places, layout, n, NULL, PETSC_COPY_VALUES, places));
  PetscCall(PetscSFReduceBegin(to_places, MPIU_INT, originals, rows, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(to_places, MPIU_INT, originals, rows, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&to_places));
  PetscCall(ISCreateGeneral(comm, n, rows, PETSC_COPY_VALUES, permutation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreatePermutation - Makes an index set with the row of the matrix for each row of the factor, in global
  numbers. Collective, after a successful set-up. The caller destroys it.
@*/
PetscErrorCode PCICFP16CreatePermutation(PC pc, IS *permutation)
{
  ic_factor *engine = NULL;
  Export e = {0};

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  *permutation = NULL;
  const PetscErrorCode error = BuildPermutation(pc, engine, &e, permutation);
  ic_arena_release(&e.arena);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An entry need not lie on the rank that has its row of L. */
static PetscErrorCode BuildFactor(PC pc, ic_factor *engine, Export *e, Mat *L)
{
  const ic_stats stats = ic_factor_stats(engine);
  const double bytes_for_entry = 80;
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(NumberRows(pc, engine, e));
  int64_t *starts = ic_allocate(&e->arena, (int64_t)stats.n + 1, sizeof *starts);
  int32_t *local = ic_allocate(&e->arena, stats.entries, sizeof *local);
  double *values = ic_allocate(&e->arena, stats.entries, sizeof *values);
  PetscInt *rows = ic_allocate(&e->arena, stats.entries, sizeof *rows);
  PetscInt *columns = ic_allocate(&e->arena, stats.entries, sizeof *columns);
  PetscCall(RequireMemory(pc, !e->arena.failed && ic_factor_export(engine, starts, local, values) == IC_OK,
                          bytes_for_entry * (double)stats.entries));
  for (int32_t j = 0; j < stats.n; j++)
    for (int64_t k = starts[j]; k < starts[j + 1]; k++)
      rows[k] = (PetscInt)e->places[local[k]], columns[k] = (PetscInt)e->places[j];
  PetscCall(MatGetLayouts(pc->pmat, &layout, NULL));
  PetscCall(MatCreate(PetscObjectComm((PetscObject)pc), L));
  PetscCall(MatSetSizes(*L, layout->n, layout->n, layout->N, layout->N));
  PetscCall(MatSetType(*L, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*L, (PetscCount)stats.entries, rows, columns));
  PetscCall(MatSetValuesCOO(*L, values, INSERT_VALUES));
  PetscCall(PetscObjectSetName((PetscObject)*L, "L"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreateFactor - Makes a copy of the stored L, for which L L^T approximates the scaled, reordered and shifted
  matrix. Collective, after a successful set-up. L is a `MATAIJ`, with one diagonal block for each rank unless the
  borders are kept; the caller destroys it.
@*/
PetscErrorCode PCICFP16CreateFactor(PC pc, Mat *L)
{
  ic_factor *engine = NULL;
  Export e = {0};

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  *L = NULL;
  const PetscErrorCode error = BuildFactor(pc, engine, &e, L);
  ic_arena_release(&e.arena);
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
