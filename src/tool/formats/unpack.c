/* libarchive gets one layer at a time, so that nothing is unpacked uncounted. gzip is left to zlib, since libarchive
   does not check its sum. */
#include "tool/formats/unpack.h"

#define ZLIB_CONST
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <zlib.h>

/* Matrices shrink 3 to 30 times, and files made to exhaust a reader 1000 times or more. So does a constant vector. */
enum { MAX_EXPANSION = 200, ALLOWANCE_MEBIBYTES = 128, ALLOWANCE_PER_ROW = 256 };
enum { MAX_LAYERS = 5, MAX_MEMBERS = 10000, TAR_BLOCK = 512, GZIP_OR_ZLIB = MAX_WBITS + 32 };

static int64_t limit_for(const request *wanted, int64_t packed_bytes)
{
  return ALLOWANCE_MEBIBYTES * MEBIBYTE + (int64_t)ALLOWANCE_PER_ROW * wanted->rows + MAX_EXPANSION * packed_bytes;
}

int64_t unpack_limit(const request *wanted)
{
  return limit_for(wanted, wanted->file_bytes);
}

/* Adds the bytes just written to the buffer, which has come from `consumed` packed ones so far. */
static bool count_unpacked(request *wanted, buffer *plain, int64_t count, int64_t consumed)
{
  plain->size += count;
  wanted->unpacked_bytes += count;
  io_show_progress(wanted->io, plain->size, 0);
  return (plain->size <= limit_for(wanted, consumed) && wanted->unpacked_bytes <= unpack_limit(wanted)) ||
         FAIL(wanted->io, "it unpacks to more than %d times its size; if that is right, unpack it first",
              MAX_EXPANSION);
}

static bool check_depth(io_context *io, const buffer *content)
{
  return content->layers < MAX_LAYERS || FAIL(io, "it is packed in more than %d layers", MAX_LAYERS);
}

/* zlib */

static bool inflate_from(request *wanted, const char *start, span *packed, buffer *plain)
{
  z_stream z = {0};
  int status = inflateInit2(&z, GZIP_OR_ZLIB);
  for (char *room; status == Z_OK && (room = buffer_reserve(wanted->io, plain, CHUNK));) {
    z.next_in = (const Bytef *)packed->begin;
    z.avail_in = (uInt)length_of(head_of(*packed, CHUNK));
    z.next_out = (Bytef *)room;
    z.avail_out = CHUNK;
    status = inflate(&z, Z_NO_FLUSH);
    packed->begin = (const char *)z.next_in;
    if (!count_unpacked(wanted, plain, CHUNK - z.avail_out, packed->begin - start)) status = Z_MEM_ERROR;
  }
  inflateEnd(&z);
  return status == Z_STREAM_END;
}

bool inflate_stream(request *wanted, span packed, buffer *plain)
{
  return inflate_from(wanted, packed.begin, &packed, plain);
}

/* Several streams may be joined, and padded with zeros. */
static bool gunzip(request *wanted, span packed, buffer *plain)
{
  for (span rest = packed; rest.begin < rest.end;)
    if (*rest.begin == '\0') rest.begin++;
    else if (!inflate_from(wanted, packed.begin, &rest, plain))
      return FAIL(wanted->io, "it cannot be unpacked: the gzip data is damaged or cut short, or other data follows it");
  return true;
}

/* libarchive */

static bool fail_in_library(io_context *io, struct archive *archive)
{
  const char *cause = archive ? archive_error_string(archive) : "there is not enough memory";
  return FAIL(io, "it cannot be unpacked: %s", cause ? cause : "it is damaged or cut short");
}

static bool open_bytes(struct archive *archive, span bytes)
{
  return archive_read_open_memory(archive, bytes.begin, (size_t)length_of(bytes)) == ARCHIVE_OK;
}

static bool read_entry(request *wanted, struct archive *archive, buffer *plain)
{
  for (char *room; (room = buffer_reserve(wanted->io, plain, CHUNK));) {
    const la_ssize_t count = archive_read_data(archive, room, CHUNK);
    if (count <= 0) return count == 0 || fail_in_library(wanted->io, archive);
    if (!count_unpacked(wanted, plain, count, archive_filter_bytes(archive, -1))) break;
  }
  return false;
}

/* pzstd starts with a frame that is to be skipped. */
static int filter_of(span bytes)
{
  if (HAS_AT(bytes, 0, "\x1f\x8b")) return ARCHIVE_FILTER_GZIP;
  if (HAS_AT(bytes, 0, "BZh") && HAS_AT(bytes, 4, "1AY&SY")) return ARCHIVE_FILTER_BZIP2;
  if (HAS_AT(bytes, 0, "\3757zXZ\0")) return ARCHIVE_FILTER_XZ;
  if (HAS_AT(bytes, 0, "\x28\xb5\x2f\xfd") || HAS_AT(bytes, 1, "\x2a\x4d\x18")) return ARCHIVE_FILTER_ZSTD;
  return ARCHIVE_FILTER_NONE;
}

