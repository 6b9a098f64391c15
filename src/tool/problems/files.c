/* Between files, which rank 0 reads and writes, and distributed matrices. The readers' limits keep every count and
   offset within an int. */
#include "tool/problems/problems.h"
#include "tool/formats/points.h"
#include "tool/problems/modes.h"
#include "tool/problems/rows.h"
#include "petsc/compat.h"

/* Each rank's part of an array on rank 0. Every rank knows all the parts. */
typedef struct {
  MPI_Comm comm;
  PetscMPIInt rank, ranks;
  PetscMPIInt *counts, *offsets;
} Shares;

static PetscErrorCode SharesCreate(MPI_Comm comm, PetscInt own, Shares *shares)
{
  const PetscMPIInt count = (PetscMPIInt)own;

  PetscFunctionBeginUser;
  shares->comm = comm;
  PetscCallMPI(MPI_Comm_rank(comm, &shares->rank));
  PetscCallMPI(MPI_Comm_size(comm, &shares->ranks));
  PetscCall(PetscCalloc2(shares->ranks, &shares->counts, shares->ranks, &shares->offsets));
  PetscCallMPI(MPI_Allgather(&count, 1, MPI_INT, shares->counts, 1, MPI_INT, comm));
  for (PetscMPIInt r = 1; r < shares->ranks; r++) shares->offsets[r] = shares->offsets[r - 1] + shares->counts[r - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SharesDestroy(Shares *shares)
{
  return PetscFree2(shares->counts, shares->offsets);
}

static PetscErrorCode SharesScatter(const Shares *shares, MPI_Datatype type, const void *whole, void *part)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Scatterv(whole, shares->counts, shares->offsets, type, part, shares->counts[shares->rank], type, 0,
                            shares->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SharesOfRows(Mat A, Shares *shares)
{
  PetscInt rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(SharesCreate(PetscObjectComm((PetscObject)A), rows, shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScatterEntries(MPI_Comm comm, const sparse_matrix *matrix, LocalRows *rows)
{
  const PetscInt entries = rows->starts[rows->count];
  Shares shares;
  int32_t *columns;

  PetscFunctionBeginUser;
  PetscCall(SharesCreate(comm, entries, &shares));
  PetscCall(SharesScatter(&shares, MPI_DOUBLE, matrix->values, rows->values));
  PetscCall(PetscMalloc1(entries, &columns));
  PetscCall(SharesScatter(&shares, MPI_INT, matrix->columns, columns));
  for (PetscInt k = 0; k < entries; k++) rows->columns[k] = columns[k];
  PetscCall(PetscFree(columns));
  PetscCall(SharesDestroy(&shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the matrix before the Mat is made, to lower the peak of memory. */
static PetscErrorCode ScatterMatrix(MPI_Comm comm, sparse_matrix *matrix, PetscInt block_size, Mat *A)
{
  PetscInt n = matrix->n, count = PETSC_DECIDE;
  int64_t *starts;
  Shares shares;
  LocalRows rows;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&n, 1, MPIU_INT, 0, comm));
  PetscCall(PetscSplitOwnershipBlock(comm, block_size, &count, &n));
  PetscCall(SharesCreate(comm, count, &shares));
  PetscCall(PetscMalloc1(count + 1, &starts));
  PetscCall(SharesScatter(&shares, MPIU_INT64, matrix->starts, starts));
  /* Where each row ends: the same, shifted by one. */
  const int64_t first = count > 0 ? starts[0] : 0;
  PetscCall(SharesScatter(&shares, MPIU_INT64, matrix->starts ? matrix->starts + 1 : NULL, starts + 1));
  starts[0] = first;
  PetscCall(SharesDestroy(&shares));
  PetscCall(LocalRowsAllocate(count, (PetscInt)(starts[count] - first), &rows));
  for (PetscInt i = 1; i <= count; i++) rows.starts[i] = (PetscInt)(starts[i] - first);
  PetscCall(PetscFree(starts));
  PetscCall(ScatterEntries(comm, matrix, &rows));
  sparse_matrix_free(matrix);
  PetscCall(LocalRowsAssemble(comm, &rows, block_size, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double *VectorAt(const vector_set *vectors, PetscInt j)
{
  return vectors->values ? vectors->values + (int64_t)j * vectors->length : NULL;
}

/* A dense matrix with the rows of A, or NULL for an empty set. */
static PetscErrorCode ScatterVectors(Mat A, const vector_set *vectors, Mat *dense)
{
  PetscInt count = vectors->count;
  Shares shares;

  PetscFunctionBeginUser;
  PetscCall(MatDestroy(dense));
  PetscCallMPI(MPI_Bcast(&count, 1, MPIU_INT, 0, PetscObjectComm((PetscObject)A)));
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SharesOfRows(A, &shares));
  PetscCall(MatCreateDense(shares.comm, shares.counts[shares.rank], PETSC_DECIDE, PETSC_DETERMINE, count, NULL, dense));
  for (PetscInt j = 0; j < count; j++) {
    PetscScalar *column;
    PetscCall(MatDenseGetColumn(*dense, j, &column));
    PetscCall(SharesScatter(&shares, MPI_DOUBLE, VectorAt(vectors, j), column));
    PetscCall(MatDenseRestoreColumn(*dense, &column));
  }
  PetscCall(SharesDestroy(&shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemShareOutcome(MPI_Comm comm, bool succeeded, const char path[], io_context *io)
{
  PetscFunctionBeginUser;
  if (succeeded) io->error[0] = '\0';
  PetscCallMPI(MPI_Bcast(io->error, sizeof io->error, MPI_CHAR, 0, comm));
  PetscCheck(!io->error[0], comm, PETSC_ERR_USER_INPUT, "%s: %s", path, io->error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemLoad(MPI_Comm comm, const char path[], io_context *io, Problem *problem)
{
  io_context quiet = {0};
  linear_system system = {0};
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  if (!io) io = &quiet;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(ProblemShareOutcome(comm, rank > 0 || read_system(io, path, &system), path, io));
  PetscCallMPI(MPI_Bcast(&system.block_size, 1, MPI_INT, 0, comm));
  problem->knows_block_size = system.block_size > 1 ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(ScatterMatrix(comm, &system.matrix, PetscMax(system.block_size, 1), &problem->A));
  PetscCall(ScatterVectors(problem->A, &system.rhs, &problem->rhs));
  PetscCall(ScatterVectors(problem->A, &system.guess, &problem->guess));
  problem->labels = system.labels;
  system.labels = NULL;
  linear_system_free(&system);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef bool (*VectorReader)(io_context *io, const char *path, int32_t rows, vector_set *vectors);

static PetscErrorCode ReadOnFirstRank(const Problem *problem, VectorReader reader, const char path[], io_context *io,
                                      vector_set *vectors)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem->A);
  PetscMPIInt rank;
  PetscInt n;

  PetscFunctionBeginUser;
  *vectors = (vector_set){0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(MatGetSize(problem->A, &n, NULL));
  PetscCheck((PetscInt64)n < INT32_MAX, comm, PETSC_ERR_SUP, "%s: the matrix has too many rows for a file", path);
  io->labels = problem->labels;
  const bool read = rank > 0 || reader(io, path, (int32_t)n, vectors);
  io->labels = NULL;
  PetscCall(ProblemShareOutcome(comm, read, path, io));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemLoadRightHandSides(Problem *problem, const char path[], io_context *io)
{
  io_context quiet = {0};
  vector_set vectors;

  PetscFunctionBeginUser;
  PetscCall(ReadOnFirstRank(problem, read_vectors, path, io ? io : &quiet, &vectors));
  PetscCall(ScatterVectors(problem->A, &vectors, &problem->rhs));
  PetscCall(MatDestroy(&problem->guess));
  vector_set_free(&vectors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemLoadModes(Problem *problem, const char path[], io_context *io)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem->A);
  io_context quiet = {0};
  PetscInt given, kept, dimension;
  vector_set vectors;
  Mat modes = NULL;

  PetscFunctionBeginUser;
  if (!io) io = &quiet;
  PetscCall(ReadOnFirstRank(problem, read_modes, path, io, &vectors));
  PetscCall(ScatterVectors(problem->A, &vectors, &modes));
  vector_set_free(&vectors);
  PetscCall(MatGetSize(modes, NULL, &given));
  PetscCall(AttachModes(problem->A, modes, &kept));
  PetscCall(MatDestroy(&modes));
  PetscCheck(kept > 0, comm, PETSC_ERR_USER_INPUT, "%s: all the modes are zero", path);
  if (kept < given)
    io_add_note(io, "%d of its %d modes depend on the others, and were left out", (int)(given - kept), (int)given);
  if (problem->knows_block_size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountTranslations(problem->A, &dimension));
  if (dimension > 1) PetscCall(ProblemSetBlockSize(problem, dimension));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemLoadCoordinates(Problem *problem, const char path[], io_context *io)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem->A);
  io_context quiet = {0};
  PetscInt n, width = 0;
  vector_set points;
  Mat column = NULL;
  node_shape shape = {0};

  PetscFunctionBeginUser;
  if (!io) io = &quiet;
  PetscCall(MatGetSize(problem->A, &n, NULL));
  if (problem->knows_block_size) PetscCall(MatGetBlockSize(problem->A, &width));
  PetscCall(ReadOnFirstRank(problem, read_points, path, io, &points));
  const bool arranged = !points.values || arrange_points(io, (int32_t)n, (int32_t)width, &points, &shape);
  PetscCall(ProblemShareOutcome(comm, arranged, path, io));
  PetscCallMPI(MPI_Bcast(&shape, 2, MPI_INT, 0, comm));
  PetscCall(ProblemSetBlockSize(problem, shape.unknowns));
  if (shape.unknowns == shape.dimension) {
    const PetscScalar *coordinates;
    PetscCall(ScatterVectors(problem->A, &points, &column));
    PetscCall(MatDenseGetArrayRead(column, &coordinates));
    PetscCall(AttachRigidBodyModes(problem->A, coordinates));
    PetscCall(MatDenseRestoreArrayRead(column, &coordinates));
    PetscCall(MatDestroy(&column));
  }
  vector_set_free(&points);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSaveVectors(Mat dense, const char path[])
{
  io_context io = {0};
  PetscInt n, count;
  Shares shares;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(dense, &n, &count));
  PetscCheck((PetscInt64)n < INT32_MAX, PetscObjectComm((PetscObject)dense), PETSC_ERR_SUP,
             "%s: the solution has too many rows for a file", path);
  PetscCall(SharesOfRows(dense, &shares));
  vector_set vectors = {.length = (int32_t)n, .count = (int32_t)count};
  if (shares.rank == 0) PetscCall(PetscMalloc1((size_t)n * count, &vectors.values));
  for (PetscInt j = 0; j < count; j++) {
    PetscScalar *column;
    PetscCall(MatDenseGetColumn(dense, j, &column));
    PetscCallMPI(MPI_Gatherv(column, shares.counts[shares.rank], MPI_DOUBLE, VectorAt(&vectors, j), shares.counts,
                             shares.offsets, MPI_DOUBLE, 0, shares.comm));
    PetscCall(MatDenseRestoreColumn(dense, &column));
  }
  const bool written = shares.rank > 0 || write_vectors(&io, path, &vectors, sizeof(PetscInt));
  PetscCall(PetscFree(vectors.values));
  PetscCall(SharesDestroy(&shares));
  PetscCall(ProblemShareOutcome(shares.comm, written, path, &io));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemDestroy(Problem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&problem->A));
  PetscCall(MatDestroy(&problem->rhs));
  PetscCall(MatDestroy(&problem->guess));
  free(problem->labels);
  *problem = (Problem){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
