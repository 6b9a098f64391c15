/* A file, or what was unpacked from one, whole in memory. */
#pragma once

#include "tool/formats/context.h"
#include "tool/formats/spans.h"

/* Start from all zeros. */
typedef struct {
  char *bytes;
  int64_t size, capacity;
  bool is_mapped;
  int layers; /* of packing that lay around it */
} buffer;

enum { CHUNK = 1 << 16 };

/* False, without an error, for what cannot be mapped, such as a pipe. */
bool buffer_map(FILE *file, buffer *b);
/* Appends until the file ends, or the buffer has at least `enough` bytes. */
bool buffer_read(io_context *io, FILE *file, int64_t enough, buffer *b);
/* Room for so many bytes after those that it has, or NULL and an error. */
char *buffer_reserve(io_context *io, buffer *b, int64_t more);
bool buffer_append(io_context *io, buffer *b, span bytes);
/* Gives back the room that was not used. */
void buffer_trim(buffer *b);
void buffer_free(buffer *b);

static inline span bytes_of(const buffer *b)
{
  return b->bytes ? (span){b->bytes, b->bytes + b->size} : span_of("");
}
