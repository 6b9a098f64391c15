/* What the outputs of a run must not replace, checked before any of them is opened. */
#include <strings.h>
#include <sys/stat.h>
#include "tool/solve/tool.h"

/* The options that name a file in another way than a viewer does, with what PETSc appends on rank 0. */
static const struct {
  const char *option, *suffix;
} plain_outputs[] = {{"-o", ""},      {"pc_icfp16_stats", ""}, {"citations", ""},     {"viewer_binary_filename", ""},
                     {"history", ""}, {"log_trace", ".0"},     {"malloc_dump", "_0"}, {"malloc_view", "_0"}};

/* PETSc reads these as it starts, and may open their files at once. */
static const char *const early_outputs[] = {"-history",  "-info",        "-log_trace",
                                            "-log_view", "-malloc_dump", "-malloc_view"};

typedef struct {
  CommandLine line;
  const Arguments *arguments;
  char path[PETSC_MAX_PATH_LEN]; /* of the output in question */
  io_context io;
} Check;

static bool IsSameFile(const char *path, const char *other)
{
  struct stat a, b;

  return other && stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

static bool NamesInput(const char *option)
{
  for (int kind = 0; kind < INPUTS; kind++)
    if (strcasecmp(option, kInputOptions[kind].path) == 0) return true;
  return NamesOptionsFile(option);
}

static bool Reads(const char *option, const char *value, void *path)
{
  return NamesInput(option) && IsSameFile(path, value);
}

/* The file is the first `length` characters of the name, and the suffix. */
static bool IsInput(Check *check, const char *name, size_t length, const char *suffix)
{
  snprintf(check->path, sizeof check->path, "%.*s%s", (int)length, name, suffix);
  for (int kind = 0; kind < INPUTS; kind++)
    if (IsSameFile(check->path, check->arguments->inputs[kind].path)) return true;
  return AnyOption(check->line, Reads, check->path);
}

/* TYPE:FILE:FORMAT:MODE. A viewer writes NAME on its way to NAME.gz, and a binary one NAME.info as well. */
static bool ViewerWritesInput(Check *check, const char *viewer)
{
  const size_t type_length = strcspn(viewer, ":");
  const bool binary = type_length == strlen(PETSCVIEWERBINARY) && strncmp(viewer, PETSCVIEWERBINARY, type_length) == 0;
  const char *file = viewer[type_length] == ':' ? viewer + type_length + 1 : binary ? "binaryoutput" : "";
  const size_t length = strcspn(file, ":");
  const size_t stem = length > 3 && strncmp(file + length - 3, ".gz", 3) == 0 ? length - 3 : length;

  return IsInput(check, file, length, "") || IsInput(check, file, stem, "") ||
         (binary && IsInput(check, file, stem, ".info"));
}

/* Newer versions of PETSc take several viewers, with commas between them. */
static bool ListWritesInput(Check *check, const char *viewers)
{
  char list[PETSC_MAX_PATH_LEN], *rest;

  snprintf(list, sizeof list, "%s", viewers);
  for (const char *viewer = strtok_r(list, ",", &rest); viewer; viewer = strtok_r(NULL, ",", &rest))
    if (ViewerWritesInput(check, viewer)) return true;
  return false;
}

/* Any prefix may come before a solver's option. */
static bool EndsWith(const char *option, const char *end)
{
  return strlen(option) >= strlen(end) && strcasecmp(option + strlen(option) - strlen(end), end) == 0;
}

/* Viewers have too many names to list, so any value that reads as one counts. */
static bool WritesInput(Check *check, const char *option, const char *value)
{
  if (strcasecmp(option, "-info") == 0) return IsInput(check, value, strcspn(value, ":"), ".0");
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(plain_outputs); k++)
    if (EndsWith(option, plain_outputs[k].option)) return IsInput(check, value, strlen(value), plain_outputs[k].suffix);
  return ViewerWritesInput(check, value) || ListWritesInput(check, value);
}

static bool IsRefused(Check *check, const char *option, const char *value)
{
  if (!value || !WritesInput(check, option, value)) return false;
  snprintf(check->io.error, sizeof check->io.error, "it is an input of this run, and %s will not overwrite it", option);
  return true;
}

static bool IsEarlyAndRefused(const char *option, const char *value, void *check)
{
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(early_outputs); k++)
    if (strcasecmp(option, early_outputs[k]) == 0) return IsRefused(check, option, value);
  return false;
}

bool EarlyOutputIsRefused(CommandLine line, char message[MESSAGE_SIZE])
{
  Check check = {.line = line, .arguments = &(Arguments){.problem = NULL}};

  if (!AnyOption(line, IsEarlyAndRefused, &check)) return false;
  snprintf(message, MESSAGE_SIZE, "%.1000s: %s", check.path, check.io.error);
  return true;
}

/* No solver exists yet, so all their options are still unused. The early ones come again, since only PETSc reads YAML.
 */
static PetscErrorCode CheckDatabase(Check *check)
{
  char **names, **values, option[2 * NAME_SIZE];
  bool refused = false;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt k = 0; k < count && !refused; k++) {
    snprintf(option, sizeof option, "-%s", names[k]);
    refused = IsRefused(check, option, values[k]);
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(early_outputs) && !refused; k++) {
    const char *value = NULL;
    PetscCall(PetscOptionsFindPair(NULL, NULL, early_outputs[k], &value, NULL));
    refused = IsRefused(check, early_outputs[k], value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckSolutionFile(Check *check, const char *path)
{
  if (IsRefused(check, "-o", path)) return;
  if (IsSameFile(path, "/dev/stdout") || IsSameFile(path, "/dev/stderr"))
    snprintf(check->io.error, sizeof check->io.error,
             "the report or the messages go to this file; give -o one of its own");
  else can_write(&check->io, path);
}

PetscErrorCode CheckOutputs(CommandLine line, const Arguments *arguments)
{
  Check check = {.line = line, .arguments = arguments};

  PetscFunctionBeginUser;
  if (IsFirstRank()) PetscCall(CheckDatabase(&check));
  if (IsFirstRank() && !check.io.error[0] && arguments->output) CheckSolutionFile(&check, arguments->output);
  PetscCall(ProblemShareOutcome(PETSC_COMM_WORLD, !check.io.error[0], check.path, &check.io));
  PetscFunctionReturn(PETSC_SUCCESS);
}
