/* Buffered bytes with look-ahead. Streams stack: a file, the gzip inside it, a member of the tar inside that. */
#pragma once

#include "tool/formats/context.h"
#include "tool/formats/spans.h"

typedef struct stream stream;

struct stream {
  io_context *io;
  stream *parent; /* NULL for the file itself */
  /* Delivers up to `size` bytes. 0 is the end, or an error that is then in `io`. */
  size_t (*produce)(stream *self, char *bytes, size_t size);
  void (*release)(void *state);
  void *state;
  char *buffer;
  size_t capacity, begin, end;
  bool ended;
  bool broken; /* it failed to deliver, as against delivering what cannot be parsed */
  int64_t produced;
  /* In the file's stream alone */
  int64_t file_bytes;
  int64_t unpacked;  /* by all the streams above it */
  int64_t allowance; /* what they may unpack however small the file is */
};

stream stream_of_file(io_context *io, FILE *file);
stream stream_outermost(io_context *io, size_t (*produce)(stream *, char *, size_t), void (*release)(void *),
                        void *state);
stream stream_above(stream *parent, size_t (*produce)(stream *, char *, size_t), void (*release)(void *), void *state);
/* For the producer of an outermost stream. */
size_t stream_read_file(stream *self, FILE *file, char *bytes, size_t size);
/* The bytes that all layers together may unpack from what has been read of the file. */
int64_t stream_unpack_limit(stream *in);
/* Frees this layer alone. */
void stream_close(stream *in);

/* Makes `size` bytes readable at stream_bytes(), if there are so many, and returns how many are. It may be more.
   Memory grows with the bytes that arrive, not with `size`. */
size_t stream_peek(stream *in, size_t size);
bool stream_has_at(stream *in, size_t offset, const char *magic, size_t size);
/* All that is left, without passing it. */
span stream_whole(stream *in);
/* Passes and returns the next bytes, which are none only at the end. */
span stream_take(stream *in);
/* Reads to the end, which is where a compressed stream checks its sum. */
bool stream_drain(stream *in);

static inline const char *stream_bytes(const stream *in)
{
  return in->buffer ? in->buffer + in->begin : "";
}

/* Passes bytes that were peeked. They stay readable until the next peek. */
static inline void stream_skip(stream *in, size_t size)
{
  in->begin += size;
}
