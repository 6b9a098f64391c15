/* UTF-16 with a byte-order mark, which Excel's Unicode text and Windows PowerShell's redirections have. */
#include "tool/formats/layers.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { LONGEST_CHARACTER = 4 };

bool is_utf16(stream *in)
{
  return stream_has_at(in, 0, "\xff\xfe", 2) || stream_has_at(in, 0, "\xfe\xff", 2);
}

static size_t produce(stream *self, char *bytes, size_t size)
{
  const size_t available = stream_peek(self->parent, LONGEST_CHARACTER);
  size_t left = available, room = size;
  char *units = (char *)stream_bytes(self->parent);
  iconv(self->state, &units, &left, &bytes, &room);
  if (available > 0 && left == available) io_set_error(self->io, 0, "the UTF-16 text is damaged or cut short");
  stream_skip(self->parent, available - left);
  return size - room;
}

static void release(void *converter)
{
  iconv_close(converter);
}

bool utf16_open(stream *parent, stream *layer)
{
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if ((intptr_t)converter == -1) return FAIL(parent->io, "iconv cannot convert UTF-16: %s", strerror(errno));
  *layer = stream_above(parent, produce, release, converter);
  return true;
}
