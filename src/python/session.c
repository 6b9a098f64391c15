#include "python/session.h"

#include <petscicfp16.h>
#include <pthread.h>
#include <unistd.h>

static struct {
  pid_t process; /* a child of fork() must leave its parent's MPI alone */
  PetscBool mpi, petsc;
  MPI_Comm ranks; /* those that started PETSc together */
} started;

static PetscBool running, pushed_options;
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER; /* for an interpreter without a global lock */
static _Thread_local char message[1024];

static ICFP16Outcome Fail(const char *cause)
{
  (void)snprintf(message, sizeof message, "%s", cause);
  return ICFP16_FAILED;
}

const char *ICFP16PythonMessage(void)
{
  return message;
}

static PetscBool MPIHasEnded(void)
{
  int ended = 0;

  (void)MPI_Finalized(&ended);
  return ended ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode NoteEnd(void)
{
  running = PETSC_FALSE;
  return PETSC_SUCCESS;
}

/* With the thread level that mpi4py would have asked for. */
static int StartMPI(void)
{
  int initialized = 0, level;

  (void)MPI_Initialized(&initialized);
  if (initialized) return MPI_SUCCESS;
  const int error = MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &level);
  started.mpi = error == MPI_SUCCESS ? PETSC_TRUE : PETSC_FALSE;
  return error;
}

/* PetscInitialize() is collective, but one rank may want a preconditioner and the others none. So each starts alone,
   and then puts the world back for a petsc4py that comes later. */
static PetscErrorCode StartPETSc(void)
{
  PetscErrorCode (*const print)(const char[], ...) = PetscErrorPrintf;
  int rank = 0, size = 1;

  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  (void)MPI_Comm_size(MPI_COMM_WORLD, &size);
  PETSC_COMM_WORLD = started.ranks = size > 1 ? MPI_COMM_SELF : MPI_COMM_WORLD;
  PetscErrorPrintf = PetscErrorPrintfNone;
  const PetscErrorCode error = PetscInitializeNoArguments();
  PetscErrorPrintf = print;
  started.petsc = error ? PETSC_FALSE : PETSC_TRUE;
  PETSC_COMM_WORLD = MPI_COMM_WORLD;
  PetscGlobalRank = rank;
  PetscGlobalSize = size;
  return error;
}

/* Until ICFP16Register() has checked it, the PETSc may be another build, with wider flags and other structs. */
ICFP16Outcome ICFP16PythonStart(void)
{
  union {
    int64_t any;
    PetscBool flag;
  } initialized = {0}, finalized = {0};

  if (running) return ICFP16_DONE;
  (void)PetscInitialized(&initialized.flag);
  (void)PetscFinalized(&finalized.flag);
  if (MPIHasEnded() || finalized.any) return Fail("PETSc or MPI has been finalized");
  if (!initialized.any) {
    const PetscBool tried = started.process ? PETSC_TRUE : PETSC_FALSE;

    started.process = getpid();
    if (StartMPI() != MPI_SUCCESS) return Fail("MPI did not start");
    if (tried || StartPETSc()) return Fail("PETSc did not start: check PETSC_OPTIONS and the .petscrc files");
  }
  if (ICFP16Register()) return ICFP16_OTHER_PETSC;
  if (PetscRegisterFinalize(NoteEnd)) return Fail("PETSc has no room for another finalizer");
  running = PETSC_TRUE;
  return ICFP16_DONE;
}

void ICFP16PythonStop(void)
{
  if (started.process != getpid() || MPIHasEnded()) return;
  if (started.petsc && running) {
    PETSC_COMM_WORLD = started.ranks;
    (void)PetscFinalize();
  }
  if (started.mpi) (void)MPI_Finalize();
}

static PetscErrorCode KeepMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function,
                                  PETSC_UNUSED const char *file, PetscErrorCode error, PetscErrorType type,
                                  const char *text, PETSC_UNUSED void *context)
{
  if (type == PETSC_ERROR_INITIAL && text) (void)Fail(text);
  return error;
}

static PetscBool RaiseShield(PetscOptions options)
{
  if (!running || MPIHasEnded()) {
    (void)Fail("PETSc or MPI has been finalized");
    return PETSC_FALSE;
  }
  (void)Fail("PETSc failed and gave no cause");
  if (PetscPushErrorHandler(KeepMessage, NULL)) return PETSC_FALSE;
  pushed_options = options ? PETSC_TRUE : PETSC_FALSE;
  if (!options || !PetscOptionsPush(options)) return PETSC_TRUE;
  (void)PetscPopErrorHandler();
  return PETSC_FALSE;
}

PetscBool ICFP16Enter(PetscOptions options)
{
  (void)pthread_mutex_lock(&turn);
  if (RaiseShield(options)) return PETSC_TRUE;
  (void)pthread_mutex_unlock(&turn);
  return PETSC_FALSE;
}

ICFP16Outcome ICFP16Leave(PetscErrorCode error)
{
  if (pushed_options) (void)PetscOptionsPop();
  (void)PetscPopErrorHandler();
  (void)pthread_mutex_unlock(&turn);
  switch (error) {
  case PETSC_SUCCESS: return ICFP16_DONE;
  case PETSC_ERR_MEM: return ICFP16_NO_MEMORY;
  case PETSC_ERR_FILE_OPEN:
  case PETSC_ERR_FILE_WRITE: return ICFP16_BAD_FILE;
  case PETSC_ERR_ARG_SIZ:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_INCOMP:
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_MAT_CH_ZRPVT:
  case PETSC_ERR_FP: return ICFP16_BAD_INPUT;
  default: return ICFP16_FAILED;
  }
}
