/* MATLAB's .mat files. matio wants a file on disk and believes any size in it. So the frames are checked first, and
   matio then reads a copy in a confined process. */
#include "tool/formats/matlab.h"
#include "tool/formats/confine.h"
#include "tool/formats/parsers.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* matio widens what MATLAB stored as bytes, and holds it beside our table. HDF5 needs memory of its own. */
enum { MEMORY_PER_UNPACKED_BYTE = 4, SPARE_MEBIBYTES = 64, SPARE_SECONDS = 5 };

static bool write_copy(io_context *io, const char *bytes, size_t size, char path[PATH_MAX])
{
  const char *folder = getenv("TMPDIR");
  if (!folder || !*folder) folder = "/tmp";
  snprintf(path, PATH_MAX, "%s/icfp16-XXXXXX", folder);
  const int descriptor = mkstemp(path);
  ssize_t written = 0;
  for (; descriptor >= 0 && size > 0 && (written = write(descriptor, bytes, size)) > 0; size -= (size_t)written)
    bytes += written;
  if (size > 0) io_set_error(io, 0, "matio needs a copy of it in %s, or in TMPDIR: %s", folder, strerror(errno));
  if (descriptor >= 0) close(descriptor);
  if (descriptor >= 0 && size > 0) unlink(path);
  return size == 0;
}

static bool parse_after_v4(stream *in, const wish *wanted, file_contents *contents)
{
  io_context *io = in->io;
  char path[PATH_MAX];
  const size_t size = stream_peek(in, SIZE_MAX);
  const char *bytes = stream_bytes(in);
  if (io_failed(io) || !check_matlab_frames(in) || !write_copy(io, bytes, size, path)) return false;
  const int64_t memory = MEMORY_PER_UNPACKED_BYTE * stream_unpack_limit(in);
  const matio_task task = {path, wanted};
  const confined_parser parser = {.name = "matio",
                                  .bytes = (memory < io->memory_limit ? memory : io->memory_limit) +
                                           SPARE_MEBIBYTES * MEBIBYTE,
                                  .seconds = SPARE_SECONDS + (int64_t)size / (MEBIBYTE / 4),
                                  .parse = parse_with_matio,
                                  .argument = &task};
  const bool parsed = parse_confined(io, &parser, &contents->first);
  unlink(path);
  return parsed;
}

bool parse_matlab(stream *in, const wish *wanted, file_contents *contents)
{
  return has_matlab_header(in) ? parse_after_v4(in, wanted, contents) : parse_matlab_v4(in, wanted, &contents->first);
}
