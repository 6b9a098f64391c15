/* A system on its way to a worker. Its input may have been a pipe, so each rank writes out what it holds, and the
   worker's rank of the same number reads that: the same rows, block size, modes and vectors. */
#include <fcntl.h>
#include <unistd.h>
#include "tool/problems/rows.h"
#include "tool/solve/compare/compare.h"

/* Then come the rows, each as its length, columns and values, and the vectors in this order. */
typedef struct {
  PetscInt rows, entries, block_size;
  PetscInt rhs, guesses, solutions, modes;
  Traits traits;
  PetscBool solution_is_ones;
} Header;

bool SharedFileCreate(SharedFile *file)
{
  const char *folder = getenv("TMPDIR");
  char path[PETSC_MAX_PATH_LEN];

  snprintf(path, sizeof path, "%s/icfp16-XXXXXX", folder && *folder ? folder : "/tmp");
  *file = (SharedFile){.owner = getpid(), .descriptor = mkstemp(path)};
  if (file->descriptor < 0) return false;
  unlink(path);
  fcntl(file->descriptor, F_SETFD, FD_CLOEXEC);
  return true;
}

void SharedFilePath(SharedFile file, char path[NAME_SIZE])
{
  snprintf(path, NAME_SIZE, "/proc/%d/fd/%d", file.owner, file.descriptor);
}

static FILE *Open(SharedFile file, const char *mode)
{
  char path[NAME_SIZE];

  SharedFilePath(file, path);
  return fopen(path, mode);
}

/* Without a stream, the ranks still make their collective calls. A failure shows in ferror(). */
static void Put(FILE *stream, const void *items, size_t size, PetscInt count)
{
  if (stream && count > 0) fwrite(items, size, (size_t)count, stream);
}

static PetscErrorCode Get(FILE *stream, void *items, size_t size, PetscInt count)
{
  PetscFunctionBeginUser;
  PetscCheck(count == 0 || fread(items, size, (size_t)count, stream) == (size_t)count, PETSC_COMM_SELF,
             PETSC_ERR_FILE_READ, "the copy of the system cannot be read");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutRows(FILE *stream, Mat A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscScalar *values;
    const PetscInt *columns;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    Put(stream, &length, sizeof length, 1);
    Put(stream, columns, sizeof *columns, length);
    Put(stream, values, sizeof *values, length);
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetRows(FILE *stream, const Header *header, Mat *A)
{
  LocalRows rows;

  PetscFunctionBeginUser;
  PetscCall(LocalRowsAllocate(header->rows, header->entries, &rows));
  for (PetscInt i = 0; i < header->rows; i++) {
    PetscInt length = 0;
    PetscCall(Get(stream, &length, sizeof length, 1));
    PetscCall(Get(stream, rows.columns + rows.starts[i], sizeof *rows.columns, length));
    PetscCall(Get(stream, rows.values + rows.starts[i], sizeof *rows.values, length));
    rows.starts[i + 1] = rows.starts[i] + length;
  }
  PetscCall(LocalRowsAssemble(PETSC_COMM_WORLD, &rows, header->block_size, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutVector(FILE *stream, Vec v)
{
  const PetscScalar *values;
  PetscInt length;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v, &length));
  PetscCall(VecGetArrayRead(v, &values));
  Put(stream, values, sizeof *values, length);
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetVector(FILE *stream, Vec v)
{
  PetscScalar *values;
  PetscInt length;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v, &length));
  PetscCall(VecGetArrayWrite(v, &values));
  PetscCall(Get(stream, values, sizeof *values, length));
  PetscCall(VecRestoreArrayWrite(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutColumns(FILE *stream, Mat dense, PetscInt count)
{
  Vec column;

  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(MatDenseGetColumnVecRead(dense, j, &column));
    PetscCall(PutVector(stream, column));
    PetscCall(MatDenseRestoreColumnVecRead(dense, j, &column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetColumns(FILE *stream, PetscInt rows, PetscInt count, Mat *dense)
{
  Vec column;

  PetscFunctionBeginUser;
  if (count > 0) PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, count, NULL, dense));
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(MatDenseGetColumnVecWrite(*dense, j, &column));
    PetscCall(GetVector(stream, column));
    PetscCall(MatDenseRestoreColumnVecWrite(*dense, j, &column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetModes(FILE *stream, PetscInt count, Mat A)
{
  MatNullSpace space;
  Vec *modes;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, &modes));
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(MatCreateVecs(A, &modes[j], NULL));
    PetscCall(GetVector(stream, modes[j]));
  }
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, count, modes, &space));
  PetscCall(MatSetNearNullSpace(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscCall(VecDestroyVecs(count, &modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutSystem(FILE *stream, const System *system)
{
  const Problem *problem = &system->problem;
  Header header = {
      .solutions = system->solution != NULL, .traits = system->traits, .solution_is_ones = system->solution_is_ones};
  const Vec *modes = NULL;
  MatNullSpace space;
  MatInfo info;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(problem->A, &header.rows, NULL));
  PetscCall(MatGetBlockSize(problem->A, &header.block_size));
  PetscCall(MatGetInfo(problem->A, MAT_LOCAL, &info));
  header.entries = (PetscInt)info.nz_used;
  PetscCall(MatGetSize(problem->rhs, NULL, &header.rhs));
  header.guesses = problem->guess ? header.rhs : 0;
  PetscCall(MatGetNearNullSpace(problem->A, &space));
  if (space) PetscCall(MatNullSpaceGetVecs(space, NULL, &header.modes, &modes));
  Put(stream, &header, sizeof header, 1);
  PetscCall(PutRows(stream, problem->A));
  PetscCall(PutColumns(stream, problem->rhs, header.rhs));
  PetscCall(PutColumns(stream, problem->guess, header.guesses));
  if (system->solution) PetscCall(PutVector(stream, system->solution));
  for (PetscInt j = 0; modes && j < header.modes; j++) PetscCall(PutVector(stream, modes[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StoreSystem(const System *system, SharedFile *file)
{
  FILE *stream = SharedFileCreate(file) ? Open(*file, "we") : NULL;

  PetscFunctionBeginUser;
  const PetscErrorCode error = PutSystem(stream, system);
  PetscMPIInt written = stream && !ferror(stream);
  if (stream && fclose(stream) != 0) written = 0;
  PetscCall(error);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &written, 1, MPI_INT, MPI_MIN, PETSC_COMM_WORLD));
  if (!written && file->descriptor >= 0) close(file->descriptor);
  if (!written) file->descriptor = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSystem(FILE *stream, System *system)
{
  Problem *problem = &system->problem;
  Header header = {0};

  PetscFunctionBeginUser;
  PetscCall(Get(stream, &header, sizeof header, 1));
  *system = (System){.traits = header.traits, .solution_is_ones = header.solution_is_ones};
  PetscCall(GetRows(stream, &header, &problem->A));
  PetscCall(GetColumns(stream, header.rows, header.rhs, &problem->rhs));
  PetscCall(GetColumns(stream, header.rows, header.guesses, &problem->guess));
  if (header.solutions) PetscCall(MatCreateVecs(problem->A, &system->solution, NULL));
  if (header.solutions) PetscCall(GetVector(stream, system->solution));
  if (header.modes > 0) PetscCall(GetModes(stream, header.modes, problem->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RestoreSystem(SharedFile file, System *system)
{
  FILE *stream = Open(file, "re");

  PetscFunctionBeginUser;
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "the copy of the system cannot be opened");
  const PetscErrorCode error = GetSystem(stream, system);
  fclose(stream);
  PetscFunctionReturn(error);
}
