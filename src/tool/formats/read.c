/* From a file to its matrix or vectors: opens the layers, and runs the parser of the format inside them. */
#include "tool/formats/layers.h"
#include "tool/formats/parts.h"
#include "tool/formats/request.h"

#include <errno.h>
#include <string.h>

enum { MAX_LAYERS = 5, UNPACKED_BYTES_PER_ROW = 256 };

static bool read_format(request *read, stream *in)
{
  text_reader text;
  const file_format *format = read->format = detect_format(in, read->wanted.kind, &text);
  if (!format || read->only_tells || (format->comes_in_parts && read->is_one_of_parts)) return false;
  if (read->wanted.variable && !format->has_variables)
    return FAIL(in->io, "%s %s: there is nothing to choose from in %s", variable_option(in->io), read->wanted.variable,
                format->name);
  file_contents contents = {0};
  const bool parsed = format->parse_text ? format->parse_text(&text, &read->wanted, &contents)
                                         : format->parse_binary(in, &read->wanted, &contents);
  const bool converted =
      parsed && !io_failed(in->io) && convert_contents(in->io, &read->wanted, &contents, &read->result);
  file_contents_free(&contents);
  return converted;
}

static bool read_layer(request *read, stream *parent, bool (*open_layer)(stream *, stream *))
{
  stream layer;
  if (!open_layer(parent, &layer)) return false;
  const bool succeeded = read_stream(read, &layer) && stream_drain(&layer);
  stream_close(&layer);
  return succeeded;
}

bool read_stream(request *read, stream *in)
{
  if (read->layers++ > MAX_LAYERS) return FAIL(in->io, "it is packed in more than %d layers", MAX_LAYERS);
  if (is_compressed(in)) return read_layer(read, in, compressed_open);
  if (is_archive(in)) return !read->only_tells && read_archive(read, in);
  if (is_utf16(in)) return read_layer(read, in, utf16_open);
  return read_format(read, in);
}

/* Closes the stream. */
static bool read_outermost(request *read, stream *in)
{
  read->layers = 0;
  /* A constant vector shrinks as much as any malicious file. */
  in->allowance += (int64_t)UNPACKED_BYTES_PER_ROW * read->wanted.rows;
  const bool succeeded = read_stream(read, in) && !io_failed(read->io);
  stream_close(in);
  if (!succeeded) linear_system_free(&read->result);
  return succeeded;
}

static bool read_file(request *read, const char *path)
{
  FILE *file = fopen(path, "rb");
  if (!file) return FAIL(read->io, "%s", strerror(errno));
  stream in = stream_of_file(read->io, file);
  const bool succeeded = read_outermost(read, &in);
  fclose(file);
  return succeeded;
}

static bool read_parts(request *read, file_parts *parts)
{
  stream in = stream_of_parts(read->io, parts);
  read->is_one_of_parts = false;
  if (read_outermost(read, &in)) return true;
  char cause[IO_MESSAGE_SIZE];
  io_take_error(read->io, cause);
  return FAIL(read->io, "in its %d parts, taken as one file: %s", parts->count, cause);
}

static bool read_path(io_context *io, const char *path, purpose kind, int32_t rows, linear_system *system)
{
  request read = {.io = io, .wanted = {kind, rows, io->variable}};
  file_parts parts;
  io->error[0] = io->note[0] = io->spare_vector[0] = '\0';
  if (io->memory_limit == 0) io->memory_limit = usable_memory();
  path = find_parts(path, &parts);
  read.is_one_of_parts = parts.count > 1;
  bool succeeded = check_format_option(io) && read_file(&read, path);
  if (!succeeded && !io_failed(io)) succeeded = read_parts(&read, &parts);
  if (succeeded && kind == WANT_MATRIX && read.format && read.format->has_info_file)
    take_block_size(&read.result, block_size_in_info_file(path));
  *system = read.result;
  return succeeded;
}

static bool read_vectors_for(io_context *io, const char *path, purpose kind, int32_t rows, vector_set *vectors)
{
  linear_system system;
  const bool succeeded = read_path(io, path, kind, rows, &system);
  *vectors = system.rhs;
  return succeeded;
}

bool read_system(io_context *io, const char *path, linear_system *system)
{
  return read_path(io, path, WANT_MATRIX, 0, system);
}

bool read_vectors(io_context *io, const char *path, int32_t length, vector_set *vectors)
{
  return read_vectors_for(io, path, WANT_RHS, length, vectors);
}

bool read_modes(io_context *io, const char *path, int32_t length, vector_set *modes)
{
  return read_vectors_for(io, path, WANT_MODES, length, modes);
}

bool read_points(io_context *io, const char *path, int32_t rows, vector_set *points)
{
  return read_vectors_for(io, path, WANT_POINTS, rows, points);
}
