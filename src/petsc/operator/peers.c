#include "petsc/operator/peers.h"

#include "petsc/errors.h"
#include "petsc/operator/colours.h"
#include "petsc/operator/row_type.h"

static void Remember(ICFP16Peers *peers, PetscErrorCode error)
{
  if (!peers->error) peers->error = error;
}

static void Fetch(void *context, const double *own, double *ghosts)
{
  ICFP16Peers *peers = context;

  Remember(peers, PetscSFBcastBegin(peers->ghosts, MPIU_SCALAR, own, ghosts, MPI_REPLACE));
  Remember(peers, PetscSFBcastEnd(peers->ghosts, MPIU_SCALAR, own, ghosts, MPI_REPLACE));
}

static void AddToOwners(void *context, const double *ghosts, double *own)
{
  ICFP16Peers *peers = context;

  Remember(peers, PetscSFReduceBegin(peers->ghosts, MPIU_SCALAR, ghosts, own, MPIU_SUM));
  Remember(peers, PetscSFReduceEnd(peers->ghosts, MPIU_SCALAR, ghosts, own, MPIU_SUM));
}

static void Maximize(void *context, int32_t count, double *values)
{
  ICFP16Peers *peers = context;

  if (MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, peers->comm)) Remember(peers, PETSC_ERR_MPI);
}

