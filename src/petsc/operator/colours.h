/* A colouring of the graph of the ranks. */
#pragma once

#include "petsc/operator/peers.h"

/* Collective. Given the ranks that this one's ghosts lie on, fills in the colours, the turns and the neighbours, which
   include all who have a ghost here. There are no colours where ICFP16PeersCreate() gives NULL. */
PetscErrorCode ICFP16ColourRanks(PetscMPIInt count, const PetscMPIInt owners[], PetscInt most, ICFP16Peers *peers,
                                 ic_status *status);
/* Collective. */
PetscErrorCode ICFP16AllHave(MPI_Comm comm, bool granted, ic_status *status);
