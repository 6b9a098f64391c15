#include "tool/formats/parts.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_PARTS = 100000 };

static const char *name_of_part(file_parts *parts, int number)
{
  for (int k = PART_DIGITS - 1; k >= 0; k--, number /= 10)
    parts->path[parts->number_at + k] = (char)('0' + number % 10);
  return parts->path;
}

size_t find_part_number(const char *path)
{
  for (size_t at = strlen(path); at > 0 && path[at - 1] != '/'; at--)
    if (path[at - 1] == '.' && strspn(path + at, "0123456789") == PART_DIGITS) return at;
  return 0;
}

const char *find_parts(const char *path, file_parts *parts)
{
  struct stat status;
  const bool exists = stat(path, &status) == 0;
  *parts = (file_parts){0};
  if (snprintf(parts->path, sizeof parts->path, "%s%s", path, exists ? "" : ".00000") >= PATH_MAX) return path;
  parts->number_at = find_part_number(parts->path);
  if (parts->number_at == 0) return path;
  const long own = strtol(parts->path + parts->number_at, NULL, 10);
  while (parts->count < MAX_PARTS && stat(name_of_part(parts, parts->count), &status) == 0 && S_ISREG(status.st_mode)) {
    parts->bytes += status.st_size;
    parts->count++;
  }
  if (own >= parts->count) parts->count = 0;
  return exists || parts->count == 0 ? path : name_of_part(parts, 0);
}

static void close_part(void *state)
{
  file_parts *parts = state;
  if (parts->file) fclose(parts->file);
  parts->file = NULL;
}

static size_t produce(stream *self, char *bytes, size_t size)
{
  file_parts *parts = self->state;
  size_t count = 0;
  while (count == 0 && !io_failed(self->io) && (parts->file || parts->next < parts->count)) {
    if (!parts->file) parts->file = fopen(name_of_part(parts, parts->next++), "rb");
    if (!parts->file) io_set_error(self->io, 0, "%s: %s", parts->path, strerror(errno));
    else if ((count = stream_read_file(self, parts->file, bytes, size)) == 0) close_part(parts);
  }
  return count;
}

stream stream_of_parts(io_context *io, file_parts *parts)
{
  stream in = stream_outermost(io, produce, close_part, parts);
  in.file_bytes = parts->bytes;
  return in;
}
