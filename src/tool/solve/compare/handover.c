/* A system on its way to a worker. The input may have been a pipe, so the tool writes out what it holds. */
#include <fcntl.h>
#include <unistd.h>
#include "tool/solve/compare/compare.h"

SharedFile SharedFileCreate(double bytes)
{
  const char *folder = getenv("TMPDIR");
  char name[PETSC_MAX_PATH_LEN];

  snprintf(name, sizeof name, "%s/icfp16-XXXXXX", folder && *folder ? folder : "/tmp");
  SharedFile file = {.descriptor = mkstemp(name)};
  if (file.descriptor < 0) return file;
  unlink(name);
  fcntl(file.descriptor, F_SETFD, FD_CLOEXEC);
  snprintf(file.path, sizeof file.path, "/proc/%d/fd/%d", (int)getpid(), file.descriptor);
  if (access(file.path, W_OK) == 0 && posix_fallocate(file.descriptor, 0, (off_t)bytes) == 0) return file;
  close(file.descriptor);
  return (SharedFile){.descriptor = -1};
}

void SharedFileClose(SharedFile file)
{
  if (file.descriptor >= 0) close(file.descriptor);
}

/* The prefix keeps the user's options for viewers away. */
static PetscErrorCode OpenViewer(const SharedFile *file, PetscFileMode mode, PetscViewer *viewer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscViewerCreate(PETSC_COMM_WORLD, viewer));
  PetscCall(PetscViewerSetOptionsPrefix(*viewer, "handover_"));
  PetscCall(PetscViewerSetType(*viewer, PETSCVIEWERBINARY));
  PetscCall(PetscViewerBinarySetSkipInfo(*viewer, PETSC_TRUE));
  PetscCall(PetscViewerFileSetMode(*viewer, mode));
  PetscCall(PetscViewerFileSetName(*viewer, file->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A write that fails does so on one rank, in the middle of a collective call. So the room is tried first. */
static PetscErrorCode ReserveFile(const Problem *problem, StoredSystem *stored)
{
  PetscInt n, columns;
  MatInfo info;

  PetscFunctionBeginUser;
  PetscCall(MatGetInfo(problem->A, MAT_GLOBAL_SUM, &info));
  PetscCall(MatGetSize(problem->rhs, &n, &columns));
  const double values = info.nz_used + (n + 4.0) * (2.0 * columns + stored->modes + 4);
  if (IsFirstRank()) stored->file = SharedFileCreate(values * (sizeof(PetscScalar) + sizeof(PetscInt)));
  PetscCallMPI(MPI_Bcast(&stored->file, sizeof stored->file, MPI_BYTE, 0, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StoreSystem(const System *system, StoredSystem *stored)
{
  const Problem *problem = &system->problem;
  const Vec *modes = NULL;
  MatNullSpace space;
  PetscViewer viewer;

  PetscFunctionBeginUser;
  *stored = (StoredSystem){.has_guess = problem->guess,
                           .has_solution = system->solution,
                           .solution_is_ones = system->solution_is_ones,
                           .traits = system->traits};
  PetscCall(MatGetBlockSize(problem->A, &stored->block_size));
  PetscCall(MatGetNearNullSpace(problem->A, &space));
  if (space) PetscCall(MatNullSpaceGetVecs(space, NULL, &stored->modes, &modes));
  PetscCall(ReserveFile(problem, stored));
  if (stored->file.descriptor < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpenViewer(&stored->file, FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(problem->A, viewer));
  PetscCall(MatView(problem->rhs, viewer));
  if (problem->guess) PetscCall(MatView(problem->guess, viewer));
  if (system->solution) PetscCall(VecView(system->solution, viewer));
  for (PetscInt k = 0; modes && k < stored->modes; k++) PetscCall(VecView(modes[k], viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadMatrix(PetscViewer viewer, PetscInt rows, PetscInt block_size, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(*A, block_size));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatLoad(*A, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadColumns(PetscViewer viewer, Mat A, Mat *dense)
{
  PetscInt rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatCreate(PETSC_COMM_WORLD, dense));
  PetscCall(MatSetSizes(*dense, rows, PETSC_DECIDE, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*dense, MATDENSE));
  PetscCall(MatLoad(*dense, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadVector(PetscViewer viewer, Mat A, Vec *v)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, v, NULL));
  PetscCall(VecLoad(*v, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadModes(PetscViewer viewer, PetscInt count, Mat A)
{
  MatNullSpace space;
  Vec *modes;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, &modes));
  for (PetscInt k = 0; k < count; k++) PetscCall(LoadVector(viewer, A, &modes[k]));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, count, modes, &space));
  PetscCall(MatSetNearNullSpace(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscCall(VecDestroyVecs(count, &modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RestoreSystem(const StoredSystem *stored, PetscInt rows, System *system)
{
  Problem *problem = &system->problem;
  PetscViewer viewer;

  PetscFunctionBeginUser;
  *system = (System){.traits = stored->traits, .solution_is_ones = stored->solution_is_ones};
  PetscCall(OpenViewer(&stored->file, FILE_MODE_READ, &viewer));
  PetscCall(LoadMatrix(viewer, rows, stored->block_size, &problem->A));
  PetscCall(LoadColumns(viewer, problem->A, &problem->rhs));
  if (stored->has_guess) PetscCall(LoadColumns(viewer, problem->A, &problem->guess));
  if (stored->has_solution) PetscCall(LoadVector(viewer, problem->A, &system->solution));
  if (stored->modes > 0) PetscCall(LoadModes(viewer, stored->modes, problem->A));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
