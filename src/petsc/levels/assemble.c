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
  PetscCall(MatSetOption(*E, MAT_NO_OFF_PROC_ENTRIES, moves ? PETSC_FALSE : PETSC_TRUE));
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

/* Entries on their way to another rank wait in PETSc's stash, which starts with some thousands and doubles. The first
   assembly also lists the columns of other ranks. */
static PetscErrorCode AgreeOnAssembly(const ICFP16Coarsening *work, const ICFP16Product *p, Mat E)
{
  enum { LEAST_STASH = 10000, STASH_COPIES = 3 };
  PetscInt rows, width;
  double entries = 0;
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(E, &rows, NULL));
  PetscCall(MatGetBlockSize(E, &width));
  PetscCall(MatGetInfo(E, MAT_LOCAL, &info));
  for (PetscInt k = 0; k < p->count; k++) entries += (double)(p->rows[k].count * width * width);
  const double travelling = rows == p->count * width ? 0 : fabs(info.nz_allocated - entries) + LEAST_STASH;
  const double bytes = STASH_COPIES * travelling * (sizeof(PetscScalar) + 2 * sizeof(PetscInt));
  PetscCall(ICFP16Agree(work, ICFP16HasRoom(bytes + 8.0 * work->reading->rows.ghosts * sizeof(PetscScalar))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FillCoarseMatrix(const ICFP16Coarsening *work, const ICFP16Product *p, Mat E)
{
  PetscFunctionBegin;
  ICFP16Step(work, AgreeOnAssembly(work, p, E));
  for (int32_t k = 0; k < p->count; k++) {
    const ic_block_row *row = p->rows + k;
    const PetscInt number = GlobalNumber(p, k);

    for (int32_t j = 0; j < row->count; j++) p->columns[j] = GlobalNumber(p, row->neighbours[j]);
    PetscCall(MatSetValuesBlocked(E, 1, &number, row->count, p->columns, row->values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(E, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
