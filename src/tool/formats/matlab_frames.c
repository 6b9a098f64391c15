/* The frames of a .mat file: what tells the format, and whether the sizes in it fit the bytes that follow them. matio
   reads zeros or a neighbour's bytes where they do not, and checks no sum of packed data. */
#include "tool/formats/arrays.h"
#include "tool/formats/layers.h"
#include "tool/formats/matlab.h"
#include "tool/formats/parsers.h"

#include <string.h>

enum { HEADER_BYTES = 128, VERSION_AT = 124 };

static bool is_version_5(stream *in)
{
  return stream_has_at(in, VERSION_AT, "\0\1IM", 4) || stream_has_at(in, VERSION_AT, "\1\0MI", 4);
}

static bool is_version_73(stream *in)
{
  return stream_has_at(in, VERSION_AT, "\0\2IM", 4) || stream_has_at(in, VERSION_AT, "\2\0MI", 4);
}

/* The text of a header is free, but its first bytes are not zero. */
bool has_matlab_header(stream *in)
{
  return (is_version_5(in) || is_version_73(in)) && !memchr(stream_bytes(in), '\0', 4);
}

bool is_matlab(stream *in)
{
  return has_matlab_header(in) || is_matlab_v4(in) || stream_has_at(in, 0, "MATLAB 5.0 MAT", 14) ||
         stream_has_at(in, 0, "MATLAB 7.3 MAT", 14);
}

/* Version 5 is a tree of elements, each with a tag of its type and its bytes. */

enum { TAG_BYTES = 8, MATRIX = 14, COMPRESSED = 15, FIRST_NUMBER_CLASS = 6, LAST_NUMBER_CLASS = 15, MAX_DEPTH = 100 };

/* The places of a matrix's elements. */
enum { FLAGS, DIMENSIONS, NAME, VALUES };

typedef struct {
  int64_t type, bytes;
  int64_t room; /* that the bytes take with their padding */
} tag;

/* Up to four bytes share the tag's own eight. */
static bool read_tag(stream *in, bool big_endian, tag *t)
{
  if (stream_peek(in, TAG_BYTES) < TAG_BYTES) return false;
  const int64_t first = word_at(stream_bytes(in), 0, big_endian), second = word_at(stream_bytes(in), 1, big_endian);
  *t = first >> 16 ? (tag){first & 0xffff, first >> 16, 4} : (tag){first, second, (second + 7) / 8 * 8};
  stream_skip(in, first >> 16 ? 4 : TAG_BYTES);
  return t->bytes <= t->room;
}

/* Returns how many there were. */
static int64_t pass_bytes(stream *in, int64_t count)
{
  int64_t passed = 0;
  for (int64_t size; passed < count && (size = (int64_t)stream_peek(in, 1)) > 0; passed += size) {
    if (size > count - passed) size = count - passed;
    stream_skip(in, (size_t)size);
  }
  return passed;
}

static double product_of_words(stream *in, int64_t bytes, bool big_endian)
{
  double product = 1;
  if (bytes > MEBIBYTE || stream_peek(in, (size_t)bytes) < (size_t)bytes) return -1;
  for (int64_t k = 0; k < bytes / 4; k++) product *= (double)word_at(stream_bytes(in), k, big_endian);
  return product;
}

static bool holds_values(tag t, double count)
{
  static const int widths[MATRIX] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
  return t.type < MATRIX && (double)t.bytes == count * widths[t.type];
}

/* Some writers claim more bytes than they pack, or leave out the last padding. */
static bool check_matrix(stream *in, int64_t left, bool big_endian, int depth)
{
  bool needs_values = false;
  double count = 0;
  tag t;
  for (int place = FLAGS; left >= TAG_BYTES && stream_peek(in, 1) > 0; place += place <= VALUES) {
    if (depth > MAX_DEPTH || !read_tag(in, big_endian, &t)) return false;
    left -= t.room == 4 ? 4 : TAG_BYTES;
    if (t.bytes > left || (place == FLAGS && stream_peek(in, 4) < 4)) return false;
    if (place == FLAGS) {
      const int64_t class = word_at(stream_bytes(in), 0, big_endian) & 0xff;
      needs_values = class >= FIRST_NUMBER_CLASS && class <= LAST_NUMBER_CLASS;
    }
    if (place == DIMENSIONS) count = product_of_words(in, t.bytes, big_endian);
    if (place == VALUES && needs_values && !holds_values(t, count)) return false;
    if (place == VALUES) needs_values = false;
    if (!(t.type == MATRIX ? check_matrix(in, t.bytes, big_endian, depth + 1) : pass_bytes(in, t.bytes) == t.bytes))
      return false;
    left -= t.bytes;
    left -= pass_bytes(in, t.room - t.bytes < left ? t.room - t.bytes : left);
  }
  pass_bytes(in, left);
  return !needs_values || count == 0;
}

/* Unpacking checks the sum, and counts against the limit. */
static bool check_packed(stream *in, int64_t bytes, bool big_endian)
{
  const char *end = stream_bytes(in) + bytes;
  stream layer;
  tag t;
  if (!zlib_open(in, &layer)) return false;
  const bool intact = read_tag(&layer, big_endian, &t) && t.type == MATRIX &&
                      check_matrix(&layer, t.bytes, big_endian, 0) && stream_drain(&layer);
  stream_close(&layer);
  if (!intact || stream_bytes(in) > end) return false;
  stream_skip(in, (size_t)(end - stream_bytes(in)));
  return true;
}

static bool check_version_5(stream *in)
{
  const bool big_endian = stream_has_at(in, VERSION_AT + 2, "MI", 2);
  tag t;
  stream_skip(in, HEADER_BYTES);
  while (stream_peek(in, 1) > 0) {
    if (!read_tag(in, big_endian, &t) || (size_t)t.bytes > stream_peek(in, 0)) return false;
    if (t.type == MATRIX ? !check_matrix(in, t.bytes, big_endian, 0)
                         : t.type != COMPRESSED || !check_packed(in, t.bytes, big_endian))
      return false;
  }
  return true;
}

/* HDF5 checks version 7.3 itself. */
bool check_matlab_frames(stream *in)
{
  const bool intact = is_version_73(in) || check_version_5(in);
  return intact || FAIL(in->io, MATLAB_DAMAGE);
}
