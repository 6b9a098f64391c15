#include "tool/formats/arrays.h"
#include "tool/formats/matlab.h"
#include "tool/formats/variables.h"

#include <matio.h>

enum { MAX_DEPTH = 32 };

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
      matvar_t *member = member_of(v, k, name, member_name);
      if (member) offer(walk, member, member_name, depth + 1);
    }
    return;
  }
  table *t = variable_offer(&walk->choice, name, is_table(v) ? (int64_t)v->dims[0] : NO_SHAPE,
                            is_table(v) ? (int64_t)v->dims[1] : NO_SHAPE);
  if (t && !read_table(walk, v, t)) variable_refuse(&walk->choice);
}

bool parse_with_matio(io_context *io, const void *task, table *t)
{
  const matio_task *own = task;
  file_contents contents = {0};
  file_walk walk = {.choice = {.wanted = own->wanted, .leader = &contents}};
  Mat_LogInitFunc("icfp16", (void *)keep_complaint); /* only newer versions declare the message const */
  walk.file = Mat_Open(own->path, MAT_ACC_RDONLY);
  remove(own->path);
  if (!walk.file) return fail_in_matio(io);
  for (matvar_t *v; !io_failed(io) && (v = Mat_VarReadNextInfo(walk.file)); complaint[0] = '\0') {
    offer(&walk, v, v->name ? v->name : "", 0);
    Mat_VarFree(v);
  }
  if (complaint[0] || walk.choice.offers == 0) fail_in_matio(io);
  *t = contents.first;
  return variable_conclude(&walk.choice);
}
