#include "petsc/ksp/columns.h"

#include <fenv.h>
#include <petsc/private/kspimpl.h>
#include "engine/memory.h"
#include "engine/refinement/entries.h"
#include "petsc/errors.h"
#include "petsc/ksp/block_cg.h"

typedef struct {
  KSP ksp;
  KSPColumnMethod method;
  Mat B, X;
  PetscInt first, count; /* the columns at hand */
  ic_arena arena;
  KSPBlockCG cg;
  bool improved[IC_BLOCK];
  PetscInt solved;       /* columns that the blocks left nothing to do for */
  PetscInt64 iterations; /* of all columns, in the blocks */
  KSPConvergedReason failure;
} Columns;

/* The blocks need the packed copy, and know nothing of null spaces. */
static PetscErrorCode PrepareOperator(Columns *c, bool *granted)
{
  PC pc = c->ksp->pc;
  MatNullSpace right, left;
  ICFP16Packing packing;
  ICFP16Operator *op;
  bool changed;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(pc, &A, NULL));
  PetscCall(MatGetNullSpace(A, &right));
  PetscCall(MatGetTransposeNullSpace(A, &left));
  *granted = !right && !left;
  if (!*granted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCICFP16LendOperator(pc, &op, &packing));
  packing.exact = true;
  PetscCall(ICFP16OperatorFollow(op, A, packing, &changed));
  if (op->state == IC_COPY_NOT_MADE) PetscCall(ICFP16OperatorPack(op, A, packing));
  PetscCall(PCICFP16MayDeflate(pc, A, &c->cg.sign));
  PetscCall(MatGetLocalSize(A, &c->cg.n, NULL));
  c->cg.A = op;
  c->cg.kernels = ic_block_kernels_for(IC_KERNEL_AUTO);
  *granted = op->state == IC_COPY_IN_USE && ICFP16OperatorReserveBlock(op);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Columns *c, bool *granted)
{
  double **blocks[] = {&c->cg.x, &c->cg.r, &c->cg.p, &c->cg.z};
  PetscInt columns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(c->B, NULL, &columns));
  PetscCall(PCICFP16BeginBlocks(c->ksp->pc, c->ksp, columns - c->first, granted));
  if (!*granted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PrepareOperator(c, granted));
  for (size_t k = 0; *granted && k < PETSC_STATIC_ARRAY_LENGTH(blocks); k++) {
    if (!*blocks[k]) *blocks[k] = ic_allocate(&c->arena, (int64_t)c->cg.n * IC_BLOCK, sizeof(double));
    *granted = *blocks[k];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, granted, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)c->ksp)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const Columns *c, Mat from, double *block)
{
  PetscScalar *at;
  PetscInt stride;

  PetscFunctionBegin;
  PetscCall(MatDenseGetLDA(from, &stride));
  PetscCall(MatDenseGetArrayRead(from, (const PetscScalar **)&at));
  if (c->cg.n > 0)
    ic_interleave(c->cg.n, ICFP16OperatorOrdering(c->cg.A),
                  (ic_vectors){at + (int64_t)c->first * stride, c->count, stride}, block);
  PetscCall(MatDenseRestoreArrayRead(from, (const PetscScalar **)&at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column that got nowhere stays as it was. */
static PetscErrorCode Store(Columns *c, const double start[IC_BLOCK])
{
  PetscScalar *at;
  PetscInt stride;

  PetscFunctionBegin;
  PetscCall(MatDenseGetLDA(c->X, &stride));
  PetscCall(MatDenseGetArray(c->X, &at));
  for (int j = 0, end; j < c->count; j = end + 1) {
    for (end = j; end < c->count && c->cg.squares[end] < start[end]; end++) c->improved[end] = true;
    if (c->cg.n > 0 && end > j)
      ic_separate(c->cg.n, ICFP16OperatorOrdering(c->cg.A), c->cg.x + j,
                  (ic_vectors){at + (int64_t)(c->first + j) * stride, end - j, stride});
  }
  PetscCall(MatDenseRestoreArray(c->X, &at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The goal leaves a little room for the true residual. A column whose squares leave the range is left alone. */
static PetscErrorCode SolveBlock(Columns *c, bool x_is_zero)
{
  const double room = 0.8, tiny = 1e-200;
  KSPBlockCG *cg = &c->cg;
  double start[IC_BLOCK];

  PetscFunctionBegin;
  PetscCall(Load(c, c->B, cg->r));
  PetscCall(x_is_zero ? PetscArrayzero(cg->x, (size_t)cg->n * IC_BLOCK) : Load(c, c->X, cg->x));
  PetscCall(KSPBlockCGDot(cg, cg->r, cg->r, start));
  for (int j = 0; j < IC_BLOCK; j++)
    cg->goal[j] = start[j] > tiny
                      ? room * fmax(PetscSqr(fmax(c->ksp->rtol, DBL_EPSILON)) * start[j], PetscSqr(c->ksp->abstol))
                      : INFINITY;
  if (!x_is_zero) {
    PetscCall(ICFP16OperatorMultiplyBlock(cg->A, cg->x, cg->z));
    ic_combine((int64_t)cg->n * IC_BLOCK, -1, cg->z, 1, cg->r);
    PetscCall(KSPBlockCGDot(cg, cg->r, cg->r, start));
  }
  PetscCall(PetscArraycpy(cg->squares, start, IC_BLOCK));
  PetscCall(KSPBlockCGSolve(cg));
  PetscCall(Store(c, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveTogether(Columns *c)
{
  bool granted, x_is_zero = c->ksp->guess_zero;

  PetscFunctionBegin;
  for (;; x_is_zero = false) {
    PetscCall(Prepare(c, &granted));
    if (granted) PetscCall(SolveBlock(c, x_is_zero));
    if (!granted || !c->cg.wants_stronger) break;
    PetscCall(PCICFP16Strengthen(c->ksp->pc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishColumn(Columns *c, PetscInt j)
{
  KSP ksp = c->ksp;
  const PetscBool guess_zero = ksp->guess_zero;
  Vec b, x;

  PetscFunctionBegin;
  PetscCall(MatDenseGetColumnVecRead(c->B, c->first + j, &b));
  PetscCall(MatDenseGetColumnVec(c->X, c->first + j, &x));
  if (c->improved[j]) PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  const PetscErrorCode error = (ksp->transpose_solve ? KSPSolveTranspose : KSPSolve)(ksp, b, x);
  PetscCall(KSPSetInitialGuessNonzero(ksp, guess_zero ? PETSC_FALSE : PETSC_TRUE));
  PetscCall(MatDenseRestoreColumnVec(c->X, c->first + j, &x));
  PetscCall(MatDenseRestoreColumnVecRead(c->B, c->first + j, &b));
  PetscCall(error);
  c->solved += c->improved[j] && ksp->its == 0;
  c->iterations += c->cg.iterations[j];
  c->method.end_column(ksp, c->cg.iterations[j]);
  if (ksp->reason < 0 && !c->failure) c->failure = ksp->reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another test, or a guess of the KSP's own making, would not start from the block's result. A lane may overflow. */
static PetscErrorCode SolveAll(Columns *c)
{
  KSP ksp = c->ksp;
  const bool takes_blocks = c->method.takes_blocks && ksp->converged == KSPConvergedDefault && !ksp->guess &&
                            !ksp->guess_knoll && !((KSPConvergedDefaultCtx *)ksp->cnvP)->initialrtol &&
                            !((KSPConvergedDefaultCtx *)ksp->cnvP)->mininitialrtol && !ksp->transpose_solve;
  PetscInt columns;
  fenv_t host;

  PetscFunctionBegin;
  PetscCall(MatGetSize(c->B, NULL, &columns));
  for (c->first = 0; c->first < columns; c->first += c->count) {
    c->count = PetscMin(columns - c->first, IC_BLOCK);
    for (int j = 0; j < IC_BLOCK; j++) c->cg.iterations[j] = c->improved[j] = 0;
    feholdexcept(&host);
    const PetscErrorCode error = takes_blocks && c->count >= IC_LEAST_IN_BLOCK ? SolveTogether(c) : PETSC_SUCCESS;
    fesetenv(&host);
    PetscCall(error);
    for (PetscInt j = 0; j < c->count; j++) PetscCall(FinishColumn(c, j));
  }
  PetscCall(PCICFP16NoteBlocks(ksp->pc, c->solved, c->iterations));
  if (c->failure) ksp->reason = c->failure;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSolveColumns(KSP ksp, KSPColumnMethod method, Mat B, Mat X)
{
  ic_ledger ledger = ic_ledger_open(&ICFP16Allocator);
  Columns c = {
      ksp, method, B, X, .arena = ic_arena_open(&ledger), .cg = {ksp, .most_iterations = method.most_iterations}};
  const PetscErrorCode error = SolveAll(&c);

  ic_arena_release(&c.arena);
  return error;
}
