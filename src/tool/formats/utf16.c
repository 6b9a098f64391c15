/* UTF-16 with a byte-order mark, which Windows PowerShell writes on a redirection. Only comments can hold more than
   ASCII, so every other character becomes a question mark. */
#include "tool/formats/layers.h"

bool is_utf16(stream *in)
{
  return stream_has_at(in, 0, "\xff\xfe", 2) || stream_has_at(in, 0, "\xfe\xff", 2);
}

static size_t narrow(stream *self, char *bytes, size_t size, int low_byte)
{
  const size_t available = stream_peek(self->parent, 2), count = available / 2 < size ? available / 2 : size;
  const unsigned char *units = (const unsigned char *)stream_bytes(self->parent);
  if (available == 1) io_set_error(self->io, 0, "the UTF-16 text ends inside a character");
  for (size_t i = 0; i < count; i++) {
    const unsigned char low = units[2 * i + low_byte], high = units[2 * i + 1 - low_byte];
    bytes[i] = (char)(high == 0 && low < 0x80 ? low : '?');
  }
  stream_skip(self->parent, 2 * count);
  return count;
}

static size_t produce_little_endian(stream *self, char *bytes, size_t size)
{
  return narrow(self, bytes, size, 0);
}

static size_t produce_big_endian(stream *self, char *bytes, size_t size)
{
  return narrow(self, bytes, size, 1);
}

bool utf16_open(stream *parent, stream *layer)
{
  const bool little_endian = stream_has_at(parent, 0, "\xff", 1);
  stream_skip(parent, 2);
  *layer = stream_above(parent, little_endian ? produce_little_endian : produce_big_endian, NULL, NULL);
  return true;
}
