/* From a file to its matrix or vectors: opens the layers, tells the format, and picks an archive's member. */
#include "tool/formats/layers.h"
#include "tool/formats/parsers.h"

#include <errno.h>
#include <string.h>

enum { MAX_LAYERS = 5, MAX_MODES = 100, NAME_SIZE = 256, WANT_MATRIX = -1, UNPACKED_BYTES_PER_ROW = 256 };

/* One read. Vectors come back in result.rhs. */
typedef struct {
  io_context *io;
  int32_t length; /* of the vectors that are wanted, or WANT_MATRIX */
  bool points;    /* they may have any length up to three times that */
  int layers;
  linear_system result;
} request;

static bool read_stream(request *wanted, stream *in);

void linear_system_free(linear_system *system)
{
  sparse_matrix_free(&system->matrix);
  vector_set_free(&system->rhs);
  vector_set_free(&system->guess);
}

static bool parse(const request *wanted, stream *in, file_contents *contents)
{
  if (is_petsc_binary(in)) return parse_petsc_binary(in, contents);
  if (stream_has_at(in, 0, "MATLAB ", 7) || stream_has_at(in, 0, "\x89HDF", 4))
    return FAIL(in->io, "it is a MATLAB or HDF5 file; save it as Matrix Market");
  if (stream_has_at(in, 0, "\x93NUMPY", 6))
    return FAIL(in->io, "it is a NumPy file; save it with scipy.io.mmwrite() or numpy.savetxt()");
  text_reader text = text_open(in);
  if (is_harwell_boeing(&text)) return parse_harwell_boeing(&text, contents);
  if (!text_next_data_line_or(&text, is_matrix_market)) return FAIL(in->io, "the file is empty, or has only comments");
  if (is_matrix_market(text.rest)) return parse_matrix_market(&text, contents);
  if (memchr(text.rest.begin, '\0', (size_t)(text.rest.end - text.rest.begin)))
    return FAIL(in->io,
                "it has NUL bytes: it is in an unknown binary format, UTF-32, or UTF-16 with no byte-order mark");
  if (wanted->length == WANT_MATRIX)
    return TEXT_FAIL(&text, "there is no %%%%MatrixMarket banner, and the file is neither Harwell-Boeing, "
                            "Rutherford-Boeing nor PETSc binary");
  return parse_columns(&text, wanted->points ? 3 * (int64_t)wanted->length : wanted->length, &contents->first);
}

static bool convert(request *wanted, file_contents *contents)
{
  io_context *io = wanted->io;
  linear_system *system = &wanted->result;
  if (wanted->points) return table_to_points(io, &contents->first, wanted->length, &system->rhs);
  if (wanted->length != WANT_MATRIX)
    return table_to_vectors(io, contents->rhs.columns ? &contents->rhs : &contents->first, wanted->length,
                            &system->rhs);
  return table_to_matrix(io, &contents->first, &system->matrix) &&
         (!contents->rhs.columns || table_to_vectors(io, &contents->rhs, system->matrix.n, &system->rhs)) &&
         (!contents->guess.columns || table_to_vectors(io, &contents->guess, system->matrix.n, &system->guess));
}

static bool read_format(request *wanted, stream *in)
{
  file_contents contents = {0};
  const bool read = parse(wanted, in, &contents) && convert(wanted, &contents);
  table_free(&contents.first);
  table_free(&contents.rhs);
  table_free(&contents.guess);
  return read;
}

/* Archives. The SuiteSparse collection keeps the matrix in NAME/NAME.mtx or .rb, and a right-hand side in
   NAME/NAME_b.mtx. An archive that does not follow this must hold just one file that can be read. */

typedef struct {
  request *wanted;
  int readable;     /* members so far */
  bool found_named; /* the one that the collection would use */
  char names[2][NAME_SIZE];
  char note[IO_MESSAGE_SIZE], refusal[IO_MESSAGE_SIZE];
} member_choice;

static bool is_named_after_folder(const char *path, const char *suffix)
{
  const char *slash = strrchr(path, '/'), *folder = slash;
  if (!slash) return false;
  while (folder > path && folder[-1] != '/') folder--;
  const size_t size = (size_t)(slash - folder);
  if (strncmp(slash + 1, folder, size) != 0 || strncmp(slash + 1 + size, suffix, strlen(suffix)) != 0) return false;
  const char *extension = slash + 1 + size + strlen(suffix);
  return strcmp(extension, ".mtx") == 0 || strcmp(extension, ".rb") == 0;
}

static void keep_member(member_choice *choice, const char *name, bool named, linear_system *system)
{
  if (named) choice->readable = 0;
  snprintf(choice->names[choice->readable++ > 0], NAME_SIZE, "%s", name);
  memcpy(choice->note, choice->wanted->io->note, sizeof choice->note);
  choice->found_named = named;
  linear_system_free(&choice->wanted->result);
  choice->wanted->result = *system;
}

