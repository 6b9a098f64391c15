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
  int64_t type, size;
  const char *bytes;
} element;

/* Up to four bytes share the tag's own eight. Some writers claim more for a matrix than they pack, or leave out the
   last padding. */
static bool take_element(span *rest, bool big_endian, element *e)
{
  const int64_t left = rest->end - rest->begin - TAG_BYTES;
  if (left < 0) return false;
  const int64_t first = word_at(rest->begin, 0, big_endian), second = word_at(rest->begin, 1, big_endian);
  const bool is_small = first >> 16;
  *e = is_small ? (element){first & 0xffff, first >> 16, rest->begin + 4}
                : (element){first, second, rest->begin + TAG_BYTES};
  const int64_t room = is_small ? 0 : e->type == COMPRESSED ? second : (second + 7) / 8 * 8;
  rest->begin += TAG_BYTES + (room < left ? room : left);
  return is_small ? e->size <= 4 : e->size <= left || e->type == MATRIX;
}

static bool holds_values(element values, element dimensions, bool big_endian)
{
  static const int widths[MATRIX] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
  double count = 1;
  for (int64_t k = 0; k < dimensions.size / 4; k++) count *= (double)word_at(dimensions.bytes, k, big_endian);
  return values.type < MATRIX && (double)values.size == count * widths[values.type];
}

static bool check_matrix(span rest, bool big_endian, int depth)
{
  element first[VALUES + 1] = {0}, e;
  for (int64_t place = FLAGS; rest.end - rest.begin >= TAG_BYTES; place++) {
    if (depth > MAX_DEPTH || !take_element(&rest, big_endian, &e)) return false;
    if (e.type == MATRIX && (place <= DIMENSIONS || !check_matrix((span){e.bytes, rest.begin}, big_endian, depth + 1)))
      return false;
    if (place <= VALUES) first[place] = e;
  }
  const int64_t class = first[FLAGS].size >= 4 ? word_at(first[FLAGS].bytes, 0, big_endian) & 0xff : 0;
  return class < FIRST_NUMBER_CLASS || class > LAST_NUMBER_CLASS ||
         holds_values(first[VALUES], first[DIMENSIONS], big_endian);
}

static int64_t adler_sum(span bytes)
{
  enum { MODULUS = 65521 };
  int64_t low = 1, high = 0;
  for (const char *p = bytes.begin; p < bytes.end; p++) {
    low += (unsigned char)*p;
    if (low >= MODULUS) low -= MODULUS;
    high += low;
  }
  return high % MODULUS << 16 | low;
}

/* zlib's format: two bytes of header, the deflated matrix, and its sum. Unpacking counts against the limit. */
static bool check_packed(stream *in, element packed, bool big_endian)
{
  const span deflated = {packed.bytes + 2, packed.bytes + packed.size - 4};
  stream layer;
  element e;
  if (deflated.end <= deflated.begin || !deflated_open(in, deflated, &layer)) return false;
  span rest = stream_whole(&layer);
  const bool intact = !io_failed(in->io) && adler_sum(rest) == word_at(deflated.end, 0, true) &&
                      take_element(&rest, big_endian, &e) && e.type == MATRIX &&
                      check_matrix((span){e.bytes, rest.begin}, big_endian, 0);
  stream_close(&layer);
  return intact;
}

static bool check_version_5(stream *in)
{
  const bool big_endian = stream_has_at(in, VERSION_AT + 2, "MI", 2);
  span rest = stream_whole(in);
  element e;
  for (rest.begin += HEADER_BYTES; rest.begin < rest.end;) {
    if (!take_element(&rest, big_endian, &e) || e.size > rest.begin - e.bytes) return false;
    if (e.type == MATRIX ? !check_matrix((span){e.bytes, rest.begin}, big_endian, 0)
                         : e.type != COMPRESSED || !check_packed(in, e, big_endian))
      return false;
  }
  return true;
}

/* HDF5 checks version 7.3 itself. */
bool check_matlab_frames(stream *in)
{
  return is_version_73(in) || check_version_5(in) || FAIL(in->io, MATLAB_DAMAGE);
}
