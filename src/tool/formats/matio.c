/* matio wants a file on disk, and believes any size in it. So it reads a copy, in a confined process. */
#include "tool/formats/confine.h"
#include "tool/formats/matlab.h"
#include "tool/formats/unpack.h"
#include "tool/formats/variables.h"

#include <errno.h>
#include <limits.h>
#include <matio.h>
#include <stdlib.h>
#include <unistd.h>

/* matio widens what MATLAB stored as bytes, and holds it beside our table. HDF5 needs memory of its own. */
enum { MEMORY_PER_UNPACKED_BYTE = 4, SPARE_MEBIBYTES = 64, SPARE_SECONDS = 5 };

/* matio reports to a function that has no argument for a context. */
static char complaint[IO_MESSAGE_SIZE / 2];

static void keep_complaint(int level, const char *message)
{
  if (!complaint[0] && (level & (MATIO_LOG_LEVEL_ERROR | (MATIO_LOG_LEVEL_CRITICAL))))
    append_text(complaint, sizeof complaint, "%.*s", (int)strcspn(message, "\n"), message);
}

static bool fail_in_matio(io_context *io)
{
  return FAIL(io, "matio cannot read it, as it is empty, damaged or too large%s%s", complaint[0] ? ": " : "",
              complaint);
}

typedef struct {
  variable_choice choice;
  char path[PATH_MAX];
  mat_t *file;
} file_walk;

/* Of a field too, without the rest of its structure. */
static bool load(file_walk *walk, matvar_t *v)
{
  if (v->data) return true;
  complaint[0] = '\0';
  return (Mat_VarReadDataAll(walk->file, v) == 0 && !complaint[0]) || fail_in_matio(walk->choice.wanted->io);
}

static array array_of(const void *bytes, size_t count, enum matio_types type)
{
  const bool real = type == MAT_T_DOUBLE || type == MAT_T_SINGLE;
  const bool has_sign = type == MAT_T_INT8 || type == MAT_T_INT16 || type == MAT_T_INT32 || type == MAT_T_INT64;
  const char kind = (char)(real ? 'f' : has_sign ? 'i' : 'u');
  const int size = (int)Mat_SizeOf(type);
  return (array){bytes, bytes && is_number_type(kind, size) ? (int64_t)count : 0, kind, size, host_is_big_endian()};
}

static bool is_table(const matvar_t *v)
{
  return v->class_type >= MAT_C_SPARSE && v->class_type <= MAT_C_UINT64 && v->rank == 2;
}

static bool read_table(file_walk *walk, matvar_t *v, table *t)
{
  io_context *io = walk->choice.wanted->io;
  if (!is_table(v)) return FAIL(io, "it is no array of numbers with two dimensions");
  if (v->isComplex) return FAIL(io, "the values are complex, and must be real");
  const int64_t rows = (int64_t)v->dims[0], columns = (int64_t)v->dims[1];
  if (v->class_type != MAT_C_SPARSE) {
    if (!table_declare_dense(io, 0, t, rows, columns) || !load(walk, v)) return false;
    const size_t size = Mat_SizeOf(v->data_type);
    const array values = array_of(v->data, size ? v->nbytes / size : 0, v->data_type);
    return table_from_dense(io, rows, columns, &values, true, t);
  }
  if (!table_declare(io, 0, t, rows, columns, 0) || !load(walk, v)) return false;
  const mat_sparse_t *sparse = v->data;
  if (!sparse) return fail_in_matio(io);
  const compressed_arrays a = {rows,
                               columns,
                               true,
                               1,
                               1,
                               array_of(sparse->jc, sparse->njc, MAT_T_UINT32),
                               array_of(sparse->ir, sparse->nir, MAT_T_UINT32),
                               array_of(sparse->data, sparse->ndata, v->data_type)};
  return table_from_compressed(io, &a, t);
}

static size_t count_members(const matvar_t *v)
{
  return v->nbytes / sizeof(void *);
}

/* The fields of a structure, or the elements of a cell array. Of an array of structures, those of each in turn. */
static matvar_t *member_of(matvar_t *v, size_t k, const char *name, char member_name[NAME_SIZE])
{
  const size_t fields = v->class_type == MAT_C_STRUCT ? Mat_VarGetNumberOfFields(v) : 0;
  member_name[0] = '\0';
  if (fields == 0) append_text(member_name, NAME_SIZE, "%s{%zu}", name, k + 1);
  else if (count_members(v) == fields) append_text(member_name, NAME_SIZE, "%s.", name);
  else append_text(member_name, NAME_SIZE, "%s(%zu).", name, k / fields + 1);
  if (fields > 0) append_text(member_name, NAME_SIZE, "%s", Mat_VarGetStructFieldnames(v)[k % fields]);
  return ((matvar_t **)v->data)[k];
}

static void offer(file_walk *walk, matvar_t *v, const char *name, int depth)
{
  if ((v->class_type == MAT_C_STRUCT || v->class_type == MAT_C_CELL) && v->data && depth < MAX_DEPTH) {
    for (size_t k = 0; k < count_members(v) && !io_failed(walk->choice.wanted->io); k++) {
      char member_name[NAME_SIZE];
      matvar_t *inner = member_of(v, k, name, member_name);
      if (inner) offer(walk, inner, member_name, depth + 1);
    }
    return;
  }
  table *t = variable_offer(&walk->choice, name, is_table(v) ? (int64_t)v->dims[0] : NO_SHAPE,
                            is_table(v) ? (int64_t)v->dims[1] : NO_SHAPE);
  if (t && !read_table(walk, v, t)) variable_refuse(&walk->choice);
}

/* The file stays open until the process ends. */
static bool walk_file(io_context *io, const void *start, table *t)
{
  file_walk walk = *(const file_walk *)start;
  Mat_LogInitFunc("icfp16", (void *)keep_complaint); /* only newer versions declare the message const */
  walk.file = Mat_Open(walk.path, MAT_ACC_RDONLY);
  remove(walk.path);
  if (!walk.file) return fail_in_matio(io);
  for (matvar_t *v; !io_failed(io) && (v = Mat_VarReadNextInfo(walk.file)); complaint[0] = '\0') {
    offer(&walk, v, v->name ? v->name : "", 0);
    Mat_VarFree(v);
  }
  if (complaint[0] || walk.choice.offers == 0) fail_in_matio(io);
  *t = walk.choice.leader->first;
  return variable_conclude(&walk.choice);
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

bool parse_with_matio(reader *in, file_contents *contents)
{
  file_walk walk = {.choice = {.wanted = in->wanted, .leader = contents}};
  if (!write_copy(in->io, in->unread, walk.path)) return false;
  const int64_t memory = MEMORY_PER_UNPACKED_BYTE * unpack_limit(in->wanted), limit = in->io->memory_limit;
  const confined_parser parser = {.name = "matio",
                                  .bytes = (memory < limit ? memory : limit) + SPARE_MEBIBYTES * MEBIBYTE,
                                  .seconds = SPARE_SECONDS + length_of(in->unread) / (MEBIBYTE / 4),
                                  .parse = walk_file,
                                  .argument = &walk};
  const bool parsed = parse_confined(in->io, &parser, &contents->first);
  unlink(walk.path);
  return parsed;
}
