/* tar, zip, bzip2, xz and zstd through libarchive. It is given one layer at a time, so that all that it unpacks passes
   through a stream and counts against the limit there. */
#include "tool/formats/layers.h"

#include <stdlib.h>
#include <string.h>

static bool is_bzip2(stream *in)
{
  return stream_has_at(in, 0, "BZh", 3) && stream_has_at(in, 4, "1AY&SY", 6);
}

static bool is_xz(stream *in)
{
  return stream_has_at(in, 0, "\3757zXZ", 6);
}

/* pzstd starts with a frame that is to be skipped. */
static bool is_zstd(stream *in)
{
  return stream_has_at(in, 0, "\x28\xb5\x2f\xfd", 4) ||
         (stream_has_at(in, 1, "\x2a\x4d\x18", 3) && (stream_bytes(in)[0] & 0xf0) == 0x50);
}

bool is_compressed(stream *in)
{
  return is_bzip2(in) || is_xz(in) || is_zstd(in);
}

/* The oldest form of tar has no mark, but each header holds the sum of its bytes in octal, with blanks for the sum. */
static bool has_tar_checksum(stream *in)
{
  enum { HEADER_BYTES = 512, SUM_AT = 148, SUM_BYTES = 8 };
  if (stream_peek(in, HEADER_BYTES) < HEADER_BYTES || !memchr(stream_bytes(in), '\0', HEADER_BYTES)) return false;
  char digits[SUM_BYTES + 1] = "";
  long sum = 0;
  memcpy(digits, stream_bytes(in) + SUM_AT, SUM_BYTES);
  for (int k = 0; k < HEADER_BYTES; k++)
    sum += k >= SUM_AT && k < SUM_AT + SUM_BYTES ? ' ' : (unsigned char)stream_bytes(in)[k];
  return strtol(digits, NULL, 8) == sum;
}

bool is_archive(stream *in)
{
  /* Both forms of tar's mark end in a zero byte, which no text has. */
  return stream_has_at(in, 257, "ustar", 6) || stream_has_at(in, 257, "ustar  ", 8) || has_tar_checksum(in) ||
         stream_has_at(in, 0, "PK\3\4", 4);
}

#ifdef ICFP16_HAVE_LIBARCHIVE

  #include <archive.h>
  #include <archive_entry.h>

enum { MAX_MEMBERS = 10000 };

static bool fail_in_library(io_context *io, struct archive *archive)
{
  const char *cause = archive_error_string(archive);
  return FAIL(io, "it cannot be unpacked: %s", cause ? cause : "it is damaged or cut short");
}

static la_ssize_t supply(struct archive *archive, void *context, const void **bytes)
{
  (void)archive;
  stream *parent = context;
  const size_t size = stream_peek(parent, 1);
  *bytes = stream_bytes(parent);
  stream_skip(parent, size);
  return io_failed(parent->io) ? -1 : (la_ssize_t)size;
}

static size_t produce(stream *self, char *bytes, size_t size)
{
  const la_ssize_t count = archive_read_data(self->state, bytes, size);
  if (count >= 0) return (size_t)count;
  fail_in_library(self->io, self->state);
  return 0;
}

static void release(void *archive)
{
  archive_read_free(archive);
}

/* Any answer but ARCHIVE_OK means that libarchive would start an outside program. */
static int support_compression(struct archive *archive, stream *in)
{
  if (is_bzip2(in)) return archive_read_support_filter_bzip2(archive);
  return is_xz(in) ? archive_read_support_filter_xz(archive) : archive_read_support_filter_zstd(archive);
}

bool compressed_open(stream *parent, stream *layer)
{
  struct archive_entry *entry;
  struct archive *archive = archive_read_new();
  if (!archive) return FAIL(parent->io, "libarchive could not start");
  if (support_compression(archive, parent) != ARCHIVE_OK || archive_read_support_format_raw(archive) != ARCHIVE_OK ||
      archive_read_open(archive, parent, NULL, supply, NULL) != ARCHIVE_OK ||
      archive_read_next_header(archive, &entry) != ARCHIVE_OK) {
    fail_in_library(parent->io, archive);
    archive_read_free(archive);
    return false;
  }
  *layer = stream_above(parent, produce, release, archive);
  return true;
}

static bool walk(struct archive *archive, stream *parent, member_visitor visit, void *context)
{
  archive_read_support_format_tar(archive);
  archive_read_support_format_zip_streamable(archive);
  if (archive_read_open(archive, parent, NULL, supply, NULL) != ARCHIVE_OK) return fail_in_library(parent->io, archive);
  for (int members = 0; members <= MAX_MEMBERS; members++) {
    struct archive_entry *entry;
    const int status = archive_read_next_header(archive, &entry);
    if (status == ARCHIVE_EOF) return true;
    /* A name that the locale cannot show is only a warning. */
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) return fail_in_library(parent->io, archive);
    const char *name = archive_entry_pathname(entry);
    stream member = stream_above(parent, produce, NULL, archive);
    if (archive_entry_filetype(entry) == AE_IFREG) visit(context, name ? name : "a member", &member);
    const bool intact = stream_drain(&member);
    stream_close(&member);
    if (!intact) return false;
  }
  return FAIL(parent->io, "the archive has more than %d members", MAX_MEMBERS);
}

bool archive_walk(stream *parent, member_visitor visit, void *context)
{
  struct archive *archive = archive_read_new();
  if (!archive) return FAIL(parent->io, "libarchive could not start");
  const bool walked = walk(archive, parent, visit, context);
  archive_read_free(archive);
  return walked;
}

#else

static bool fail_without_library(stream *in, const char *kind)
{
  return FAIL(in->io, "it is %s, and this build has no libarchive; unpack it first", kind);
}

bool compressed_open(stream *parent, stream *layer)
{
  (void)layer;
  return fail_without_library(parent, "compressed with bzip2, xz or zstd");
}

bool archive_walk(stream *parent, member_visitor visit, void *context)
{
  (void)visit;
  (void)context;
  return fail_without_library(parent, "a tar, zip or .npz archive");
}

#endif