static bool decompress(request *wanted, span packed, buffer *plain)
{
  if (filter_of(packed) == ARCHIVE_FILTER_GZIP) return gunzip(wanted, packed, plain);
  struct archive *archive = archive_read_new();
  struct archive_entry *entry;
  const bool opened = archive && archive_read_support_format_raw(archive) == ARCHIVE_OK &&
                      archive_read_append_filter(archive, filter_of(packed)) == ARCHIVE_OK &&
                      open_bytes(archive, packed) && archive_read_next_header(archive, &entry) == ARCHIVE_OK;
  const bool read = opened ? read_entry(wanted, archive, plain) : fail_in_library(wanted->io, archive);
  archive_read_free(archive);
  return read;
}

static bool open_archive(struct archive *archive, span bytes)
{
  return archive && archive_read_support_format_tar(archive) == ARCHIVE_OK &&
         archive_read_support_format_zip_streamable(archive) == ARCHIVE_OK && open_bytes(archive, bytes);
}

/* To libarchive, mere zeros are an empty tar. */
bool is_archive(span bytes)
{
  struct archive *archive = archive_read_new();
  const bool is_known = !HAS_AT(bytes, 0, "\0") && open_archive(archive, head_of(bytes, TAR_BLOCK));
  archive_read_free(archive);
  return is_known;
}

/* Of a long name, the end is kept. */
static member *add_member(io_context *io, member_list *members, const char *name, int layers)
{
  const bool is_full = (members->count & (members->count - 1)) == 0; /* the room doubles at each power of two */
  member *items = is_full ? io_resize(io, members->items, 2 * members->count + 1, sizeof *items) : members->items;
  if (!items) return NULL;
  members->items = items;
  member *added = &items[members->count++];
  *added = (member){.content.layers = layers, .place = members->count};
  snprintf(added->name, NAME_SIZE, "%s", strlen(name) < NAME_SIZE ? name : strchr(name, '\0') - (NAME_SIZE - 1));
  return added;
}

static bool read_entries(request *wanted, struct archive *archive, int layers, member_list *members)
{
  io_context *io = wanted->io;
  struct archive_entry *entry;
  for (int64_t entries = 0, held = 0; entries <= MAX_MEMBERS; entries++) {
    const int status = archive_read_next_header(archive, &entry);
    if (status == ARCHIVE_EOF) return true;
    /* A name that the locale cannot show is only a warning. */
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) return fail_in_library(io, archive);
    const char *name = archive_entry_pathname(entry);
    member *added = add_member(io, members, name ? name : "a member", layers);
    if (!added || !read_entry(wanted, archive, &added->content)) return false;
    buffer_trim(&added->content);
    if (archive_entry_filetype(entry) != AE_IFREG) buffer_free(&members->items[--members->count].content);
    if ((held += added->content.size) > io->memory_limit / 2)
      return FAIL(io, "there is not enough memory for all its members; unpack it first");
  }
  return FAIL(io, "the archive has more than %d members", MAX_MEMBERS);
}

bool extract_members(request *wanted, const buffer *content, member_list *members)
{
  struct archive *archive = archive_read_new();
  const bool extracted = check_depth(wanted->io, content) &&
                         (open_archive(archive, bytes_of(content)) || fail_in_library(wanted->io, archive)) &&
                         read_entries(wanted, archive, content->layers + 1, members);
  archive_read_free(archive);
  return extracted;
}

void member_list_free(member_list *members)
{
  for (int k = 0; k < members->count; k++) buffer_free(&members->items[k].content);
  free(members->items);
}

/* iconv, for Excel's Unicode text and Windows PowerShell's redirections */

static bool is_utf16(span bytes)
{
  return HAS_AT(bytes, 0, "\xff\xfe") || HAS_AT(bytes, 0, "\xfe\xff");
}

static bool decode_utf16(request *wanted, span units, buffer *plain)
{
  size_t left = (size_t)length_of(units), unused = left / 2 * 3;
  char *from = (char *)units.begin, *to = buffer_reserve(wanted->io, plain, (int64_t)unused);
  if (!to) return false;
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if ((intptr_t)converter == -1) return FAIL(wanted->io, "iconv cannot convert UTF-16: %s", strerror(errno));
  iconv(converter, &from, &left, &to, &unused);
  iconv_close(converter);
  plain->size = to - plain->bytes;
  return left == 0 || FAIL(wanted->io, "the UTF-16 text is damaged or cut short");
}

bool is_packed(span bytes)
{
  return filter_of(bytes) != ARCHIVE_FILTER_NONE || is_utf16(bytes);
}

bool unpack(request *wanted, buffer *content)
{
  for (span packed; is_packed(packed = bytes_of(content));) {
    buffer plain = {.layers = content->layers + 1};
    const bool unpacked =
        check_depth(wanted->io, content) && (is_utf16(packed) ? decode_utf16 : decompress)(wanted, packed, &plain);
    buffer_free(content);
    *content = plain;
    if (!unpacked) return false;
    buffer_trim(content);
  }
  return true;
}
