/* MATLAB's .mat files. Version 5 is a tree of elements, each with a tag of its type and its bytes. matio reads zeros or
   a neighbour's bytes where these sizes are false, and checks no sum of packed data. So both are checked first. */
#include "tool/formats/matlab.h"
#include "tool/formats/unpack.h"

enum { VERSION_AT = 124, HEADER_BYTES = 128 };

/* 1 for versions 5 and 7, 2 for version 7.3, and 0 without a header. Its text is free, but starts with no zero. */
static int header_version(span bytes)
{
  const bool big_endian = HAS_AT(bytes, VERSION_AT + 2, "MI");
  if ((!big_endian && !HAS_AT(bytes, VERSION_AT + 2, "IM")) || has_byte(head_of(bytes, 4), '\0')) return 0;
  const uint64_t version = word_at(bytes.begin + VERSION_AT, 2, big_endian);
  return version == 0x100 || version == 0x200 ? (int)(version >> 8) : 0;
}

bool is_matlab(reader in)
{
  return header_version(in.unread) || is_matlab_v4(in) || HAS_AT(in.unread, 0, "MATLAB 5.0 MAT") ||
         HAS_AT(in.unread, 0, "MATLAB 7.3 MAT");
}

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
  const int64_t first = nth_word(rest->begin, 0, big_endian), second = nth_word(rest->begin, 1, big_endian);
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
  for (int64_t k = 0; k < dimensions.size / 4; k++) count *= (double)nth_word(dimensions.bytes, k, big_endian);
  return values.type < MATRIX && (double)values.size == count * widths[values.type];
}

static bool check_matrix(span rest, bool big_endian, int depth)
{
  element first[VALUES + 1] = {0}, e;
  for (int64_t place = FLAGS; length_of(rest) >= TAG_BYTES; place++) {
    if (depth > MAX_DEPTH || !take_element(&rest, big_endian, &e)) return false;
    if (e.type == MATRIX && (place <= DIMENSIONS || !check_matrix((span){e.bytes, rest.begin}, big_endian, depth + 1)))
      return false;
    if (place <= VALUES) first[place] = e;
  }
  const int64_t class = first[FLAGS].size >= 4 ? nth_word(first[FLAGS].bytes, 0, big_endian) & 0xff : 0;
  return class < FIRST_NUMBER_CLASS || class > LAST_NUMBER_CLASS ||
         holds_values(first[VALUES], first[DIMENSIONS], big_endian);
}

static bool check_packed(request *wanted, element packed, bool big_endian)
{
  buffer plain = {0};
  element e;
  const bool inflated = inflate_stream(wanted, (span){packed.bytes, packed.bytes + packed.size}, &plain);
  span rest = bytes_of(&plain);
  const bool intact = inflated && take_element(&rest, big_endian, &e) && e.type == MATRIX &&
                      check_matrix((span){e.bytes, rest.begin}, big_endian, 0);
  buffer_free(&plain);
  return intact;
}

static bool check_elements(request *wanted, span rest, bool big_endian)
{
  for (element e; rest.begin < rest.end;) {
    if (!take_element(&rest, big_endian, &e) || e.size > rest.begin - e.bytes) return false;
    if (e.type == MATRIX ? !check_matrix((span){e.bytes, rest.begin}, big_endian, 0)
                         : e.type != COMPRESSED || !check_packed(wanted, e, big_endian))
      return false;
  }
  return true;
}

/* HDF5 checks version 7.3 itself. */
bool parse_matlab(reader *in, file_contents *contents)
{
  const span bytes = in->unread;
  if (header_version(bytes) == 0) return parse_matlab_v4(in, contents);
  const span elements = {bytes.begin + HEADER_BYTES, bytes.end};
  if (header_version(bytes) == 1 && !check_elements(in->wanted, elements, HAS_AT(bytes, VERSION_AT + 2, "MI")))
    return FAIL(in->io, MATLAB_DAMAGE);
  return parse_with_matio(in, contents);
}
