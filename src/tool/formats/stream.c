#include "tool/formats/stream.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Matrices shrink 3 to 30 times; files made to exhaust a reader shrink 1000 times or more. */
enum { CHUNK = 1 << 16, MAX_EXPANSION = 200, ALLOWANCE_MEBIBYTES = 128 };

size_t stream_read_file(stream *self, FILE *file, char *bytes, size_t size)
{
  const size_t count = fread(bytes, 1, size, file);
  if (ferror(file)) io_set_error(self->io, 0, "%s", strerror(errno));
  if (self->io->progress) self->io->progress(self->io->progress_context, self->produced, self->file_bytes);
  return count;
}

static size_t produce_from_file(stream *self, char *bytes, size_t size)
{
  return stream_read_file(self, self->state, bytes, size);
}

stream stream_outermost(io_context *io, size_t (*produce)(stream *, char *, size_t), void (*release)(void *),
                        void *state)
{
  return (stream){
      .io = io, .produce = produce, .release = release, .state = state, .allowance = ALLOWANCE_MEBIBYTES * MEBIBYTE};
}

stream stream_of_file(io_context *io, FILE *file)
{
  stream in = stream_outermost(io, produce_from_file, NULL, file);
  struct stat status;
  const int descriptor = fileno(file);
  if (descriptor >= 0 && fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) in.file_bytes = status.st_size;
  return in;
}

stream stream_above(stream *parent, size_t (*produce)(stream *, char *, size_t), void (*release)(void *), void *state)
{
  return (stream){.io = parent->io, .parent = parent, .produce = produce, .release = release, .state = state};
}

void stream_close(stream *in)
{
  if (in->release) in->release(in->state);
  free(in->buffer);
}

static stream *outermost(stream *in)
{
  while (in->parent) in = in->parent;
  return in;
}

int64_t stream_unpack_limit(stream *in)
{
  return outermost(in)->allowance + MAX_EXPANSION * outermost(in)->produced;
}

static void count_unpacked(stream *in, size_t size)
{
  stream *file = outermost(in);
  file->unpacked += (int64_t)size;
  if (file->unpacked > stream_unpack_limit(file))
    io_set_error(in->io, 0, "it unpacks to more than %d times its size; if that is right, unpack it first",
                 MAX_EXPANSION);
}

static bool make_room(stream *in)
{
  if (in->capacity - in->end >= CHUNK) return true;
  if (in->begin > 0) {
    memmove(in->buffer, in->buffer + in->begin, in->end - in->begin);
    in->end -= in->begin;
    in->begin = 0;
  }
  if (in->capacity - in->end >= CHUNK) return true;
  const size_t capacity = in->capacity + in->capacity / 2 + 2 * (size_t)CHUNK;
  char *buffer = io_resize(in->io, in->buffer, (int64_t)capacity, 1);
  if (!buffer) return false;
  in->buffer = buffer;
  in->capacity = capacity;
  return true;
}

size_t stream_peek(stream *in, size_t size)
{
  while (in->end - in->begin < size && !in->ended && !io_failed(in->io) && make_room(in)) {
    const size_t count = in->produce(in, in->buffer + in->end, CHUNK);
    in->end += count;
    in->produced += (int64_t)count;
    in->ended = count == 0;
    if (in->parent) count_unpacked(in, count);
    in->broken = io_failed(in->io);
  }
  return in->end - in->begin;
}

bool stream_has_at(stream *in, size_t offset, const char *magic, size_t size)
{
  return stream_peek(in, offset + size) >= offset + size && memcmp(stream_bytes(in) + offset, magic, size) == 0;
}

span stream_whole(stream *in)
{
  const size_t size = stream_peek(in, SIZE_MAX);
  return (span){stream_bytes(in), stream_bytes(in) + size};
}

span stream_take(stream *in)
{
  const size_t size = stream_peek(in, 1);
  const char *bytes = stream_bytes(in);
  stream_skip(in, size);
  return (span){bytes, bytes + size};
}

bool stream_drain(stream *in)
{
  while (stream_peek(in, 1) > 0) stream_take(in);
  return !io_failed(in->io);
}
