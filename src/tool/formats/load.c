/* Brings a file into memory, with those that hypre's other ranks wrote beside it: NAME.00000, NAME.00001 and so on. */
#include "tool/formats/read.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PART_DIGITS = 5, MAX_PARTS = 100000 };

/* A pipe may have no end. It is read on only if this much of it, which is more than comments may fill, has a format. */
static const int64_t kFirstLook = 160 * MEBIBYTE;

static bool has_format(request *wanted, span bytes)
{
  reader in = reader_of(wanted, bytes);
  return is_packed(bytes) || is_archive(bytes) || detect_format(&in);
}

static bool read_pipe(request *wanted, FILE *file, buffer *content)
{
  if (!buffer_read(wanted->io, file, kFirstLook, content)) return false;
  return feof(file) || (has_format(wanted, bytes_of(content)) && buffer_read(wanted->io, file, INT64_MAX, content));
}

static bool load_file(request *wanted, const char *path, buffer *content)
{
  FILE *file = fopen(path, "rb");
  if (!file) return FAIL(wanted->io, "%s", strerror(errno));
  const bool loaded = buffer_map(file, content) || read_pipe(wanted, file, content);
  fclose(file);
  wanted->file_bytes += content->size;
  return loaded && unpack(wanted, content);
}

size_t find_part_number(const char *path)
{
  for (size_t at = strlen(path); at > 0 && path[at - 1] != '/'; at--)
    if (path[at - 1] == '.' && strspn(path + at, "0123456789") == PART_DIGITS) return at;
  return 0;
}

static const char *renumber(char *path, int number)
{
  char *digits = path + find_part_number(path);
  for (int k = PART_DIGITS - 1; k >= 0; k--, number /= 10) digits[k] = (char)('0' + number % 10);
  return path;
}

/* Those from the first on, if they reach the one that the path names; or else 1. */
static int count_parts(char *path)
{
  const long own = strtol(path + find_part_number(path), NULL, 10);
  struct stat status;
  int count = 0;
  while (count < MAX_PARTS && stat(renumber(path, count), &status) == 0 && S_ISREG(status.st_mode)) count++;
  return own < count ? count : 1;
}

static bool append_file(request *wanted, const char *path, buffer *whole)
{
  buffer part = {0};
  const bool appended = load_file(wanted, path, &part) && buffer_append(wanted->io, whole, bytes_of(&part));
  buffer_free(&part);
  return appended;
}

bool load_path(request *wanted, const char *path, buffer *content, int *parts)
{
  char name[PATH_MAX + sizeof ".00000"];
  snprintf(name, sizeof name, "%s%s", path, access(path, F_OK) == 0 ? "" : ".00000");
  if (!load_file(wanted, name, content)) return false;
  *parts = find_part_number(name) && is_hypre_part(reader_of(wanted, bytes_of(content))) ? count_parts(name) : 1;
  if (*parts == 1) return true;
  buffer_free(content);
  for (int k = 0; k < *parts; k++)
    if (!append_file(wanted, renumber(name, k), content)) return false;
  return true;
}
