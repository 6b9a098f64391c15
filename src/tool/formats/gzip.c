/* gzip through zlib, with the concatenated members that pigz and bgzip write, and zlib's own format. */
#include "tool/formats/layers.h"

#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW = 16 + MAX_WBITS, MAX_OFFER = 1 << 20 };

typedef struct {
  z_stream zlib;
  bool is_gzip, between_members;
} gzip_state;

bool is_gzip(stream *in)
{
  return stream_has_at(in, 0, "\x1f\x8b", 2);
}

/* Zeros may pad the end, as on a tape. */
static bool next_member(stream *parent, gzip_state *state)
{
  for (int64_t padding = 0; padding < MEBIBYTE && stream_has_at(parent, 0, "", 1); padding++) stream_skip(parent, 1);
  if (stream_peek(parent, 1) == 0) return false;
  if (!is_gzip(parent)) return FAIL(parent->io, "other data follows the end of the gzip data");
  state->between_members = false;
  return inflateReset(&state->zlib) == Z_OK;
}

static size_t produce(stream *self, char *bytes, size_t size)
{
  gzip_state *state = self->state;
  z_stream *zlib = &state->zlib;
  const char *name = state->is_gzip ? "gzip" : "compressed";
  zlib->next_out = (Bytef *)bytes;
  zlib->avail_out = (uInt)size;
  while (zlib->avail_out == size && !io_failed(self->io)) {
    if (state->between_members && (!state->is_gzip || !next_member(self->parent, state))) break;
    const size_t available = stream_peek(self->parent, 1), offered = available < MAX_OFFER ? available : MAX_OFFER;
    zlib->next_in = (const Bytef *)stream_bytes(self->parent);
    zlib->avail_in = (uInt)offered;
    const int status = inflate(zlib, Z_NO_FLUSH);
    stream_skip(self->parent, offered - zlib->avail_in);
    if (status == Z_STREAM_END) state->between_members = true;
    else if (status == Z_BUF_ERROR) io_set_error(self->io, 0, "the %s data is cut short", name);
    else if (status != Z_OK)
      io_set_error(self->io, 0, "the %s data is damaged: %s", name, zlib->msg ? zlib->msg : zError(status));
  }
  return size - zlib->avail_out;
}

static void release(void *state)
{
  inflateEnd(&((gzip_state *)state)->zlib);
  free(state);
}

static bool open_with(int window, stream *parent, stream *layer)
{
  gzip_state *state = io_allocate(parent->io, 1, sizeof *state);
  if (!state) return false;
  state->is_gzip = window == GZIP_WINDOW;
  if (inflateInit2(&state->zlib, window) != Z_OK) {
    free(state);
    return FAIL(parent->io, "zlib could not start");
  }
  *layer = stream_above(parent, produce, release, state);
  return true;
}

bool gzip_open(stream *parent, stream *layer)
{
  return open_with(GZIP_WINDOW, parent, layer);
}

bool zlib_open(stream *parent, stream *layer)
{
  return open_with(MAX_WBITS, parent, layer);
}
