#include "tool/formats/buffer.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

bool buffer_map(FILE *file, buffer *b)
{
  struct stat status;
  if (fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode)) return false;
  char *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, fileno(file), 0);
  if (bytes != MAP_FAILED) *b = (buffer){.bytes = bytes, .size = status.st_size, .is_mapped = true};
  return b->is_mapped;
}

bool buffer_read(io_context *io, FILE *file, int64_t enough, buffer *b)
{
  for (char *room; b->size < enough && !feof(file) && (room = buffer_reserve(io, b, CHUNK));) {
    b->size += (int64_t)fread(room, 1, CHUNK, file);
    if (ferror(file)) return FAIL(io, "%s", strerror(errno));
    io_show_progress(io, b->size, 0);
  }
  buffer_trim(b);
  return !io_failed(io);
}

/* The other half of the memory is for what is parsed from it. */
char *buffer_reserve(io_context *io, buffer *b, int64_t more)
{
  if (b->size > io->memory_limit / 2) {
    io_set_error(io, 0,
                 "there is not enough memory: its first %.3g GB fill half; give a plain file, not packed or piped",
                 (double)b->size / 1e9);
    return NULL;
  }
  if (!b->bytes || b->size + more > b->capacity) {
    const int64_t capacity = b->size + b->size / 4 + more;
    char *bytes = io_resize(io, b->bytes, capacity, 1);
    if (!bytes) return NULL;
    b->bytes = bytes;
    b->capacity = capacity;
  }
  return b->bytes + b->size;
}

bool buffer_append(io_context *io, buffer *b, span bytes)
{
  char *room = buffer_reserve(io, b, length_of(bytes));
  if (!room) return false;
  memcpy(room, bytes.begin, (size_t)length_of(bytes));
  b->size += length_of(bytes);
  return true;
}

void buffer_trim(buffer *b)
{
  char *bytes = realloc(b->bytes, b->size > 0 ? (size_t)b->size : 1);
  if (!bytes) return;
  b->bytes = bytes;
  b->capacity = b->size;
}

void buffer_free(buffer *b)
{
  if (b->is_mapped) munmap(b->bytes, (size_t)b->size);
  else free(b->bytes);
  *b = (buffer){0};
}
