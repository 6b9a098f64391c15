/* The product as a Mat. On fewer ranks it has the same numbering: one rank takes the rows of those that follow it. */
#include "petsc/levels/parts.h"

static PetscInt GlobalNumber(const ICFP16Product *p, int32_t patch)
{
  return patch < p->count ? p->patches->rstart + patch : p->ghost_numbers[patch - p->count];
}

uint64_t ICFP16HashPattern(const ICFP16Product *p)
{
  const uint64_t multiplier = UINT64_C(0x9e3779b97f4a7c15);
  uint64_t hash = (uint64_t)p->width;

  for (const ic_block_row *row = p->rows; row < p->rows + p->count; row++)
    for (int32_t j = -1; j < row->count; j++)
      hash = (hash ^ hash >> 32) * multiplier + (uint64_t)(j < 0 ? row->count : GlobalNumber(p, row->neighbours[j]));
  return hash;
}

typedef struct {
  PetscInt first, end;             /* the patches of this rank's group */
  PetscInt rows;                   /* that it owns after the move */
  PetscInt *lengths[2], *moved[2]; /* of the rows, inside the group and outside; before the move and after it */
} Group;

static PetscErrorCode FindGroup(const ICFP16Product *p, PetscInt width, int stride, Group *group)
{
  const PetscInt *ranges;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(p->patches->comm, &rank));
  PetscCallMPI(MPI_Comm_size(p->patches->comm, &ranks));
  PetscCall(PetscLayoutGetRanges(p->patches, &ranges));
  const int leader = rank - rank % stride;
  *group = (Group){.first = ranges[leader], .end = ranges[PetscMin(leader + stride, ranks)]};
  group->rows = rank == leader ? (group->end - group->first) * width : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool CountEntries(ic_arena *arena, const ICFP16Product *p, PetscInt width, bool moves, Group *g)
{
  for (int side = 0; side < 2; side++) {
    g->lengths[side] = ic_allocate_zeroed(arena, p->count * width, sizeof(PetscInt));
    g->moved[side] = moves ? ic_allocate(arena, g->rows, sizeof(PetscInt)) : g->lengths[side];
  }
  for (PetscInt k = 0; !arena->failed && k < p->count; k++)
    for (int32_t j = 0; j < p->rows[k].count; j++) {
      const PetscInt number = GlobalNumber(p, p->rows[k].neighbours[j]);
      for (PetscInt m = 0; m < width; m++) g->lengths[number < g->first || number >= g->end][k * width + m] += width;
    }
  return !arena->failed && ICFP16HasRoomForVectors(moves ? 6 : 0, p->count * width + g->rows);
}

