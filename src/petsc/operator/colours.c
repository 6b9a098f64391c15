/* Every rank colours the whole graph, greedily and in the order of the ranks. That gives slabs two colours, where a
   parallel method would give three, and each colour costs a wait in every sweep. */
#include "petsc/operator/colours.h"

#include "petsc/errors.h"

typedef struct {
  PetscMPIInt degree, *adjacent;                  /* of this rank */
  PetscMPIInt *degrees, *starts, *colours, *work; /* for each rank, in one allocation */
  PetscMPIInt *edges;
} Graph;

PetscErrorCode ICFP16AllHave(MPI_Comm comm, bool granted, ic_status *status)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &granted, 1, MPI_C_BOOL, MPI_LAND, comm));
  if (!granted) *status = IC_NO_MEMORY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindAdjacent(MPI_Comm comm, PetscMPIInt count, const PetscMPIInt owners[], Graph *g)
{
  PetscMPIInt holder_count, *holders, *unused;

  PetscFunctionBegin;
  PetscCall(PetscCommBuildTwoSided(comm, 1, MPI_INT, count, owners, owners, &holder_count, &holders, &unused));
  PetscInt degree = count + holder_count;
  g->adjacent = ICFP16TryMalloc((size_t)degree * sizeof *g->adjacent);
  for (PetscInt k = 0; g->adjacent && k < degree; k++) g->adjacent[k] = k < count ? owners[k] : holders[k - count];
  if (g->adjacent) PetscCall(PetscSortRemoveDupsMPIInt(&degree, g->adjacent));
  g->degree = (PetscMPIInt)degree;
  PetscCall(PetscFree(holders));
  PetscCall(PetscFree(unused));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscMPIInt Colour(PetscMPIInt ranks, const Graph *g)
{
  PetscMPIInt count = 0, *taken_by = g->work;

  for (PetscMPIInt r = 0; r < ranks; r++) taken_by[r] = -1;
  for (PetscMPIInt r = 0; r < ranks; r++) {
    for (const PetscMPIInt *other = g->edges + g->starts[r]; other < g->edges + g->starts[r] + g->degrees[r]; other++)
      if (*other < r) taken_by[g->colours[*other]] = r;
    for (g->colours[r] = 0; taken_by[g->colours[r]] == r;) g->colours[r]++;
    count = PetscMax(count, g->colours[r] + 1);
  }
  return count;
}

static int ByTurn(const void *a, const void *b)
{
  return ((const ic_peer *)a)->turn - ((const ic_peer *)b)->turn;
}

static void TakeTurns(const Graph *g, ICFP16Peers *peers)
{
  ic_peers *e = &peers->engine;
  PetscMPIInt *turns = g->work;

  for (PetscMPIInt colour = 0, turn = 0; colour < e->colours; colour++)
    for (PetscMPIInt r = 0; r < e->ranks; r++)
      if (g->colours[r] == colour) turns[r] = turn++;
  for (PetscMPIInt k = -1; k < g->degree; k++) {
    const PetscMPIInt r = k < 0 ? e->self.rank : g->adjacent[k];
    *(k < 0 ? &e->self : peers->neighbours + k) = (ic_peer){r, g->colours[r], turns[r]};
  }
  qsort(peers->neighbours, (size_t)g->degree, sizeof *peers->neighbours, ByTurn);
  e->neighbours = peers->neighbours;
  e->neighbour_count = g->degree;
}

static PetscErrorCode GatherAndColour(Graph *g, PetscInt most, ICFP16Peers *peers, ic_status *status)
{
  const PetscMPIInt ranks = peers->engine.ranks;
  int64_t edges = 0;

  PetscFunctionBegin;
  g->degrees = ICFP16TryMalloc(4 * (size_t)ranks * sizeof *g->degrees);
  PetscCall(ICFP16AllHave(peers->comm, g->adjacent && g->degrees, status));
  if (*status != IC_OK || !g->adjacent || !g->degrees) PetscFunctionReturn(PETSC_SUCCESS);
  g->work = (g->colours = (g->starts = g->degrees + ranks) + ranks) + ranks;
  PetscCallMPI(MPI_Allgather(&g->degree, 1, MPI_INT, g->degrees, 1, MPI_INT, peers->comm));
  for (PetscMPIInt r = 0; r < ranks; edges += g->degrees[r++]) {
    if (g->degrees[r] > most) PetscFunctionReturn(PETSC_SUCCESS);
    g->starts[r] = (PetscMPIInt)edges;
  }
  g->edges = edges <= INT_MAX ? ICFP16TryMalloc((size_t)edges * sizeof *g->edges) : NULL;
  peers->neighbours = ICFP16TryMalloc((size_t)g->degree * sizeof *peers->neighbours);
  PetscCall(ICFP16AllHave(peers->comm, g->edges && peers->neighbours, status));
  if (*status != IC_OK || !g->edges || !peers->neighbours) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allgatherv(g->adjacent, g->degree, MPI_INT, g->edges, g->degrees, g->starts, MPI_INT, peers->comm));
  peers->engine.colours = Colour(ranks, g);
  TakeTurns(g, peers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ColourRanks(PetscMPIInt count, const PetscMPIInt owners[], PetscInt most, ICFP16Peers *peers,
                                 ic_status *status)
{
  Graph g = {0};

  PetscFunctionBegin;
  PetscErrorCode error = FindAdjacent(peers->comm, count, owners, &g);
  if (!error) error = GatherAndColour(&g, most, peers, status);
  PetscCall(PetscFree(g.adjacent));
  PetscCall(PetscFree(g.degrees));
  PetscCall(PetscFree(g.edges));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
