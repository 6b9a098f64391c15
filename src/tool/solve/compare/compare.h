/* -compare. A solver may crash, hang or fill the memory inside a call that never returns, and an MPI program can
   neither lose a rank nor go on in a fork. So each peer runs as a job of its own: this program, started anew as a
   worker. peers.c says who runs, race.c runs them, handover.c passes the system on, and launch.c and worker.c are the
   two sides of a job. */
#pragma once

#include <stdatomic.h>
#include "tool/solve/tool.h"

#define WORKER_FLAG "-compare_worker"
#define SOLVER_OPTIONS "ksp_|ir_|pc_|sub_|icfp16_|mg_|mat_|redundant_|fieldsplit_"
#define NO_ROOM "there is no room in TMPDIR, or no /proc"

/* A file without a name, which other processes reach through /proc, and which goes when its owner does. */
typedef struct {
  int descriptor;
  char path[NAME_SIZE];
} SharedFile;

/* A file in PETSc's binary format, and what that does not tell. */
typedef struct {
  SharedFile file;
  PetscInt block_size, modes;
  bool has_guess, has_solution, solution_is_ones;
  Traits traits;
} StoredSystem;

/* The rank of the tool that a rank of the worker stands in for. */
typedef struct {
  pid_t process;
  PetscInt rows; /* PETSC_DECIDE if the worker has fewer ranks */
} Seat;

typedef enum { STAGE_STARTING, STAGE_RUNNING, STAGE_FINISHED } Stage;

/* Mapped by the tool's first rank and by all ranks of the worker. */
typedef struct {
  _Atomic Stage stage;
  _Atomic Ending ending; /* any but ENDED_BY_ITSELF makes all ranks of the worker exit */
  atomic_llong bytes;    /* taken by all of them */
  atomic_flag has_error;
  char error[MESSAGE_SIZE];
  Contender peer;
  StoredSystem system;
  int ranks;
  Seat seats[];
} Job;

typedef struct {
  const char *launcher; /* NULL for that of the build */
  StoredSystem system;
  int ranks;
  Seat *seats;
  double seconds_to_start;
  char obstacle[MESSAGE_SIZE]; /* why no job can run; empty while they can */
} Launch;

/* handover.c */
/* The descriptor is negative if there is no room for so many bytes. */
SharedFile SharedFileCreate(double bytes);
void SharedFileClose(SharedFile file);
/* The file is the first rank's. If it has no room, the descriptor is negative on all. */
PetscErrorCode StoreSystem(const System *system, StoredSystem *stored);
PetscErrorCode RestoreSystem(const StoredSystem *stored, PetscInt rows, System *system);

/* launch.c. On the first rank alone. Names an obstacle if the worker never came as far as the solver. */
void RunInWorker(Launch *launch, Contender *peer);

/* race.c */
PetscErrorCode CountPeerRanks(const Arguments *arguments, PetscMPIInt *ranks);
