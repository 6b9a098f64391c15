#include "engine/report/files.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

/* Whether a file starts like a matrix: a Matrix Market banner, or bytes that are no text. */
static bool holds_data(const char *path)
{
  struct stat about;
  char start[256] = "";
  FILE *file = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? fopen(path, "rb") : NULL;
  if (!file) return false;
  const size_t length = fread(start, 1, sizeof start - 1, file);
  fclose(file);
  return strlen(start) < length || strstr(start, "%MatrixMarket");
}

const char *ic_append_line(const char *path, const char *line)
{
  if (holds_data(path)) return "it holds a matrix or other data, which a line of JSON would spoil";
  FILE *file = fopen(path, "a");
  const bool written = file && fprintf(file, "%s\n", line) > 0, closed = file && fclose(file) == 0;
  return written && closed ? NULL : strerror(errno);
}

const char *ic_write_text(FILE *file, const char *text)
{
  return fputs(text, file) >= 0 && fflush(file) == 0 ? NULL : strerror(errno);
}
