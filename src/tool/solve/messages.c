/* Errors, warnings, and the printing of text that came from outside. */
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

/* The length of the well-formed UTF-8 character at `text`, and its code; 0 if there is none. */
static int DecodeCharacter(const unsigned char *text, unsigned *code)
{
  static const unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const int length = *text < 0x80 ? 1 : *text < 0xc0 ? 0 : *text < 0xe0 ? 2 : *text < 0xf0 ? 3 : *text < 0xf8 ? 4 : 0;

  *code = length > 1 ? *text & (0xffU >> (length + 1)) : *text;
  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    *code = *code << 6 | (text[i] & 0x3fU);
  }
  return *code >= smallest[length] && *code <= 0x10ffff && (*code < 0xd800 || *code > 0xdfff) ? length : 0;
}

static void PrintEscaped(FILE *out, const char *text, bool json)
{
  for (const unsigned char *p = (const unsigned char *)text; *p;) {
    unsigned code;
    const int length = DecodeCharacter(p, &code);
    if (length == 0) fprintf(out, json ? "\\\\x%02x" : "\\x%02x", *p);
    else if (code < ' ' || (code >= 0x7f && code < 0xa0)) fprintf(out, json ? "\\u%04x" : "\\x%02x", code);
    else if (json && (code == '"' || code == '\\')) fprintf(out, "\\%c", *p);
    else fwrite(p, 1, (size_t)length, out);
    p += length ? length : 1;
  }
}

void PrintText(FILE *out, const char *text)
{
  PrintEscaped(out, text, false);
}

void PrintJsonString(FILE *out, const char *text)
{
  fputs(text ? "\"" : "null", out);
  if (!text) return;
  PrintEscaped(out, text, true);
  fputc('"', out);
}
