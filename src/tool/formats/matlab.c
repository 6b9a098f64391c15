/* MATLAB's .mat files. matio wants a file on disk and believes any size in it. So the frames are checked first, and
   matio then reads a copy in a confined process. */
#include "tool/formats/matlab.h"
#include "tool/formats/confine.h"
#include "tool/formats/unpack.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

/* matio widens what MATLAB stored as bytes, and holds it beside our table. HDF5 needs memory of its own. */
enum { MEMORY_PER_UNPACKED_BYTE = 4, SPARE_MEBIBYTES = 64, SPARE_SECONDS = 5 };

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

static bool write_copy(io_context *io, span bytes, char path[PATH_MAX])
{
  const char *folder = getenv("TMPDIR");
  if (!folder || !*folder) folder = "/tmp";
  snprintf(path, PATH_MAX, "%s/icfp16-XXXXXX", folder);
  const int descriptor = mkstemp(path);
  ssize_t written = 0;
  while (descriptor >= 0 && bytes.begin < bytes.end &&
         (written = write(descriptor, bytes.begin, (size_t)length_of(bytes))) > 0)
    bytes.begin += written;
  if (bytes.begin < bytes.end)
    io_set_error(io, 0, "matio needs a copy of it in %s, or in TMPDIR: %s", folder, strerror(errno));
  if (descriptor >= 0) close(descriptor);
  if (descriptor >= 0 && io_failed(io)) unlink(path);
  return !io_failed(io);
}

/* HDF5 checks version 7.3 itself. */
bool parse_matlab(reader *in, file_contents *contents)
{
  io_context *io = in->io;
  const span bytes = in->unread;
  char path[PATH_MAX];
  if (header_version(bytes) == 0) return parse_matlab_v4(in, contents);
  if (header_version(bytes) == 1 &&
      !check_matlab_v5(in->wanted, (span){bytes.begin + HEADER_BYTES, bytes.end}, HAS_AT(bytes, VERSION_AT + 2, "MI")))
    return FAIL(io, MATLAB_DAMAGE);
  if (!write_copy(io, bytes, path)) return false;
  const int64_t memory = MEMORY_PER_UNPACKED_BYTE * unpack_limit(in->wanted);
  const matio_task task = {path, in->wanted};
  const confined_parser parser = {.name = "matio",
                                  .bytes = (memory < io->memory_limit ? memory : io->memory_limit) +
                                           SPARE_MEBIBYTES * MEBIBYTE,
                                  .seconds = SPARE_SECONDS + length_of(bytes) / (MEBIBYTE / 4),
                                  .parse = parse_with_matio,
                                  .argument = &task};
  const bool parsed = parse_confined(io, &parser, &contents->first);
  unlink(path);
  return parsed;
}
