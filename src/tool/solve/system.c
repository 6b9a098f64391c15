/* From the arguments to a matrix and its right-hand sides. */
#include "tool/solve/tool.h"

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
                   .format = arguments->format,
                   .variable = input->variable,
                   .variable_option = kInputOptions[kind].variable,
                   .progress = ProgressOfRead};

  PetscFunctionBeginUser;
  if (!input->path) PetscFunctionReturn(PETSC_SUCCESS);
  ProgressShow("reading");
  PetscCall(loaders[kind](problem, input->path, &io));
  if (io.note[0]) Warn("%s: %s", input->path, io.note);
  if (kind == INPUT_MATRIX && io.spare_vector[0] && !problem->rhs && !arguments->random_rhs &&
      !arguments->inputs[INPUT_RHS].path)
    Warn("%s: b = A 1 is used, though the file also holds %s; to solve for that, give the file to -rhs too",
         input->path, io.spare_vector);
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

/* In [0, 1), and the same on any number of ranks: SplitMix64 of the row. */
static PetscErrorCode FillRandomly(Vec x)
{
  PetscScalar *values;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &values));
  for (PetscInt row = first; row < end; row++) {
    uint64_t bits = ((uint64_t)row + 1) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    values[row - first] = 0x1p-53 * (double)((bits ^ bits >> 31) >> 11);
  }
  PetscCall(VecRestoreArrayWrite(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeRightHandSide(bool random, System *system)
{
  Problem *problem = &system->problem;
  PetscInt rows;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&problem->rhs));
  PetscCall(MatDestroy(&problem->guess));
  PetscCall(MatGetLocalSize(problem->A, &rows, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 1, NULL, &problem->rhs));
  PetscCall(MatCreateVecs(problem->A, &system->solution, NULL));
  PetscCall(random ? FillRandomly(system->solution) : VecSet(system->solution, 1));
  PetscCall(MatDenseGetColumnVecWrite(problem->rhs, 0, &b));
  PetscCall(MatMult(problem->A, system->solution, b));
  PetscCall(MatDenseRestoreColumnVecWrite(problem->rhs, 0, &b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseRightHandSides(const Arguments *arguments, System *system)
{
  PetscReal size;

  PetscFunctionBeginUser;
  if (arguments->random_rhs) PetscFunctionReturn(MakeRightHandSide(true, system));
  if (system->problem.rhs) PetscFunctionReturn(PETSC_SUCCESS);
  system->solution_is_ones = true;
  PetscCall(MakeRightHandSide(false, system));
  PetscCall(MatNorm(system->problem.rhs, NORM_1, &size));
  if (size == 0)
    Warn("b = A 1 is zero, so the matrix is singular or empty and x = 0; give a right-hand side with -rhs");
  else if (RowsAddUpToZero(&system->traits)) Warn(NOISE_WARNING, system->traits.remainder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChooseMatrixType(System *system)
{
  const PetscBool symmetric = system->traits.symmetry == SYMMETRIC ? PETSC_TRUE : PETSC_FALSE;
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
  PetscFunctionBeginUser;
  *system = (System){.solution = NULL};
  PetscCall(LoadProblem(arguments, &system->problem));
  ProgressShow("inspecting the matrix");
  PetscCall(InspectMatrix(system->problem.A, arguments->problem, &system->traits));
  PetscCall(ChooseRightHandSides(arguments, system));
  PetscCall(ChooseMatrixType(system));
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
  if (!system->solution) results->rhs_file = inputs[inputs[INPUT_RHS].path ? INPUT_RHS : INPUT_MATRIX].path;
  results->has_guess = system->problem.guess != NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDestroy(System *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->solver_matrix));
  PetscCall(VecDestroy(&system->solution));
  PetscCall(ProblemDestroy(&system->problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