static void visit_member(void *context, const char *name, stream *member)
{
  member_choice *choice = context;
  io_context *io = member->io;
  request attempt = {
      .io = io, .length = choice->wanted->length, .points = choice->wanted->points, .layers = choice->wanted->layers};
  const bool named = is_named_after_folder(name, attempt.length == WANT_MATRIX ? "" : "_b");
  if (!named && (choice->found_named || choice->readable > 1 || is_named_after_folder(name, ""))) return;
  io->note[0] = '\0';
  if (read_stream(&attempt, member)) {
    keep_member(choice, name, named && !choice->found_named, &attempt.result);
    return;
  }
  linear_system_free(&attempt.result);
  snprintf(choice->refusal, sizeof choice->refusal, "%.200s: %.800s", name, io->error);
  /* A fault of the archive itself ends the walk; so does one of the member that is certainly meant. */
  if (named || member->broken) memcpy(io->error, choice->refusal, sizeof io->error);
  else io->error[0] = '\0';
}

static bool read_archive(request *wanted, stream *in)
{
  io_context *io = wanted->io;
  member_choice choice = {.wanted = wanted};
  if (!archive_walk(in, visit_member, &choice)) return false;
  if (choice.readable > 1)
    return FAIL(io, "the archive holds both %s and %s; unpack the one that is meant", choice.names[0], choice.names[1]);
  if (choice.readable == 0)
    return FAIL(io, "the archive holds no %s that can be read%s%s",
                wanted->length == WANT_MATRIX ? "matrix" : "vectors", choice.refusal[0] ? "; " : "", choice.refusal);
  memcpy(io->note, choice.note, sizeof io->note);
  if (!choice.found_named && choice.refusal[0])
    io_add_note(io, "%s was read, and not %s", choice.names[0], choice.refusal);
  return true;
}

static bool read_layer(request *wanted, stream *parent, bool (*open_layer)(stream *, stream *))
{
  stream layer;
  if (!open_layer(parent, &layer)) return false;
  const bool read = read_stream(wanted, &layer) && stream_drain(&layer);
  stream_close(&layer);
  return read;
}

static bool read_stream(request *wanted, stream *in)
{
  if (wanted->layers++ > MAX_LAYERS) return FAIL(in->io, "it is packed in more than %d layers", MAX_LAYERS);
  if (is_gzip(in)) return read_layer(wanted, in, gzip_open);
  if (is_compressed(in)) return read_layer(wanted, in, compressed_open);
  if (is_archive(in)) return read_archive(wanted, in);
  if (is_utf16(in)) return read_layer(wanted, in, utf16_open);
  return read_format(wanted, in);
}

static bool read_file(io_context *io, FILE *file, int32_t length, bool points, linear_system *system)
{
  request wanted = {.io = io, .length = length, .points = points};
  io->error[0] = io->note[0] = '\0';
  if (io->memory_limit == 0) io->memory_limit = usable_memory();
  stream in = stream_of_file(io, file);
  /* A constant vector shrinks as much as any malicious file. */
  if (length > 0) in.allowance += (int64_t)UNPACKED_BYTES_PER_ROW * length;
  const bool read = read_stream(&wanted, &in) && !io_failed(io);
  stream_close(&in);
  if (!read) linear_system_free(&wanted.result);
  *system = wanted.result;
  return read;
}

static bool read_path(io_context *io, const char *path, int32_t length, bool points, linear_system *system)
{
  FILE *file = fopen(path, "rb");
  io->error[0] = '\0';
  *system = (linear_system){0};
  if (!file) return FAIL(io, "%s", strerror(errno));
  const bool read = read_file(io, file, length, points, system);
  fclose(file);
  return read;
}

bool read_system(io_context *io, const char *path, linear_system *system)
{
  return read_path(io, path, WANT_MATRIX, false, system);
}

bool read_vectors(io_context *io, const char *path, int32_t length, vector_set *vectors)
{
  linear_system system;
  const bool read = read_path(io, path, length, false, &system);
  *vectors = system.rhs;
  return read;
}

bool read_points(io_context *io, const char *path, int32_t rows, vector_set *points)
{
  linear_system system;
  const bool read = read_path(io, path, rows, true, &system);
  *points = system.rhs;
  return read;
}

bool read_modes(io_context *io, const char *path, int32_t length, vector_set *modes)
{
  if (!read_vectors(io, path, length, modes)) return false;
  const int32_t count = modes->count;
  if (count <= MAX_MODES) return true;
  vector_set_free(modes);
  return FAIL(io, "it has %d modes, and the limit is %d", count, MAX_MODES);
}
