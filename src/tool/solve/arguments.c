/* The tool's own options. All others are PETSc's. */
#include <strings.h>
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

/* PETSc would pass over such a word, and the run would solve another system than the one that is meant. */
static PetscErrorCode RefuseStrayWords(int argc, char **argv)
{
  PetscBool follows_option = PETSC_FALSE, is_option;

  PetscFunctionBeginUser;
  for (int i = 1; i < argc; i++, follows_option = is_option) {
    PetscCall(PetscOptionsValidKey(argv[i], &is_option));
    USAGE_CHECK(is_option || follows_option, "'%s' belongs to no option; a matrix is given as -f FILE", argv[i]);
    USAGE_CHECK(!is_option || !strchr(argv[i], '='), "%s: write a blank in place of '='", argv[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetFlag(const char *option, PetscBool *flag)
{
  PetscFunctionBeginUser;
  const PetscErrorCode error = PetscOptionsGetBool(NULL, NULL, option, flag, NULL);
  USAGE_CHECK(!error, "%s takes no name after it; a matrix is given as -f FILE", option);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of several, PETSc would keep the last in silence. */
static PetscErrorCode GetWord(int argc, char **argv, const char *option, char **word)
{
  const char *value;
  PetscBool given;
  int count = 0;

  PetscFunctionBeginUser;
  for (int i = 1; i < argc; i++) count += strcasecmp(argv[i], option) == 0;
  USAGE_CHECK(count <= 1, "%s is given %d times, and takes one name%s", option, count,
              strcmp(option, "-rhs") == 0 ? ": put the right-hand sides in the columns of one file" : "");
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, &value, &given));
  USAGE_CHECK(!given || (value && *value), "%s needs a name after it", option);
  USAGE_CHECK(!given || strcmp(value, "-") != 0, "%s needs a name, not '-'; a pipe is /dev/stdin or /dev/stdout",
              option);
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

PetscErrorCode ReadArguments(int argc, char **argv, Arguments *arguments)
{
  PetscBool icc_replaced = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(GetFlag("-json", &arguments->json));
  PetscCall(GetFlag("-as_stored", &arguments->as_stored));
  PetscCall(GetFlag("-compare", &arguments->compare));
  PetscCall(GetFlag("-condition", &arguments->condition));
  PetscCall(RefuseStrayWords(argc, argv));
  PetscCall(GetWord(argc, argv, "-f", &arguments->file));
  PetscCall(GetWord(argc, argv, "-problem", &arguments->problem));
  PetscCall(GetWord(argc, argv, "-rhs", &arguments->rhs));
  PetscCall(GetWord(argc, argv, "-o", &arguments->output));
  PetscCall(GetSize(&arguments->size));
  USAGE_CHECK(arguments->file || arguments->problem, "give a matrix with -f FILE or -problem NAME; -help has examples");
  USAGE_CHECK(!arguments->file || !arguments->problem, "give -f or -problem, not both");
  USAGE_CHECK(!arguments->file || arguments->size == PETSC_DEFAULT, "-size goes with -problem, not with -f");
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-icfp16_replace_icc", &icc_replaced, NULL));
  USAGE_CHECK(!arguments->compare || !icc_replaced, "-compare needs PETSc's own ICC: leave out -icfp16_replace_icc");
  PetscCall(CheckOutputs((CommandLine){argc, argv}, arguments));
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
