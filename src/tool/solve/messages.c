/* Errors, warnings, and the printing of text that came from outside. */
#include <jansson.h>
#include <stdarg.h>
#include "tool/solve/tool.h"

static char last_error[MESSAGE_SIZE];
static char warnings[MAX_WARNINGS][MESSAGE_SIZE];
static int warning_count;

static PetscErrorCode KeepError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)file, (void)context;
  if (type != PETSC_ERROR_INITIAL) return code;
  /* By the function, since not every PETSc gives this error its proper code. */
  if (function && strncmp(function, "PetscMalloc", strlen("PetscMalloc")) == 0)
    message = "there is not enough memory. GMRES keeps a vector for each iteration, and -ir_ksp_type cg does not";
  snprintf(last_error, sizeof last_error, "%s", message ? message : "PETSc failed");
  return code;
}

PetscErrorCode CatchErrors(void)
{
  return PetscPushErrorHandler(KeepError, NULL);
}

const char *LastError(void)
{
  return last_error;
}

void PrintMessage(const char *kind, const char *text)
{
  ProgressClear();
  fprintf(stderr, "icfp16-solve: %s: ", kind);
  PrintText(stderr, text);
  fputc('\n', stderr);
}

void Warn(const char *format, ...)
{
  char text[MESSAGE_SIZE];
  va_list arguments;

  if (!IsFirstRank()) return;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments); // NOLINT(clang-analyzer-valist.*)
  va_end(arguments);
  PrintMessage("warning", text);
  if (warning_count < MAX_WARNINGS) memcpy(warnings[warning_count++], text, sizeof text);
}

const char *WarningAt(int index)
{
  return index < warning_count ? warnings[index] : NULL;
}

/* Of the UTF-8 character at `text`; 0 if there is none. */
static size_t CharacterLength(const char *text)
{
  for (size_t length = 1; length <= strnlen(text, 4); length++) {
    json_t *character = json_stringn(text, length);
    const bool is_valid = character;
    json_decref(character);
    if (is_valid) return length;
  }
  return 0;
}

static bool IsControl(const unsigned char *character)
{
  return character[0] < ' ' || character[0] == 0x7f || (character[0] == 0xc2 && character[1] < 0xa0);
}

void PrintEscaped(FILE *out, const char *text, bool escapes_controls)
{
  while (*text) {
    const size_t length = escapes_controls && IsControl((const unsigned char *)text) ? 0 : CharacterLength(text);
    if (length == 0) fprintf(out, "\\x%02x", (unsigned char)*text++);
    else fwrite(text, 1, length, out);
    text += length;
  }
}
