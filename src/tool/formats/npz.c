/* A .npz file: the arrays that scipy.sparse.save_npz() splits a matrix into, or any that numpy.savez() wrote. */
#include "tool/formats/numpy.h"
#include "tool/formats/variables.h"

#include <stdlib.h>

typedef struct {
  npy_array *items;
  int count;
} npz_arrays;

static const npy_array *find(const npz_arrays *arrays, const char *name)
{
  for (int k = 0; k < arrays->count; k++)
    if (strcmp(arrays->items[k].name, name) == 0) return &arrays->items[k];
  return NULL;
}

/* A sparse matrix on its way into a table. */
typedef struct {
  io_context *io;
  const npz_arrays *arrays;
  int64_t rows, columns;
  table *t;
  int32_t *block_size;
} sparse_reader;

static const npy_array *need(const sparse_reader *sparse, const char *name, int rank)
{
  const npy_array *a = find(sparse->arrays, name);
  if (!a) io_set_error(sparse->io, 0, "the array '%s' is missing", name);
  else if (a->refusal) io_set_error(sparse->io, 0, "the array '%s': %s", name, a->refusal);
  else if (a->rank != rank)
    io_set_error(sparse->io, 0, "the array '%s' has %d dimensions, not %d", name, a->rank, rank);
  return io_failed(sparse->io) ? NULL : a;
}

/* The blocks of bsr, from Fortran's order to C's. */
static double *reorder_blocks(io_context *io, const npy_array *data)
{
  const int64_t blocks = data->shape[0], height = data->shape[1], width = data->shape[2];
  double *values = io_allocate(io, data->values.count, sizeof *values);
  for (int64_t k = 0; values && k < data->values.count; k++)
    values[(k % blocks * height + k / blocks % height) * width + k / blocks / height] = array_value(&data->values, k);
  return values;
}

static bool read_compressed(const sparse_reader *sparse, bool by_columns, bool blocked)
{
  const npy_array *pointers = need(sparse, "indptr", 1), *indices = need(sparse, "indices", 1);
  const npy_array *data = need(sparse, "data", blocked ? 3 : 1);
  if (!pointers || !indices || !data) return false;
  compressed_arrays a = {
      sparse->rows,     sparse->columns, by_columns,  blocked ? data->shape[1] : 1, blocked ? data->shape[2] : 1,
      pointers->values, indices->values, data->values};
  double *reordered = NULL;
  if (blocked && data->by_columns) {
    if (!(reordered = reorder_blocks(sparse->io, data))) return false;
    a.values = (array){reordered, a.values.count, 'f', sizeof(double), host_is_big_endian()};
  }
  const bool read = table_from_compressed(sparse->io, &a, sparse->t);
  free(reordered);
  if (read && blocked && a.height == a.width) *sparse->block_size = (int32_t)a.height;
  return read;
}

static bool read_coordinates(const sparse_reader *sparse)
{
  io_context *io = sparse->io;
  const npy_array *rows = need(sparse, "row", 1), *columns = need(sparse, "col", 1), *data = need(sparse, "data", 1);
  if (!rows || !columns || !data) return false;
  const int64_t count = data->values.count;
  if (rows->values.count != count || columns->values.count != count)
    return FAIL(io, "row, col and data differ in length");
  if (!table_declare(io, 0, sparse->t, sparse->rows, sparse->columns, count)) return false;
  for (int64_t k = 0, row, column; k < count; k++)
    if (!array_integer(io, &rows->values, k, "row indices", 0, sparse->rows - 1, &row) ||
        !array_integer(io, &columns->values, k, "column indices", 0, sparse->columns - 1, &column) ||
        !table_add_finite(io, sparse->t, row, column, array_value(&data->values, k)))
      return false;
  return true;
}

/* data[d, j] lies in column j. What lies outside the matrix is padding, and so is a zero. */
static bool read_diagonals(const sparse_reader *sparse)
{
  io_context *io = sparse->io;
  const npy_array *offsets = need(sparse, "offsets", 1), *data = need(sparse, "data", 2);
  if (!offsets || !data || !table_declare(io, 0, sparse->t, sparse->rows, sparse->columns, data->values.count))
    return false;
  const int64_t count = data->shape[0], length = data->shape[1];
  if (offsets->values.count != count) return FAIL(io, "offsets and data differ in length");
  for (int64_t d = 0, offset; d < count; d++) {
    if (!array_integer(io, &offsets->values, d, "offsets", -INT32_MAX, INT32_MAX, &offset)) return false;
    for (int64_t j = offset > 0 ? offset : 0; j < length && j < sparse->columns && j - offset < sparse->rows; j++) {
      const double value = array_value(&data->values, data->by_columns ? j * count + d : d * length + j);
      if (value != 0 && !table_add_finite(io, sparse->t, j - offset, j, value)) return false;
    }
  }
  return true;
}

