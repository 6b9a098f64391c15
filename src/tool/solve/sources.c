/* The options that PETSc will read or has read, and the files that they come from. It keeps no record of those. */
#include <strings.h>
#include <sys/stat.h>
#include "tool/solve/tool.h"

enum { WORD_SIZE = 4096, MAX_NESTING = 8 };

typedef struct {
  OptionTest test;
  void *context;
  int depth;
} Search;

static bool FileHasOption(Search search, const char *name);

bool NamesOptionsFile(const char *option)
{
  return strcasecmp(option, "-options_file") == 0 || strcasecmp(option, "-options_file_yaml") == 0;
}

static bool PairHasOption(Search search, const char *option, const char *value)
{
  if (option[0] != '-') return false;
  return NamesOptionsFile(option) ? FileHasOption(search, value) : search.test(option, value, search.context);
}

/* Closes the stream. */
static bool StreamHasOption(Search search, FILE *stream)
{
  char previous[WORD_SIZE] = "", word[WORD_SIZE];
  bool found = false;

  if (!stream) return false;
  while (!found && (fscanf(stream, " \"%4095[^\"]\"", word) == 1 || fscanf(stream, "%4095s", word) == 1)) {
    char *comment = search.depth > 0 ? strchr(word, '#') : NULL;
    if (comment) *comment = '\0';
    found = PairHasOption(search, previous, word);
    snprintf(previous, sizeof previous, "%s", word);
    if (comment && fscanf(stream, "%*[^\n]") == EOF) break;
  }
  fclose(stream);
  return found;
}

/* PETSc expands ${NAME} in the name, and takes a final :yaml for the format. */
static void ResolveName(const char *name, char path[WORD_SIZE])
{
  if (!PetscInitializeCalled || PetscStrreplace(PETSC_COMM_SELF, name, path, WORD_SIZE) != PETSC_SUCCESS)
    snprintf(path, WORD_SIZE, "%s", name);
  char *format = strrchr(path, ':');
  if (format && strcmp(format, ":yaml") == 0) *format = '\0';
}

/* A pipe cannot be read a second time. */
static bool FileHasOption(Search search, const char *name)
{
  char path[WORD_SIZE];
  struct stat status;

  ResolveName(name, path);
  if (++search.depth > MAX_NESTING || stat(path, &status) != 0 || !S_ISREG(status.st_mode)) return false;
  return search.test("-options_file", path, search.context) || StreamHasOption(search, fopen(path, "r"));
}

bool AnyOption(CommandLine line, OptionTest test, void *context)
{
  const Search search = {.test = test, .context = context};
  char *variable = getenv("PETSC_OPTIONS"), in_home[WORD_SIZE];
  const char *home = getenv("HOME");

  for (int i = 1; i + 1 < line.count; i++)
    if (PairHasOption(search, line.words[i], line.words[i + 1])) return true;
  if (variable && StreamHasOption(search, fmemopen(variable, strlen(variable), "r"))) return true;
  snprintf(in_home, sizeof in_home, "%s/.petscrc", home ? home : ".");
  return FileHasOption(search, in_home) || FileHasOption(search, ".petscrc") || FileHasOption(search, "petscrc");
}
