#include "petsc/levels/factor.h"

#include "engine/block.h"
#include "engine/memory.h"
#include "petsc/arrays.h"
#include "petsc/errors.h"

PetscErrorCode ICFP16FactorDestroy(ICFP16Factor *factor)
{
  PetscFunctionBegin;
  ic_factor_destroy(factor->engine);
  PetscCall(ICFP16PeersDestroy(&factor->peers));
  *factor = (ICFP16Factor){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc lets a matrix of another size in once a setting has changed, and also under a reused preconditioner. */
PetscErrorCode ICFP16FactorCheckCurrent(const ICFP16Factor *factor, PetscInt n)
{
  PetscFunctionBegin;
  PetscCheck(!factor->outdated && (!factor->usable || n == factor->n), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The factor was made for other settings or another size: call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FactorSolveColumns(const ICFP16Factor *factor, ic_solve_part part, ICFP16Columns x,
                                        ICFP16Columns y, PetscScalar *energy)
{
  double share = INFINITY;

  PetscFunctionBegin;
  if (!factor->usable)
    for (int64_t i = 0; i < (int64_t)factor->n * x.width; i++) y.at[i] = INFINITY;
  else if (x.width > 1) ic_factor_solve_block(factor->engine, part, x.at, y.at);
  else share = ic_factor_solve(factor->engine, part, x.at, y.at);
  if (energy) *energy = share;
  PetscCall(ICFP16PeersCheck(factor->peers));
  PetscCall(PetscLogFlops(x.width * (part < IC_SOLVE_LEFT ? factor->solve_flops : factor->solve_flops / 2)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor that is not usable may have another size. */
PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy)
{
  ICFP16Array v[] = {READ(x), WRITE(y)};
  ICFP16Factor sized = *factor;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(y, &sized.n));
  PetscCall(ICFP16FactorCheckCurrent(factor, sized.n));
  PetscCall(ICFP16Borrow(v));
  PetscCall(ICFP16FactorSolveColumns(&sized, part, (ICFP16Columns){v[0].at, 1}, (ICFP16Columns){v[1].at, 1}, energy));
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToBlocks(const ICFP16Factor *factor, ICFP16Application apply, double *block, PetscInt count,
                                    Mat X, Mat Y)
{
  const int32_t *ordering = ic_factor_ordering(factor->engine);
  PetscErrorCode error = PETSC_SUCCESS;
  PetscInt x_stride, y_stride;
  PetscScalar *x, *y;

  PetscFunctionBegin;
  PetscCall(MatDenseGetLDA(X, &x_stride));
  PetscCall(MatDenseGetLDA(Y, &y_stride));
  PetscCall(MatDenseGetArrayRead(X, (const PetscScalar **)&x));
  PetscCall(MatDenseGetArray(Y, &y));
  for (int64_t j = 0; j < count && !error; j += IC_BLOCK) {
    const int64_t lanes = PetscMin(count - j, IC_BLOCK);

    if (factor->n > 0) ic_interleave(factor->n, ordering, (ic_vectors){x + j * x_stride, lanes, x_stride}, block);
    error = apply.to_block(apply.context, (ICFP16Columns){block, IC_BLOCK});
    if (factor->n > 0) ic_separate(factor->n, ordering, block, (ic_vectors){y + j * y_stride, lanes, y_stride});
  }
  PetscCall(MatDenseRestoreArray(Y, &y));
  PetscCall(MatDenseRestoreArrayRead(X, (const PetscScalar **)&x));
  PetscFunctionReturn(error);
}

static PetscErrorCode ApplyToColumn(ICFP16Application apply, PetscInt j, Mat X, Mat Y)
{
  Vec x, y;

  PetscFunctionBegin;
  PetscCall(MatDenseGetColumnVecRead(X, j, &x));
  PetscCall(MatDenseGetColumnVecWrite(Y, j, &y));
  const PetscErrorCode error = apply.to_vector(apply.context, x, y);
  PetscCall(MatDenseRestoreColumnVecWrite(Y, j, &y));
  PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
  PetscFunctionReturn(error);
}

/* A block reads the matrices once for all columns. Where the rows are short that saves little, and unless the block is
   small it pushes out of the cache the vectors that a single solve would keep there. A single application must also
   repay the copying of its columns. */
bool ICFP16BlocksPay(const ICFP16Factor *factor, bool in_iteration)
{
  const ic_stats stats = ic_factor_stats(factor->engine);
  const int64_t short_row = in_iteration ? 12 : 20, rows_in_cache = 1 << 17;

  return stats.entries + in_iteration * stats.matrix_entries > short_row * factor->n || factor->n < rows_in_cache;
}

PetscErrorCode ICFP16ApplyToColumns(const ICFP16Factor *factor, ICFP16Application apply, Mat X, Mat Y)
{
  ic_ledger ledger = ic_ledger_open(&ICFP16Allocator);
  ic_arena arena = ic_arena_open(&ledger);
  PetscInt n, count;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(X, &n, NULL));
  PetscCall(MatGetSize(X, NULL, &count));
  PetscCall(ICFP16FactorCheckCurrent(factor, n));
  const PetscInt in_blocks = !factor->usable                        ? 0
                             : count % IC_BLOCK < IC_LEAST_IN_BLOCK ? count - count % IC_BLOCK
                                                                    : count;
  double *block = in_blocks > 0 && ICFP16BlocksPay(factor, false)
                      ? ic_allocate(&arena, (int64_t)n * IC_BLOCK, sizeof *block)
                      : NULL;
  bool granted = block && apply.reserve(apply.context);
  if (in_blocks > 0)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &granted, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)X)));
  const PetscErrorCode error = granted && block ? ApplyToBlocks(factor, apply, block, in_blocks, X, Y) : PETSC_SUCCESS;
  ic_arena_release(&arena);
  PetscCall(error);
  for (PetscInt j = granted ? in_blocks : 0; j < count; j++) PetscCall(ApplyToColumn(apply, j, X, Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Reserve(void *factor)
{
  return ic_factor_reserve_block(((const ICFP16Factor *)factor)->engine) == IC_OK;
}

static PetscErrorCode SolveVector(void *factor, Vec x, Vec y)
{
  return ICFP16FactorSolve(factor, IC_SOLVE_WHOLE, x, y, NULL);
}

static PetscErrorCode SolveBlock(void *factor, ICFP16Columns block)
{
  return ICFP16FactorSolveColumns(factor, IC_SOLVE_ORDERED, block, block, NULL);
}

PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y)
{
  return ICFP16ApplyToColumns(factor, (ICFP16Application){(void *)factor, Reserve, SolveVector, SolveBlock}, X, Y);
}
