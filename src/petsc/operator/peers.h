/* The other ranks as a factor that spans them needs to see them: their colours, and the messages to the neighbours. */
#pragma once

#include "engine/borders/peers.h"
#include "petsc/operator/rows.h"

typedef struct {
  ic_peers engine;
  MPI_Comm comm;
  PetscMPIInt tag;
  ic_peer *neighbours;
  MPI_Request *requests;
  int32_t *ghost_turns;
  PetscSF ghosts;       /* borrowed for a set-up */
  PetscSF *phases;      /* for each colour: from the rows that its ranks have on later borders, to those borders */
  PetscErrorCode error; /* the first, which the engine cannot pass on */
} ICFP16Peers;

/* Collective. Gives NULL on all ranks if one has no memory, or more neighbours than `most`; *status tells which. */
PetscErrorCode ICFP16PeersCreate(const ICFP16Rows *rows, PetscInt most, ICFP16Peers **result, ic_status *status);
/* For each set-up, with the pattern that the peers were made for. */
void ICFP16PeersLend(ICFP16Peers *peers, const ICFP16Rows *rows, const ic_matrix *coupling);
/* Raises the error of an earlier call by the engine. NULL has none. */
PetscErrorCode ICFP16PeersCheck(ICFP16Peers *peers);
PetscErrorCode ICFP16PeersDestroy(ICFP16Peers **result);
