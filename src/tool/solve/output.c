/* What -o must not replace, checked before the solve. */
#include <strings.h>
#include <sys/stat.h>
#include "tool/solve/tool.h"

enum { WORD_SIZE = 4096, MAX_NESTING = 4 };

static bool IsSameFile(const char *path, const char *other)
{
  struct stat a, b;

  return other && stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

static bool NamesOptionsFile(const char *option)
{
  return strcasecmp(option, "-options_file") == 0 || strcasecmp(option, "-options_file_yaml") == 0;
}

static bool NextWord(FILE *options, char word[WORD_SIZE])
{
  return fscanf(options, " \"%4095[^\"]\"", word) == 1 || fscanf(options, "%4095s", word) == 1;
}

static bool FileReads(const char *options_file, const char *path, int depth);

/* Whether these options make PETSc read `path`. It keeps no record of that itself. Closes the stream. */
static bool OptionsRead(FILE *options, const char *path, int depth)
{
  char word[WORD_SIZE];
  bool reads = false;

  if (!options) return false;
  while (!reads && NextWord(options, word))
    reads = NamesOptionsFile(word) && NextWord(options, word) && FileReads(word, path, depth + 1);
  fclose(options);
  return reads;
}

/* A pipe cannot be read a second time. */
static bool FileReads(const char *options_file, const char *path, int depth)
{
  struct stat status;

  if (depth > MAX_NESTING || stat(options_file, &status) != 0 || !S_ISREG(status.st_mode)) return false;
  return IsSameFile(path, options_file) || OptionsRead(fopen(options_file, "r"), path, depth);
}

static bool IsOptionsFile(int argc, char **argv, const char *path)
{
  char *variable = getenv("PETSC_OPTIONS"), in_home[WORD_SIZE];
  const char *home = getenv("HOME");

  for (int i = 1; i + 1 < argc; i++)
    if (NamesOptionsFile(argv[i]) && FileReads(argv[i + 1], path, 0)) return true;
  if (variable && OptionsRead(fmemopen(variable, strlen(variable), "r"), path, 0)) return true;
  snprintf(in_home, sizeof in_home, "%s/.petscrc", home ? home : ".");
  return FileReads(in_home, path, 0) || FileReads(".petscrc", path, 0) || FileReads("petscrc", path, 0);
}

static bool IsUsable(int argc, char **argv, const Arguments *arguments, io_context *io)
{
  const char *path = arguments->output, *refusal = NULL;

  if (IsSameFile(path, arguments->file) || IsSameFile(path, arguments->rhs) || IsOptionsFile(argc, argv, path))
    refusal = "it is an input of this run, and -o will not overwrite it";
  else if (IsSameFile(path, "/dev/stdout") || IsSameFile(path, "/dev/stderr"))
    refusal = "the report or the messages go to this file; give -o one of its own";
  if (refusal) snprintf(io->error, sizeof io->error, "%s", refusal);
  return !refusal && can_write(io, path);
}

PetscErrorCode CheckOutput(int argc, char **argv, const Arguments *arguments)
{
  io_context io = {0};

  PetscFunctionBeginUser;
  const bool usable = !IsFirstRank() || IsUsable(argc, argv, arguments, &io);
  PetscCall(ProblemShareOutcome(PETSC_COMM_WORLD, usable, arguments->output, &io));
  PetscFunctionReturn(PETSC_SUCCESS);
}
