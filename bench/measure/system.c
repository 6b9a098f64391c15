/* The linear system that all trials share, and the file of figures. */
#include "measure.h"
#include "tool/problems/problems.h"

static PetscErrorCode LoadProblem(Problem *problem)
{
  char path[PETSC_MAX_PATH_LEN], name[64];
  PetscInt size = PETSC_DEFAULT, block_size;
  PetscBool from_file, built_in, given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-f", path, sizeof path, &from_file));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-problem", name, sizeof name, &built_in));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-size", &size, NULL));
  PetscCheck(from_file != built_in, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Give -f FILE or -problem NAME");
  if (from_file) PetscCall(ProblemLoad(PETSC_COMM_WORLD, path, NULL, problem));
  else PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, name, size, problem));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-block_size", &block_size, &given));
  if (given) PetscCall(ProblemSetBlockSize(problem, block_size));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-modes", path, sizeof path, &given));
  if (given) PetscCall(ProblemLoadModes(problem, path, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadSystem(System *system)
{
  Problem problem = {0};

  PetscFunctionBeginUser;
  PetscCall(LoadProblem(&problem));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-load", &system->has_load, NULL));
  PetscCheck(problem.rhs || !system->has_load, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "The file has no load");
  if (system->has_load) {
    PetscCall(MatCreateVecs(problem.A, NULL, &system->b));
    PetscCall(MatGetColumnVector(problem.rhs, system->b, 0));
  }
  system->A = problem.A;
  problem.A = NULL;
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The entries on and below the diagonal whose magnitude is at least `smallest`. */
PetscErrorCode CountLowerEntries(Mat A, PetscReal smallest, PetscReal *count)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  *count = 0;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt *columns;
    const PetscScalar *values;
    PetscInt length;

    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) *count += columns[k] <= row && PetscAbsScalar(values[k]) >= smallest;
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether each rank's rows come in groups of `size` with one pattern. */
static PetscErrorCode HasBlocks(Mat A, PetscInt size, int *has)
{
  const PetscInt *starts, *columns;
  PetscInt rows;
  PetscBool done;
  Mat block;

  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonalBlock(A, &block));
  PetscCall(MatGetRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  *has = rows % size == 0;
  for (PetscInt row = 0; *has && row < rows; row++) {
    const PetscInt leader = row - row % size, length = starts[row + 1] - starts[row];
    *has = length == starts[leader + 1] - starts[leader] &&
           !memcmp(columns + starts[row], columns + starts[leader], length * sizeof *columns);
  }
  PetscCall(MatRestoreRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, has, 1, MPI_INT, MPI_LAND, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindBlockSize(System *system)
{
  enum { LARGEST_BLOCK = 6 };

  PetscFunctionBeginUser;
  for (system->block_size = LARGEST_BLOCK; system->block_size > 1; system->block_size--) {
    int has;
    PetscCall(HasBlocks(system->A, system->block_size, &has));
    if (has) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FillRandom(Vec v, PetscReal least, PetscReal most)
{
  PetscRandom generator;

  PetscFunctionBeginUser;
  PetscCall(PetscRandomCreate(PETSC_COMM_WORLD, &generator));
  PetscCall(PetscRandomSetType(generator, PETSCRANDER48)); /* the same sequence on every platform */
  PetscCall(PetscRandomSetInterval(generator, least, most));
  PetscCall(VecSetRandom(v, generator));
  PetscCall(PetscRandomDestroy(&generator));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRightSide(System *system)
{
  PetscBool random = PETSC_FALSE, positive = PETSC_FALSE;
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-random_solution", &random, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-positive_solution", &positive, NULL));
  PetscCall(MatCreateVecs(system->A, &x, &system->b));
  PetscCall(random ? FillRandom(x, positive ? 0 : -1, 1) : VecSet(x, 1));
  PetscCall(MatMult(system->A, x, system->b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordSystem(const System *system)
{
  PetscReal lower_entries, norm, rhs_norm;
  PetscInt n;
  MatInfo info;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(system->A, &n, NULL));
  PetscCall(MatGetInfo(system->A, MAT_GLOBAL_SUM, &info));
  PetscCall(CountLowerEntries(system->A, 0, &lower_entries));
  PetscCall(MatNorm(system->A, NORM_INFINITY, &norm));
  PetscCall(VecNorm(system->b, NORM_INFINITY, &rhs_norm));
  PetscCall(Record(system, ABOUT_SYSTEM, "n", (PetscReal)n));
  PetscCall(Record(system, ABOUT_SYSTEM, "block_size", (PetscReal)system->block_size));
  PetscCall(Record(system, ABOUT_SYSTEM, "entries", info.nz_used));
  PetscCall(Record(system, ABOUT_SYSTEM, "lower_entries", lower_entries));
  PetscCall(Record(system, ABOUT_SYSTEM, "norm", norm));
  PetscCall(Record(system, ABOUT_SYSTEM, "rhs_norm", rhs_norm));
  PetscCall(RecordText(system, ABOUT_SYSTEM, "packages", PETSC_HAVE_PACKAGES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreate(System *system)
{
  char path[PETSC_MAX_PATH_LEN] = "stdout";
  PetscBool partition = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-o", path, sizeof path, NULL));
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path, &system->output));
  *system = (System){.output = system->output};
  PetscCall(LoadSystem(system));
  if (!system->b) PetscCall(CreateRightSide(system));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-partition", &partition, NULL));
  if (partition) PetscCall(SystemPartition(system));
  PetscCall(FindBlockSize(system));
  PetscCall(RecordSystem(system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDestroy(System *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->b));
  PetscCall(PetscViewerDestroy(&system->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RecordText(const System *system, PetscInt index, const char name[], const char text[])
{
  return PetscViewerASCIIPrintf(system->output, "%" PetscInt_FMT " %s %s\n", index, name, text);
}

PetscErrorCode Record(const System *system, PetscInt index, const char name[], PetscReal value)
{
  char text[32];

  snprintf(text, sizeof text, "%.17g", value);
  return RecordText(system, index, name, text);
}
