/* From a file to its matrix or vectors. */
#include "tool/formats/read.h"

static bool parse(request *wanted, span bytes, file_contents *contents)
{
  reader in = reader_of(wanted, bytes);
  const file_format *format = detect_format(&in);
  if (!format) return false;
  if (wanted->variable && !format->has_variables)
    return FAIL(in.io, "%s %s: there is nothing to choose from in %s", variable_option(in.io), wanted->variable,
                format->name);
  return format->parse(&in, contents) && !io_failed(in.io);
}

bool read_content(request *wanted, buffer *content, linear_system *result)
{
  if (is_archive(bytes_of(content))) return read_archive(wanted, content, result);
  file_contents contents = {0};
  const bool parsed = parse(wanted, bytes_of(content), &contents);
  buffer_free(content);
  const bool converted = parsed && convert_contents(wanted, &contents, result);
  file_contents_free(&contents);
  return converted;
}

static bool read_loaded(request *wanted, const char *path, buffer *content, linear_system *result)
{
  const bool has_info_file = wanted->kind == WANT_MATRIX && is_petsc_binary(reader_of(wanted, bytes_of(content)));
  if (!read_content(wanted, content, result)) return false;
  if (has_info_file) take_block_size(result, block_size_in_info_file(path));
  return true;
}

static bool read_path(io_context *io, const char *path, purpose kind, int32_t rows, linear_system *system)
{
  request wanted = {.io = io, .kind = kind, .rows = rows, .variable = io->variable};
  buffer content = {0};
  int parts = 1;
  *system = (linear_system){0};
  io->error[0] = io->note[0] = io->spare_vector[0] = '\0';
  if (io->memory_limit == 0) io->memory_limit = usable_memory();
  const bool succeeded = check_format_option(io) && load_path(&wanted, path, &content, &parts) &&
                         read_loaded(&wanted, path, &content, system);
  buffer_free(&content);
  if (succeeded) return true;
  linear_system_free(system);
  if (parts == 1) return false;
  char cause[IO_MESSAGE_SIZE];
  io_take_error(io, cause);
  return FAIL(io, "in its %d parts, taken as one file: %s", parts, cause);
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
