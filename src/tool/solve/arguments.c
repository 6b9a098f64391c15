/* The tool's own options. All others are PETSc's. */
#include <strings.h>
#include "tool/solve/tool.h"

#define USAGE_CHECK(condition, ...) PetscCheck(condition, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, __VA_ARGS__)

const InputOptions kInputOptions[INPUTS] = {[INPUT_MATRIX] = {"-f", "-variable"},
                                            [INPUT_RHS] = {"-rhs", "-rhs_variable"},
                                            [INPUT_MODES] = {"-modes", "-modes_variable"},
                                            [INPUT_COORDINATES] = {"-coordinates", "-coordinates_variable"}};

const char *const kContenderNames[CONTENDERS] = {"own", "icc", "gamg", "boomeramg", "direct"};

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
static PetscErrorCode GetNumber(const char *option, int least, int most, PetscInt *number)
{
  const char *value;
  char *end = NULL;
  PetscBool given;

  PetscFunctionBeginUser;
  *number = PETSC_DEFAULT;
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, &value, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  const long long read = value && *value ? strtoll(value, &end, 10) : 0;
  USAGE_CHECK(end && !*end && read >= least && read <= most, "%s needs a whole number from %d to %d", option, least,
              most);
  *number = (PetscInt)read;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetLimit(const char *option, double unit, double *limit)
{
  const char *value;
  char *end = NULL;
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, &value, &given));
  *limit = given && value ? unit * strtod(value, &end) : INFINITY;
  USAGE_CHECK(!given || (end && !*end && *limit > 0 && isfinite(*limit)), "%s needs a positive number", option);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetPeers(int argc, char **argv, bool peers[CONTENDERS])
{
  char *list = NULL, *rest;

  PetscFunctionBeginUser;
  PetscCall(GetWord(argc, argv, "-compare_with", &list));
  for (int kind = PEER_ICC; kind < CONTENDERS; kind++) peers[kind] = !list;
  for (const char *name = list ? strtok_r(list, ",", &rest) : NULL; name; name = strtok_r(NULL, ",", &rest)) {
    int kind = PEER_ICC;
    while (kind < CONTENDERS && strcasecmp(name, kContenderNames[kind]) != 0) kind++;
    USAGE_CHECK(kind < CONTENDERS, "-compare_with %s: choose among icc,gamg,boomeramg,direct", name);
    peers[kind] = true;
  }
  PetscCall(PetscFree(list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetComparison(int argc, char **argv, Arguments *arguments)
{
  static const char *const options[] = {"-compare_with", "-compare_seconds", "-compare_megabytes", "-compare_launcher"};
  PetscBool given;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options); k++) {
    PetscCall(PetscOptionsHasName(NULL, NULL, options[k], &given));
    USAGE_CHECK(arguments->compare || !given, "%s goes with -compare", options[k]);
  }
  PetscCall(GetPeers(argc, argv, arguments->peers));
  PetscCall(GetLimit("-compare_seconds", 1, &arguments->limits.seconds));
  PetscCall(GetLimit("-compare_megabytes", 1e6, &arguments->limits.bytes));
  PetscCall(GetWord(argc, argv, "-compare_launcher", &arguments->launcher));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetInputs(int argc, char **argv, Arguments *arguments)
{
  PetscInt base;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < INPUTS; kind++) {
    const InputOptions *options = &kInputOptions[kind];
    Input *input = &arguments->inputs[kind];
    PetscCall(GetWord(argc, argv, options->path, &input->path));
    PetscCall(GetWord(argc, argv, options->variable, &input->variable));
    USAGE_CHECK(input->path || !input->variable, "%s goes with %s FILE", options->variable, options->path);
  }
  PetscCall(GetNumber("-block_size", 1, INT32_MAX, &arguments->block_size));
  PetscCall(GetWord(argc, argv, "-format", &arguments->format));
  PetscCall(GetNumber("-base", 0, 1, &base));
  arguments->base = base == 0 ? BASE_ZERO : base == 1 ? BASE_ONE : BASE_FROM_CONTENT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseConflicts(const Arguments *arguments)
{
  const char *file = arguments->inputs[INPUT_MATRIX].path;
  PetscBool icc_replaced = PETSC_FALSE;

  PetscFunctionBeginUser;
  USAGE_CHECK(file || arguments->problem, "give a matrix with -f FILE or -problem NAME; -help has examples");
  USAGE_CHECK(!file || !arguments->problem, "give -f or -problem, not both");
  USAGE_CHECK(!file || arguments->size == PETSC_DEFAULT, "-size goes with -problem, not with -f");
  USAGE_CHECK(file || arguments->base == BASE_FROM_CONTENT, "-base goes with -f, not with -problem");
  USAGE_CHECK(!arguments->inputs[INPUT_MODES].path || !arguments->inputs[INPUT_COORDINATES].path,
              "give -modes or -coordinates, not both");
  USAGE_CHECK(!arguments->inputs[INPUT_RHS].path || !arguments->random_rhs, "give -rhs or -random_rhs, not both");
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-icfp16_replace_icc", &icc_replaced, NULL));
  USAGE_CHECK(!arguments->compare || !icc_replaced, "-compare needs PETSc's own ICC: leave out -icfp16_replace_icc");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadArguments(int argc, char **argv, Arguments *arguments)
{
  PetscFunctionBeginUser;
  PetscCall(GetFlag("-json", &arguments->json));
  PetscCall(GetFlag("-as_stored", &arguments->as_stored));
  PetscCall(GetFlag("-compare", &arguments->compare));
  PetscCall(GetFlag("-condition", &arguments->condition));
  PetscCall(GetFlag("-random_rhs", &arguments->random_rhs));
  PetscCall(GetFlag("-progress", &arguments->progress));
  PetscCall(RefuseStrayWords(argc, argv));
  PetscCall(GetComparison(argc, argv, arguments));
  PetscCall(GetInputs(argc, argv, arguments));
  PetscCall(GetWord(argc, argv, "-problem", &arguments->problem));
  PetscCall(GetWord(argc, argv, "-o", &arguments->output));
  PetscCall(GetNumber("-size", 1, INT32_MAX, &arguments->size));
  PetscCall(RefuseConflicts(arguments));
  PetscCall(CheckOutputs((CommandLine){argc, argv}, arguments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArgumentsDestroy(Arguments *arguments)
{
  PetscFunctionBeginUser;
  for (int kind = 0; kind < INPUTS; kind++) {
    PetscCall(PetscFree(arguments->inputs[kind].path));
    PetscCall(PetscFree(arguments->inputs[kind].variable));
  }
  PetscCall(PetscFree(arguments->problem));
  PetscCall(PetscFree(arguments->format));
  PetscCall(PetscFree(arguments->output));
  PetscCall(PetscFree(arguments->launcher));
  PetscFunctionReturn(PETSC_SUCCESS);
}
