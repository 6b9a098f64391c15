/* Compression and archives, through libarchive. It is given one layer at a time, so that all that it unpacks passes
   through a stream and counts against the limit there. */
#include "tool/formats/gzip_sums.h"
#include "tool/formats/layers.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>

enum { MAX_MEMBERS = 10000, TAR_BLOCK = 512 };

typedef struct {
  struct archive *archive;
  stream *parent;
  bool is_gzip;
  gzip_sums sums;
  span pieces[4], *next_piece; /* what is unpacked in place of the parent's bytes, up to an empty one */
} unpacker;

/* pzstd starts with a frame that is to be skipped. */
static int filter_of(stream *in)
{
  if (stream_has_at(in, 0, "\x1f\x8b", 2)) return ARCHIVE_FILTER_GZIP;
  if (stream_has_at(in, 0, "BZh", 3) && stream_has_at(in, 4, "1AY&SY", 6)) return ARCHIVE_FILTER_BZIP2;
  if (stream_has_at(in, 0, "\3757zXZ", 6)) return ARCHIVE_FILTER_XZ;
  if (stream_has_at(in, 0, "\x28\xb5\x2f\xfd", 4) || stream_has_at(in, 1, "\x2a\x4d\x18", 3))
    return ARCHIVE_FILTER_ZSTD;
  return ARCHIVE_FILTER_NONE;
}

bool is_compressed(stream *in)
{
  return filter_of(in) != ARCHIVE_FILTER_NONE;
}

static bool fail_in_library(io_context *io, struct archive *archive)
{
  const char *cause = archive ? archive_error_string(archive) : "there is not enough memory";
  return FAIL(io, "it cannot be unpacked: %s", cause ? cause : "it is damaged or cut short");
}

static span take_packed(unpacker *self)
{
  if (self->next_piece) return self->next_piece->begin ? *self->next_piece++ : span_of("");
  const span bytes = stream_take(self->parent);
  if (self->is_gzip) gzip_add_packed(self->parent->io, &self->sums, bytes);
  return bytes;
}

static la_ssize_t supply(struct archive *archive, void *context, const void **bytes)
{
  (void)archive;
  unpacker *self = context;
  const span packed = take_packed(self);
  *bytes = packed.begin;
  return io_failed(self->parent->io) ? -1 : packed.end - packed.begin;
}

static size_t produce(stream *layer, char *bytes, size_t size)
{
  unpacker *self = layer->state;
  const la_ssize_t count = archive_read_data(self->archive, bytes, size);
  if (count < 0) return fail_in_library(layer->io, self->archive);
  if (self->is_gzip) gzip_add_unpacked(&self->sums, (span){bytes, bytes + count});
  if (self->is_gzip && count == 0 && !gzip_sums_agree(&self->sums))
    io_set_error(layer->io, 0, "the gzip data is damaged, or other data follows it");
  return (size_t)count;
}

static void release(void *state)
{
  unpacker *self = state;
  archive_read_free(self->archive);
  free(self->sums.trailers);
  free(self);
}

static bool open_filter(unpacker *self, int filter, stream *layer)
{
  struct archive_entry *entry;
  struct archive *archive = self->archive = archive_read_new();
  *layer = stream_above(self->parent, produce, release, self);
  if (archive && archive_read_support_format_raw(archive) == ARCHIVE_OK &&
      archive_read_append_filter(archive, filter) == ARCHIVE_OK &&
      archive_read_open(archive, self, NULL, supply, NULL) == ARCHIVE_OK &&
      archive_read_next_header(archive, &entry) == ARCHIVE_OK)
    return true;
  fail_in_library(layer->io, archive);
  release(self);
  return false;
}

bool compressed_open(stream *parent, stream *layer)
{
  unpacker *self = io_allocate(parent->io, 1, sizeof *self);
  if (!self) return false;
  *self = (unpacker){.parent = parent, .is_gzip = filter_of(parent) == ARCHIVE_FILTER_GZIP};
  return open_filter(self, filter_of(parent), layer);
}

/* libarchive inflates only inside a frame, so the bytes get that of gzip. */
bool deflated_open(stream *parent, span deflated, stream *layer)
{
  static const char header[10] = "\x1f\x8b\x08", trailer[8] = "";
  unpacker *self = io_allocate(parent->io, 1, sizeof *self);
  if (!self) return false;
  *self = (unpacker){.parent = parent,
                     .pieces = {{header, header + sizeof header}, deflated, {trailer, trailer + sizeof trailer}},
                     .next_piece = self->pieces};
  return open_filter(self, ARCHIVE_FILTER_GZIP, layer);
}

static struct archive *new_archive_reader(void)
{
  struct archive *archive = archive_read_new();
  if (archive) archive_read_support_format_tar(archive);
  if (archive) archive_read_support_format_zip_streamable(archive);
  return archive;
}

bool is_archive(stream *in)
{
  struct archive *archive = new_archive_reader();
  const size_t size = stream_peek(in, TAR_BLOCK);
  const bool is_known = archive && archive_read_open_memory(archive, stream_bytes(in), size) == ARCHIVE_OK;
  archive_read_free(archive);
  return is_known;
}

static bool walk(unpacker *self, member_visitor visit, void *context)
{
  io_context *io = self->parent->io;
  struct archive *archive = self->archive;
  if (!archive || archive_read_open(archive, self, NULL, supply, NULL) != ARCHIVE_OK)
    return fail_in_library(io, archive);
  for (int members = 0; members <= MAX_MEMBERS; members++) {
    struct archive_entry *entry;
    const int status = archive_read_next_header(archive, &entry);
    if (status == ARCHIVE_EOF) return true;
    /* A name that the locale cannot show is only a warning. */
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) return fail_in_library(io, archive);
    const char *name = archive_entry_pathname(entry);
    stream member = stream_above(self->parent, produce, NULL, self);
    if (archive_entry_filetype(entry) == AE_IFREG) visit(context, name ? name : "a member", &member);
    const bool intact = stream_drain(&member);
    stream_close(&member);
    if (!intact) return false;
  }
  return FAIL(io, "the archive has more than %d members", MAX_MEMBERS);
}

bool archive_walk(stream *parent, member_visitor visit, void *context)
{
  unpacker self = {.archive = new_archive_reader(), .parent = parent};
  const bool walked = walk(&self, visit, context);
  archive_read_free(self.archive);
  return walked;
}
