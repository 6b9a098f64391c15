/* From the arguments to a matrix and its right-hand sides. */
#include "tool/solve/tool.h"

/* What is left of a row whose sum should be zero, after assembly in doubles and a file with 15 digits. */
static const PetscReal kRounding = 1e-13;

static PetscErrorCode LoadMatrix(Problem *problem, const char path[], io_context *io)
{
  return ProblemLoad(PETSC_COMM_WORLD, path, io, problem);
}

/* Does nothing if the user gave no such file. */
static PetscErrorCode Load(const Arguments *arguments, InputKind kind, Problem *problem)
{
  static PetscErrorCode (*const loaders[INPUTS])(Problem *, const char[],
                                                 io_context *) = {[INPUT_MATRIX] = LoadMatrix,
                                                                  [INPUT_RHS] = ProblemLoadRightHandSides,
                                                                  [INPUT_MODES] = ProblemLoadModes,
                                                                  [INPUT_COORDINATES] = ProblemLoadCoordinates};
  const Input *input = &arguments->inputs[kind];
  io_context io = {.as_stored = arguments->as_stored,
                   .base = arguments->base,
                   .variable = input->variable,
                   .variable_option = kInputOptions[kind].variable,
                   .progress = ProgressOfRead};

  PetscFunctionBeginUser;
  if (!input->path) PetscFunctionReturn(PETSC_SUCCESS);
  ProgressShow("reading");
  PetscCall(loaders[kind](problem, input->path, &io));
  if (io.note[0]) Warn("%s: %s", input->path, io.note);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadProblem(const Arguments *arguments, Problem *problem)
{
  PetscFunctionBeginUser;
  if (arguments->problem) {
    ProgressShow("building the problem");
    PetscCall(ProblemCreateModel(PETSC_COMM_WORLD, arguments->problem, arguments->size, problem));
  }
  PetscCall(Load(arguments, INPUT_MATRIX, problem));
  if (arguments->block_size > 0) PetscCall(ProblemSetBlockSize(problem, arguments->block_size));
  PetscCall(Load(arguments, INPUT_MODES, problem));
  PetscCall(Load(arguments, INPUT_COORDINATES, problem));
  PetscCall(Load(arguments, INPUT_RHS, problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyOnes(Problem *problem)
{
  PetscInt rows;
  Vec ones, b;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(problem->A, &rows, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 1, NULL, &problem->rhs));
  PetscCall(MatCreateVecs(problem->A, &ones, NULL));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatDenseGetColumnVecWrite(problem->rhs, 0, &b));
  PetscCall(MatMult(problem->A, ones, b));
  PetscCall(MatDenseRestoreColumnVecWrite(problem->rhs, 0, &b));
  PetscCall(VecDestroy(&ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureRemainder(Mat A, PetscReal *remainder)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  *remainder = 0;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscScalar *values;
    PetscReal sum = 0, size = 0;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, NULL, &values));
    for (PetscInt k = 0; k < length; k++) {
      sum += values[k];
      size += fabs(values[k]);
    }
    PetscCall(MatRestoreRow(A, row, &length, NULL, &values));
    if (size > 0) *remainder = fmax(*remainder, isinf(size) ? 1 : fabs(sum) / size);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, remainder, 1, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseRightHandSides(System *system)
{
  PetscReal size;

  PetscFunctionBeginUser;
  if (system->problem.rhs) PetscFunctionReturn(PETSC_SUCCESS);
  system->solution_is_ones = PETSC_TRUE;
  PetscCall(MultiplyOnes(&system->problem));
  PetscCall(MatNorm(system->problem.rhs, NORM_1, &size));
  PetscCall(MeasureRemainder(system->problem.A, &system->remainder));
  if (size == 0)
    Warn("b = A 1 is zero, so the matrix is singular or empty and x = 0; give a right-hand side with -rhs");
  else if (system->remainder <= kRounding) Warn(NOISE_WARNING, system->remainder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseMatrixType(PetscBool symmetric, System *system)
{
  char type[NAME_SIZE] = MATAIJ;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-mat_type", type, sizeof type, NULL));
  if (strcmp(type, MATAIJ) == 0) {
    PetscCall(PetscObjectReference((PetscObject)system->problem.A));
    system->solver_matrix = system->problem.A;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCheck(symmetric || !strstr(type, MATSBAIJ), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-mat_type %s needs a symmetric matrix", type);
  PetscCall(MatSetOption(system->problem.A, MAT_SYMMETRIC, symmetric));
  PetscCall(ProblemConvertMatrix(&system->problem, type, &system->solver_matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreate(const Arguments *arguments, System *system)
{
  PetscBool symmetric = PETSC_TRUE;
  PetscInt n;

  PetscFunctionBeginUser;
  *system = (System){.remainder = 1};
  PetscCall(LoadProblem(arguments, &system->problem));
  PetscCall(MatGetSize(system->problem.A, &n, NULL));
  ProgressShow("inspecting the matrix");
  if (!arguments->problem && n > 0) PetscCall(WarnIfNotSymmetricDefinite(system->problem.A, &symmetric));
  PetscCall(ChooseRightHandSides(system));
  PetscCall(ChooseMatrixType(symmetric, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDescribe(const System *system, Results *results)
{
  const Input *inputs = results->arguments.inputs;
  MatNullSpace modes;
  MatInfo info;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &results->ranks));
  PetscCall(MatGetSize(system->problem.rhs, &results->n, &results->rhs_count));
  PetscCall(MatGetInfo(system->problem.A, MAT_GLOBAL_SUM, &info));
  results->entries = (PetscInt64)info.nz_used;
  PetscCall(MatGetBlockSize(system->problem.A, &results->block_size));
  PetscCall(MatGetNearNullSpace(system->problem.A, &modes));
  if (modes) PetscCall(MatNullSpaceGetVecs(modes, NULL, &results->modes, NULL));
  if (!system->solution_is_ones) results->rhs_file = inputs[inputs[INPUT_RHS].path ? INPUT_RHS : INPUT_MATRIX].path;
  results->has_guess = system->problem.guess ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDestroy(System *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->solver_matrix));
  PetscCall(ProblemDestroy(&system->problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
