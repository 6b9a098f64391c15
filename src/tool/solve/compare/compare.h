/* -compare. A solver may crash, hang or fill the memory inside a call that never returns, and an MPI program can
   neither lose a rank nor go on in a fork. So each peer runs as a job of its own: this program, started anew as a
   worker, on as many ranks. peers.c says who runs, race.c runs them, and launch.c and worker.c are the two sides of a
   job. */
#pragma once

#include <stdatomic.h>
#include "tool/solve/tool.h"

#define WORKER_FLAG "-compare_worker"
#define SOLVER_OPTIONS "ksp_|ir_|pc_|sub_|icfp16_|mg_|mat_|redundant_|fieldsplit_"

/* A file without a name, which other processes reach through /proc, and which goes when its owner does. */
typedef struct {
  int owner, descriptor;
} SharedFile;

typedef enum { STAGE_STARTING, STAGE_RUNNING, STAGE_FINISHED } Stage;

/* Mapped by the tool's first rank and by all ranks of the worker. */
typedef struct {
  _Atomic Stage stage;
  _Atomic Ending ending; /* any but ENDED_BY_ITSELF makes all ranks of the worker exit */
  atomic_llong bytes;    /* taken by all of them */
  atomic_flag has_error;
  char error[MESSAGE_SIZE];
  bool is_watched;
  char progress[PROGRESS_SIZE];
  Contender peer;
  int ranks;
  SharedFile systems[]; /* each rank's part */
} Job;

/* handover.c */
bool SharedFileCreate(SharedFile *file);
void SharedFilePath(SharedFile file, char path[NAME_SIZE]);
/* This rank's part. The file's descriptor is negative, on all ranks, if one of them could not write. */
PetscErrorCode StoreSystem(const System *system, SharedFile *file);
PetscErrorCode RestoreSystem(SharedFile file, System *system);

/* launch.c */
typedef struct {
  const char *launcher; /* NULL for that of the build */
  int ranks;
  const SharedFile *systems;
  double seconds_to_start;
} Launch;
/* On the first rank alone. Returns false, with the reason, if the worker never came as far as the solver. */
bool RunInWorker(const Launch *launch, Contender *peer, char obstacle[MESSAGE_SIZE]);

/* worker.c */
/* Sets the solver up from the peer's options alone. */
PetscErrorCode RunPeer(const System *system, const RunSettings *settings, Contender *peer);