/* A parcel is sent once, and has no graph that a star forest could use again. */
static PetscErrorCode PostParcels(const ICFP16Peers *peers, int32_t colour, const ic_parcel *parcels)
{
  const ic_peers *e = &peers->engine;
  MPI_Request *next = peers->requests;

  PetscFunctionBegin;
  for (int32_t k = 0; k < e->neighbour_count; k++) {
    const ic_peer other = e->neighbours[k];
    const PetscMPIInt count = (PetscMPIInt)parcels[k].count;

    if (e->self.colour == colour && other.colour > colour)
      PetscCallMPI(MPI_Isend(parcels[k].words, count, MPI_INT64_T, other.rank, peers->tag, peers->comm, next++));
    if (other.colour == colour && e->self.colour > colour)
      PetscCallMPI(MPI_Irecv(parcels[k].words, count, MPI_INT64_T, other.rank, peers->tag, peers->comm, next++));
  }
  for (MPI_Request *request = peers->requests; request < next; request++)
    PetscCallMPI(MPI_Wait(request, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Post(void *context, int32_t colour, const ic_parcel *parcels)
{
  Remember(context, PostParcels(context, colour, parcels));
}

/* Those of the last colour have no later border. */
static PetscErrorCode CreatePhases(ICFP16Peers *peers, int32_t border, int32_t count, PetscSFNode *leaves)
{
  PetscFunctionBegin;
  for (int32_t colour = 0; colour + 1 < peers->engine.colours; colour++) {
    PetscSF *phase = peers->phases + colour;

    PetscCall(PetscSFDestroy(phase));
    PetscCall(PetscSFCreate(peers->comm, phase));
    PetscCall(PetscSFSetType(*phase, PETSCSFBASIC)); /* which waits for no rank that has no message */
    PetscCall(PetscSFSetGraph(*phase, border, colour == peers->engine.self.colour ? count : 0, NULL, PETSC_COPY_VALUES,
                              leaves, PETSC_COPY_VALUES));
    PetscCall(PetscSFSetUp(*phase));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Connect(void *context, int32_t border, int32_t count, const ic_remote_row *remote)
{
  enum { VECTORS = 8, OBJECTS = 4096 }; /* that the star forests take */
  ICFP16Peers *peers = context;
  PetscSFNode *leaves = ICFP16TryMalloc((size_t)count * sizeof *leaves);
  const ic_peer *owner = peers->neighbours;
  ic_status status = IC_OK;

  for (int32_t k = 0; leaves && k < count; k++) {
    while (owner->turn != remote[k].turn) owner++;
    leaves[k] = (PetscSFNode){owner->rank, remote[k].position};
  }
  Remember(peers,
           ICFP16AllHave(peers->comm, leaves && ICFP16HasRoomForVectors(VECTORS, border + count + OBJECTS), &status));
  if (status == IC_OK) Remember(peers, CreatePhases(peers, border, count, leaves));
  Remember(peers, PetscFree(leaves));
  return status == IC_OK;
}

/* All ranks pass through all phases in the same order, as PETSc requires. Most of those have no message for this one.
 */
static PetscErrorCode Exchange(const ICFP16Peers *peers, ic_exchange x, bool begins)
{
  const int32_t own = peers->engine.self.colour;
  const int32_t first = x.side == IC_WITH_EARLIER ? 0 : own,
                end = x.side == IC_WITH_EARLIER ? own : peers->engine.colours - 1;

  PetscFunctionBegin;
  for (int32_t k = first; x.direction == IC_FORWARD && k < end; k++)
    PetscCall((begins ? PetscSFReduceBegin : PetscSFReduceEnd)(peers->phases[k], ICFP16RowType(x.width), x.remote,
                                                               x.border, MPIU_SUM));
  for (int32_t k = end - 1; x.direction == IC_BACKWARD && k >= first; k--)
    PetscCall((begins ? PetscSFBcastBegin : PetscSFBcastEnd)(peers->phases[k], ICFP16RowType(x.width), x.border,
                                                             x.remote, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Begin(void *context, ic_exchange exchange)
{
  Remember(context, Exchange(context, exchange, true));
}

static void End(void *context, ic_exchange exchange)
{
  Remember(context, Exchange(context, exchange, false));
}

/* A ghost's rank stands in for its turn until there is one. */
static PetscErrorCode ColourOwners(const ICFP16Rows *rows, PetscInt most, PetscMPIInt *owners, ICFP16Peers *peers,
                                   ic_status *status)
{
  const PetscInt *ghosts;
  const PetscSFNode *remote;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(PetscSFGetGraph(rows->scatter, NULL, &count, &ghosts, &remote));
  for (PetscInt k = 0; k < count; k++)
    peers->ghost_turns[ghosts ? ghosts[k] : k] = owners[k] = (PetscMPIInt)remote[k].rank;
  PetscCall(PetscSortRemoveDupsMPIInt(&count, owners));
  PetscCall(ICFP16ColourRanks((PetscMPIInt)count, owners, most, peers, status));
  const ic_peer *owner = peers->neighbours;
  for (int32_t g = 0; peers->engine.colours > 0 && g < peers->engine.ghosts; g++) {
    if (owner->rank != peers->ghost_turns[g])
      for (owner = peers->neighbours; owner->rank != peers->ghost_turns[g];) owner++;
    peers->ghost_turns[g] = owner->turn;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(const ICFP16Rows *rows, PetscInt most, ICFP16Peers *peers, ic_status *status)
{
  ic_peers *e = &peers->engine;
  PetscInt ghosts;

  PetscFunctionBegin;
  PetscCall(PetscCommDuplicate(PetscObjectComm((PetscObject)rows->scatter), &peers->comm, &peers->tag));
  PetscCallMPI(MPI_Comm_size(peers->comm, &e->ranks));
  PetscCallMPI(MPI_Comm_rank(peers->comm, &e->self.rank));
  PetscCall(VecGetSize(rows->ghosts, &ghosts));
  e->ghosts = (int32_t)ghosts;
  e->ghost_turns = peers->ghost_turns = ICFP16TryMalloc(2 * (size_t)ghosts * sizeof *peers->ghost_turns);
  PetscCall(ICFP16AllHave(peers->comm, peers->ghost_turns, status));
  if (*status == IC_OK && peers->ghost_turns)
    PetscCall(ColourOwners(rows, most, peers->ghost_turns + ghosts, peers, status));
  if (e->colours == 0) PetscFunctionReturn(PETSC_SUCCESS);
  peers->requests = ICFP16TryMalloc((size_t)e->neighbour_count * sizeof(MPI_Request));
  peers->phases = ICFP16TryMalloc((size_t)e->colours * sizeof(PetscSF));
  if (peers->phases) PetscCall(PetscArrayzero(peers->phases, e->colours));
  PetscCall(ICFP16AllHave(peers->comm, peers->requests && peers->phases, status));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16PeersCreate(const ICFP16Rows *rows, PetscInt most, ICFP16Peers **result, ic_status *status)
{
  ICFP16Peers *peers = *result = ICFP16TryMalloc(sizeof *peers);

  PetscFunctionBegin;
  if (peers)
    *peers = (ICFP16Peers){.engine = {peers, .fetch = Fetch, AddToOwners, Maximize, Post, Connect, Begin, End},
                           MPI_COMM_NULL};
  PetscCall(ICFP16AllHave(PetscObjectComm((PetscObject)rows->scatter), peers, status));
  if (peers && *status == IC_OK) PetscCall(Fill(rows, most, peers, status));
  if (peers && (*status != IC_OK || peers->engine.colours == 0)) PetscCall(ICFP16PeersDestroy(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ICFP16PeersLend(ICFP16Peers *peers, const ICFP16Rows *rows, const ic_matrix *coupling)
{
  peers->ghosts = rows->scatter;
  peers->engine.coupling = *coupling;
}

PetscErrorCode ICFP16PeersCheck(ICFP16Peers *peers)
{
  const PetscErrorCode error = peers ? peers->error : PETSC_SUCCESS;

  if (peers) peers->error = PETSC_SUCCESS;
  return error;
}

PetscErrorCode ICFP16PeersDestroy(ICFP16Peers **result)
{
  ICFP16Peers *peers = *result;

  PetscFunctionBegin;
  if (!peers) PetscFunctionReturn(PETSC_SUCCESS);
  for (int32_t k = 0; peers->phases && k < peers->engine.colours; k++) PetscCall(PetscSFDestroy(peers->phases + k));
  if (peers->comm != MPI_COMM_NULL) PetscCall(PetscCommDestroy(&peers->comm));
  PetscCall(PetscFree(peers->phases));
  PetscCall(PetscFree(peers->requests));
  PetscCall(PetscFree(peers->neighbours));
  PetscCall(PetscFree(peers->ghost_turns));
  PetscCall(PetscFree(*result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