static PetscErrorCode CreateMove(const ICFP16Product *p, PetscInt width, Group *g, PetscSF *move)
{
  PetscLayout from, to;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(p->patches->comm, p->count * width, p->patches->N * width, 1, &from));
  PetscCall(PetscLayoutCreateFromSizes(p->patches->comm, g->rows, p->patches->N * width, 1, &to));
  PetscCall(PetscSFCreateFromLayouts(to, from, move));
  PetscCall(PetscLayoutDestroy(&from));
  PetscCall(PetscLayoutDestroy(&to));
  for (int side = 0; side < 2; side++) {
    PetscCall(PetscSFReduceBegin(*move, MPIU_INT, g->lengths[side], g->moved[side], MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(*move, MPIU_INT, g->lengths[side], g->moved[side], MPI_REPLACE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the vectors of the level. */
static bool HasRoomForMatrix(const Group *g)
{
  enum { VECTORS = 16 };
  double entries = 0;

  for (PetscInt i = 0; i < g->rows; i++) entries += (double)(g->moved[0][i] + g->moved[1][i]);
  return entries <= (double)PETSC_MAX_INT && ICFP16HasRoom(entries * (sizeof(PetscScalar) + sizeof(PetscInt)) +
                                                           (double)g->rows * VECTORS * sizeof(PetscScalar));
}

static PetscErrorCode Create(const ICFP16Coarsening *work, const ICFP16Product *p, ic_arena *arena, PetscInt width,
                             int stride, Mat *E, PetscSF *move)
{
  const bool moves = stride > 1;
  Group g;

  PetscFunctionBegin;
  PetscCall(FindGroup(p, width, stride, &g));
  ICFP16Step(work, ICFP16Agree(work, CountEntries(arena, p, width, moves, &g)));
  if (moves) PetscCall(CreateMove(p, width, &g, move));
  ICFP16Step(work, ICFP16Agree(work, HasRoomForMatrix(&g)));
  PetscCall(MatCreate(work->comm, E));
  PetscCall(MatSetSizes(*E, g.rows, g.rows, p->patches->N * width, p->patches->N * width));
  PetscCall(MatSetBlockSize(*E, width));
  PetscCall(MatSetType(*E, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocation(*E, 0, g.moved[0]));
  PetscCall(MatMPIAIJSetPreallocation(*E, 0, g.moved[0], 0, g.moved[1]));
  PetscCall(MatSetOption(*E, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(MatSetOption(*E, MAT_SPD, PETSC_TRUE));
  PetscCall(MatSetOption(*E, MAT_SPD_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CreateCoarseMatrix(const ICFP16Coarsening *work, const ICFP16Product *product, PetscInt width,
                                        int stride, Mat *E, PetscSF *move)
{
  ic_arena arena = ic_arena_open(&work->level->ledger);
  const PetscErrorCode error = Create(work, product, &arena, width, stride, E, move);

  ic_arena_release(&arena);
  return error;
}

/* The rows of one patch after the other go to the rank that takes them. PETSc's stash would hold all at once, at six
   times their size. */
typedef struct {
  const ICFP16Product *product;
  Mat E;
  PetscMPIInt tag, block, longest; /* entries of a block; blocks of a row */
  PetscInt *columns;
  PetscScalar *values;
} Assembly;

static PetscMPIInt ListColumns(const Assembly *a, PetscInt k)
{
  const ic_block_row *row = a->product->rows + k;

  for (int32_t j = 0; j < row->count; j++) a->columns[j] = GlobalNumber(a->product, row->neighbours[j]);
  return row->count;
}

static PetscErrorCode SendRows(const Assembly *a, PetscMPIInt taker)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)a->E);

  PetscFunctionBegin;
  for (PetscInt k = 0; k < a->product->count; k++) {
    const PetscMPIInt count = ListColumns(a, k);

    PetscCallMPI(MPI_Send(a->columns, count, MPIU_INT, taker, a->tag, comm));
    PetscCallMPI(MPI_Send(a->product->rows[k].values, count * a->block, MPIU_SCALAR, taker, a->tag, comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReceiveRow(const Assembly *a, PetscInt number, PetscMPIInt *count)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)a->E);
  PetscMPIInt sender;
  MPI_Status status;

  PetscFunctionBegin;
  PetscCall(PetscLayoutFindOwner(a->product->patches, number, &sender));
  PetscCallMPI(MPI_Recv(a->columns, a->longest, MPIU_INT, sender, a->tag, comm, &status));
  PetscCallMPI(MPI_Get_count(&status, MPIU_INT, count));
  PetscCallMPI(MPI_Recv(a->values, *count * a->block, MPIU_SCALAR, sender, a->tag, comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The senders wait, so an error in the matrix ends nothing. */
static PetscErrorCode TakeRows(const Assembly *a, PetscInt first, PetscInt end)
{
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  for (PetscInt number = first; number < end; number++) {
    const bool own = number < a->product->patches->rend;
    PetscMPIInt count = own ? ListColumns(a, number - first) : 0;

    if (!own) PetscCall(ReceiveRow(a, number, &count));
    const PetscScalar *values = own ? a->product->rows[number - first].values : a->values;
    if (!error) error = MatSetValuesBlocked(a->E, 1, &number, count, a->columns, values, INSERT_VALUES);
  }
  PetscFunctionReturn(error);
}

static PetscErrorCode Assemble(const ICFP16Coarsening *work, ic_arena *arena, Assembly *a)
{
  const ICFP16Product *p = a->product;
  PetscMPIInt taker = 0;
  PetscLayout rows;
  PetscInt width;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(a->E, &rows, NULL));
  PetscCall(MatGetBlockSize(a->E, &width));
  PetscCall(PetscObjectGetNewTag((PetscObject)a->E, &a->tag));
  a->block = (PetscMPIInt)(width * width);
  for (PetscInt k = 0; k < p->count; k++) a->longest = PetscMax(a->longest, p->rows[k].count);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &a->longest, 1, MPI_INT, MPI_MAX, work->comm));
  a->columns = ic_allocate(arena, a->longest, sizeof *a->columns);
  a->values = ic_allocate(arena, (int64_t)a->longest * a->block, sizeof *a->values);
  /* The first assembly lists the columns of other ranks. */
  ICFP16Step(work, ICFP16Agree(work, !arena->failed && ICFP16HasRoomForVectors(8, work->reading->rows.ghosts)));
  const bool sends = p->count > 0 && rows->n == 0;
  if (sends) PetscCall(PetscLayoutFindOwner(rows, p->patches->rstart * width, &taker));
  PetscCall(
      ICFP16ShareError(work->comm, sends ? SendRows(a, taker) : TakeRows(a, rows->rstart / width, rows->rend / width)));
  PetscCall(MatAssemblyBegin(a->E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(a->E, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FillCoarseMatrix(const ICFP16Coarsening *work, const ICFP16Product *product, Mat E)
{
  ic_arena arena = ic_arena_open(&work->level->ledger);
  const PetscErrorCode error = Assemble(work, &arena, &(Assembly){product, .E = E});

  ic_arena_release(&arena);
  return error;
}
