/* The tool's own options. All others are PETSc's. */
#include <sys/stat.h>
#include "tool/solve/tool.h"

#define USAGE_CHECK(condition, ...) PetscCheck(condition, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, __VA_ARGS__)

Request ScanCommandLine(int argc, char **argv, Arguments *arguments)
{
  Request request = ASKS_TO_SOLVE;

  for (int i = 1; i < argc; i++) {
    if (strncmp(argv[i], "--", 2) == 0 && argv[i][2]) argv[i]++;
    const bool all = i + 1 < argc && strcmp(argv[i + 1], "all") == 0;
    if (strcmp(argv[i], "-help") == 0 || strcmp(argv[i], "-h") == 0)
      request = all ? ASKS_FOR_ALL_OPTIONS : ASKS_FOR_HELP;
    if (strcmp(argv[i], "-version") == 0) request = ASKS_FOR_VERSION;
    if (strcmp(argv[i], "-json") == 0) arguments->json = PETSC_TRUE; /* for an error while PETSc starts */
  }
  return request;
}

/* PETSc would pass over such a word in silence. */
static PetscErrorCode RefuseStrayWords(int argc, char **argv)
{
  PetscBool follows_option = PETSC_FALSE, is_option;

  PetscFunctionBeginUser;
  for (int i = 1; i < argc; i++, follows_option = is_option) {
    PetscCall(PetscOptionsValidKey(argv[i], &is_option));
    USAGE_CHECK(is_option || follows_option, "'%s' belongs to no option; a matrix is given as -f FILE", argv[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetWord(const char *option, char **word)
{
  const char *value;
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, &value, &given));
  USAGE_CHECK(!given || (value && *value), "%s needs a name after it", option);
  if (given) PetscCall(PetscStrallocpy(value, word));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own conversion wraps a number that is too large for its integers. */
static PetscErrorCode GetSize(PetscInt *size)
{
  const char *value;
  char *end = NULL;
  PetscBool given;

  PetscFunctionBeginUser;
  *size = PETSC_DEFAULT;
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-size", &value, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  const long long number = value ? strtoll(value, &end, 10) : 0;
  USAGE_CHECK(number > 0 && number <= INT32_MAX && !*end, "-size needs a whole number from 1 to %d", INT32_MAX);
  *size = (PetscInt)number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsSameFile(const char *path, const char *other)
{
  struct stat a, b;

  return other && stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

static bool OutputIsInput(int argc, char **argv, const Arguments *arguments)
{
  for (int i = 1; i + 1 < argc; i++)
    if (strncmp(argv[i], "-options_file", strlen("-options_file")) == 0 && IsSameFile(arguments->output, argv[i + 1]))
      return true;
  return IsSameFile(arguments->output, arguments->file) || IsSameFile(arguments->output, arguments->rhs);
}

static PetscErrorCode CheckOutput(int argc, char **argv, const Arguments *arguments)
{
  io_context io = {.error = "it is an input of this run, and -o will not overwrite it"};

  PetscFunctionBeginUser;
  const bool usable = !IsFirstRank() || (!OutputIsInput(argc, argv, arguments) && can_write(&io, arguments->output));
  PetscCall(ProblemShareOutcome(PETSC_COMM_WORLD, usable, arguments->output, &io));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadArguments(int argc, char **argv, Arguments *arguments)
{
  PetscBool icc_replaced = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-json", &arguments->json, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-compare", &arguments->compare, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-condition", &arguments->condition, NULL));
  PetscCall(RefuseStrayWords(argc, argv));
  PetscCall(GetWord("-f", &arguments->file));
  PetscCall(GetWord("-problem", &arguments->problem));
  PetscCall(GetWord("-rhs", &arguments->rhs));
  PetscCall(GetWord("-o", &arguments->output));
  PetscCall(GetSize(&arguments->size));
  USAGE_CHECK(arguments->file || arguments->problem, "give a matrix with -f FILE or -problem NAME; -help has examples");
  USAGE_CHECK(!arguments->file || !arguments->problem, "give -f or -problem, not both");
  USAGE_CHECK(!arguments->file || arguments->size == PETSC_DEFAULT, "-size goes with -problem, not with -f");
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-icfp16_replace_icc", &icc_replaced, NULL));
  USAGE_CHECK(!arguments->compare || !icc_replaced, "-compare needs PETSc's own ICC: leave out -icfp16_replace_icc");
  if (arguments->output) PetscCall(CheckOutput(argc, argv, arguments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArgumentsDestroy(Arguments *arguments)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(arguments->file));
  PetscCall(PetscFree(arguments->problem));
  PetscCall(PetscFree(arguments->rhs));
  PetscCall(PetscFree(arguments->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}