/* Bytes, or characters of four bytes each. */
static void read_word(const npy_array *a, char word[NAME_SIZE])
{
  const bool is_text = a->values.count == 1 && (a->values.kind == 'S' || a->values.kind == 'U');
  size_t length = 0;
  for (int k = 0; is_text && k < a->values.size && length + 1 < NAME_SIZE; k++)
    if ((word[length] = ((const char *)a->values.bytes)[k])) length++;
  word[length] = '\0';
}

/* Before there was save_npz(), people saved the same arrays by hand, without the format. */
static bool read_sparse(const sparse_reader *sparse)
{
  const npy_array *format = find(sparse->arrays, "format");
  char name[NAME_SIZE];
  if (format) read_word(format, name);
  else snprintf(name, sizeof name, "%s", find(sparse->arrays, "indptr") ? "csr" : "coo");
  if (!format && strcmp(name, "csr") == 0) io_add_note(sparse->io, "it names no format, and was read as csr, not csc");
  if (strcmp(name, "csr") == 0) return read_compressed(sparse, false, false);
  if (strcmp(name, "csc") == 0) return read_compressed(sparse, true, false);
  if (strcmp(name, "bsr") == 0) return read_compressed(sparse, false, true);
  if (strcmp(name, "coo") == 0) return read_coordinates(sparse);
  if (strcmp(name, "dia") == 0) return read_diagonals(sparse);
  return FAIL(sparse->io, "the format '%.20s' is none of csr, csc, bsr, coo and dia", name);
}

static bool holds_sparse_matrix(const npz_arrays *arrays)
{
  return find(arrays, "shape") && (find(arrays, "format") || find(arrays, "indptr") || find(arrays, "row"));
}

static bool is_part_of_sparse_matrix(const char *name)
{
  static const char *const parts[] = {"format", "shape", "data",    "indptr",   "indices",
                                      "row",    "col",   "offsets", "_is_array"};
  for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
    if (strcmp(name, parts[k]) == 0) return true;
  return false;
}

static void offer_sparse(variable_choice *choice, const npz_arrays *arrays)
{
  io_context *io = choice->wanted->io;
  sparse_reader sparse = {
      .io = io, .arrays = arrays, .t = &choice->leader->first, .block_size = &choice->leader->block_size};
  const npy_array *shape = need(&sparse, "shape", 1);
  if (shape && shape->values.count != 2) io_set_error(io, 0, "the sparse array must have 2 dimensions");
  if (!shape || io_failed(io) || !array_integer(io, &shape->values, 0, "sizes", 0, INT32_MAX - 1, &sparse.rows) ||
      !array_integer(io, &shape->values, 1, "sizes", 0, INT32_MAX - 1, &sparse.columns))
    return;
  if (variable_offer(choice, "sparse", sparse.rows, sparse.columns) && !read_sparse(&sparse)) variable_refuse(choice);
}

static bool parse_npz(const request *wanted, const npz_arrays *arrays, file_contents *contents)
{
  io_context *io = wanted->io;
  variable_choice choice = {.wanted = wanted, .leader = contents};
  const bool has_sparse = holds_sparse_matrix(arrays);
  if (has_sparse) offer_sparse(&choice, arrays);
  for (const npy_array *a = arrays->items; a < arrays->items + arrays->count && !io_failed(io); a++) {
    int64_t rows = NO_SHAPE, columns = NO_SHAPE;
    if (has_sparse && is_part_of_sparse_matrix(a->name)) continue;
    /* It may be the very matrix that is meant. */
    if (a->values.kind == 'O' && !wanted->variable) io_set_error(io, 0, "%s: %s", a->name, a->refusal);
    if (a->rank <= 2) npy_table_shape(a, &rows, &columns);
    table *t = variable_offer(&choice, a->name, rows, columns);
    if (t && !npy_to_table(io, a, t)) variable_refuse(&choice);
  }
  return variable_conclude(&choice);
}

static bool add_array(io_context *io, const member *m, npz_arrays *arrays)
{
  io_context own = *io;
  npy_array *a = &arrays->items[arrays->count++];
  if (!npy_read(&own, bytes_of(&m->content), a)) return FAIL(io, "%s: %s", m->name, own.error);
  memcpy(a->name, m->name, NAME_SIZE);
  char *extension = strrchr(a->name, '.');
  if (extension && strcmp(extension, ".npy") == 0) *extension = '\0';
  return true;
}

bool read_npz(request *wanted, const member_list *members, linear_system *result)
{
  npz_arrays arrays = {io_allocate(wanted->io, members->count, sizeof(npy_array)), 0};
  file_contents contents = {0};
  bool read = arrays.items != NULL;
  for (const member *m = members->items; read && m < members->items + members->count; m++)
    read = !is_npy(reader_of(wanted, bytes_of(&m->content))) || add_array(wanted->io, m, &arrays);
  read = read && parse_npz(wanted, &arrays, &contents) && convert_contents(wanted, &contents, result);
  file_contents_free(&contents);
  free(arrays.items);
  return read;
}
