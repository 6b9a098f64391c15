/* PETSc's binary files: big-endian objects, one after the other, each opened by its class number. A file records
   neither the width of its integers nor that of its values, and MatLoad() takes both to be its own. Here the first
   shows in the class number, and the second in where the values end. */
#include "tool/formats/parsers.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { FIRST_CLASS_ID = 1211211, LAST_CLASS_ID = 1211299, DENSE = -1 };

typedef struct {
  stream *in;
  io_context *io;
  size_t index_bytes, value_bytes; /* the second is 0 until the first values have been seen */
} binary_reader;

static uint64_t big_endian(const char *bytes, size_t size)
{
  uint64_t word = 0;
  for (size_t i = 0; i < size; i++) word = word << 8 | (unsigned char)bytes[i];
  return word;
}

/* The integer so far ahead, or -1 past the end. */
static int64_t peek_integer(stream *in, size_t offset, size_t size)
{
  return stream_peek(in, offset + size) < offset + size ? -1 : (int64_t)big_endian(stream_bytes(in) + offset, size);
}

static bool is_class_id(int64_t id)
{
  return id >= FIRST_CLASS_ID && id <= LAST_CLASS_ID;
}

bool is_petsc_binary(stream *in)
{
  return is_class_id(peek_integer(in, 0, 4)) || is_class_id(peek_integer(in, 0, 8));
}

static bool read_word(binary_reader *file, size_t size, uint64_t *word)
{
  if (stream_peek(file->in, size) < size) return FAIL(file->io, "the PETSc file ends before all that it promises");
  *word = big_endian(stream_bytes(file->in), size);
  stream_skip(file->in, size);
  return true;
}

static bool read_integer(binary_reader *file, int64_t *value)
{
  uint64_t word;
  if (!read_word(file, file->index_bytes, &word)) return false;
  *value = file->index_bytes == 4 ? (int32_t)word : (int64_t)word;
  return true;
}

static bool read_value(binary_reader *file, int64_t row, double *value)
{
  uint64_t word;
  if (!read_word(file, file->value_bytes, &word)) return false;
  if (file->value_bytes == sizeof(double)) {
    memcpy(value, &word, sizeof *value);
  } else {
    const uint32_t half = (uint32_t)word;
    float single;
    memcpy(&single, &half, sizeof single);
    *value = single;
  }
  return isfinite(*value) || FAIL(file->io, "a value in row %lld, counted from 0, is not finite", (long long)row);
}

/* Doubles cut off half way fill as many bytes as floats. Read as floats, their low halves are mostly zero or of absurd
   size, and their high halves are not. */
static bool look_like_doubles(const char *bytes, size_t words)
{
  int64_t excess = 0;
  for (size_t k = 0; k < words - words % 2; k++) {
    const int exponent = (int)(big_endian(bytes + 4 * k, 4) >> 23 & 0xff) - 127;
    if (abs(exponent) > 40) excess += k % 2 ? 1 : -1;
  }
  return excess > (int64_t)words / 6;
}

/* The width after which another object starts, or else the one after which the file ends. 0 if there is none. */
static size_t fitting_width(binary_reader *file, size_t count)
{
  for (size_t width = 2; width <= 32; width *= 2)
    if (is_class_id(peek_integer(file->in, width * count, file->index_bytes))) return width;
  for (size_t width = 2; width <= 32; width *= 2)
    if (stream_peek(file->in, width * count + 1) == width * count) return width;
  return 0;
}

static bool find_value_width(binary_reader *file, int64_t count)
{
  if (file->value_bytes || count == 0) return true;
  const size_t width = fitting_width(file, (size_t)count);
  if (width == 0)
    return FAIL(file->io,
                "the PETSc file is cut short or damaged: its length does not fit the %lld values that it promises",
                (long long)count);
  if (width == 2) return FAIL(file->io, "the PETSc file has half-precision values, or is cut short");
  if (width > sizeof(double)) return FAIL(file->io, "the PETSc file has complex or quadruple-precision values");
  if (width == sizeof(float) && stream_peek(file->in, width * count + 1) == width * count &&
      look_like_doubles(stream_bytes(file->in), (size_t)count))
    return FAIL(file->io,
                "the PETSc file has the length for single precision, but looks like double precision cut short");
  if (width == sizeof(float)) io_add_note(file->io, "its values are in single precision");
  file->value_bytes = width;
  return true;
}

/* By rows, into the columns from `first` on. */
static bool read_dense(binary_reader *file, table *t, int32_t first)
{
  const int64_t width = t->columns - first, count = t->rows * width;
  if (!find_value_width(file, count)) return false;
  for (int64_t k = 0; k < count; k++) {
    double value;
    if (!read_value(file, k / width, &value) ||
        !table_add_nonzero(file->io, t, (int32_t)(k / width), first + (int32_t)(k % width), value))
      return false;
  }
  return true;
}

/* Adds an entry for each that the rows' lengths promise, so these must be backed by bytes: the column indices. */
static bool read_row_lengths(binary_reader *file, int64_t entries, table *t)
{
  const size_t bytes = file->index_bytes * (size_t)(t->rows + entries);
  if (stream_peek(file->in, bytes) < bytes)
    return FAIL(file->io, "the PETSc file ends before the %d rows and %lld entries that it promises", t->rows,
                (long long)entries);
  for (int32_t row = 0; row < t->rows; row++) {
    int64_t length;
    if (!read_integer(file, &length)) return false;
    if (length < 0 || length > entries - t->count)
      return FAIL(file->io, "row %d, counted from 0, has an impossible length of %lld", row, (long long)length);
    while (length-- > 0)
      if (!table_add(file->io, t, row, 0, 0)) return false;
  }
  return t->count == entries || FAIL(file->io, "the rows have %lld entries, but the header promises %lld",
                                     (long long)t->count, (long long)entries);
}

static bool read_sparse(binary_reader *file, int64_t entries, table *t)
{
  if (!read_row_lengths(file, entries, t)) return false;
  for (int64_t k = 0; k < entries; k++) {
    int64_t column;
    if (!read_integer(file, &column)) return false;
    if (column < 0 || column >= t->columns)
      return FAIL(file->io, "row %d, counted from 0, has the column %lld, which is outside the matrix",
                  t->entries[k].row, (long long)column);
    t->entries[k].column = (int32_t)column;
  }
  if (!find_value_width(file, entries)) return false;
  for (int64_t k = 0; k < entries; k++)
    if (!read_value(file, t->entries[k].row, &t->entries[k].value)) return false;
  return true;
}

static bool read_mat(binary_reader *file, table *t)
{
  int64_t id, rows, columns, entries;
  if (!read_integer(file, &id) || !read_integer(file, &rows) || !read_integer(file, &columns) ||
      !read_integer(file, &entries) || !table_declare(file->io, 0, t, rows, columns, entries == DENSE ? 0 : entries))
    return false;
  if (entries != DENSE) return read_sparse(file, entries, t);
  return table_declare_dense(file->io, 0, t, rows, columns) && read_dense(file, t, 0);
}

/* Adds a column to the table. */
static bool read_vec(binary_reader *file, table *t)
{
  int64_t id, rows;
  if (!read_integer(file, &id) || !read_integer(file, &rows)) return false;
  if (t->columns > 0 && rows != t->rows)
    return FAIL(file->io, "its vectors differ in length: %d and %lld", t->rows, (long long)rows);
  return table_declare(file->io, 0, t, rows, t->columns + 1, t->count) && read_dense(file, t, t->columns - 1);
}

static bool next_is(binary_reader *file, int64_t id)
{
  return peek_integer(file->in, 0, file->index_bytes) == id;
}

/* A Vec of another length is no part of the system. */
static bool read_vec_if_it_fits(binary_reader *file, int32_t rows, table *t)
{
  const bool fits = next_is(file, PETSC_VEC_ID) && peek_integer(file->in, file->index_bytes, file->index_bytes) == rows;
  return !fits || read_vec(file, t);
}

/* Objects have no names here, only their places. */
static bool skip_to_object(binary_reader *file, const char *variable)
{
  int64_t place;
  if (!parse_count(span_of(variable), &place) || place < 1)
    return FAIL(file->io, "%s %s: the objects of a PETSc binary file have only numbers, from 1",
                variable_option(file->io), variable);
  for (int64_t k = 1; next_is(file, PETSC_MAT_ID) || next_is(file, PETSC_VEC_ID); k++) {
    if (k == place) return true;
    table t = {0};
    const bool read = next_is(file, PETSC_MAT_ID) ? read_mat(file, &t) : read_vec(file, &t);
    table_free(&t);
    if (!read) return false;
  }
  return FAIL(file->io, "%s %s: the file does not hold so many Mat and Vec objects in a row", variable_option(file->io),
              variable);
}

static bool read_objects(binary_reader *file, const char *variable, file_contents *contents)
{
  if (variable && !skip_to_object(file, variable)) return false;
  if (variable && next_is(file, PETSC_VEC_ID)) return read_vec(file, &contents->first);
  if (next_is(file, PETSC_MAT_ID))
    return read_mat(file, &contents->first) && read_vec_if_it_fits(file, contents->first.rows, &contents->rhs) &&
           read_vec_if_it_fits(file, contents->first.rows, &contents->guess);
  if (!next_is(file, PETSC_VEC_ID)) return FAIL(file->io, "the PETSc file starts with neither a Mat nor a Vec");
  while (next_is(file, PETSC_VEC_ID))
    if (!read_vec(file, &contents->first)) return false;
  return true;
}

bool parse_petsc_binary(stream *in, const wish *wanted, file_contents *contents)
{
  binary_reader file = {.in = in, .io = in->io, .index_bytes = is_class_id(peek_integer(in, 0, 4)) ? 4 : 8};
  if (!read_objects(&file, wanted->variable, contents)) return false;
  if (stream_peek(in, 1) == 0) return !io_failed(in->io);
  if (!is_class_id(peek_integer(in, 0, file.index_bytes)))
    return FAIL(in->io, "the PETSc file goes on with bytes that are no object");
  if (!wanted->variable)
    io_add_note(in->io,
                "it goes on with objects that are no right-hand side or guess of this matrix; they were not read, and "
                "%s takes the number of one",
                variable_option(in->io));
  return true;
}

/* Of several matrices' lines, none is taken unless they agree. */
int32_t block_size_in_info_file(const char *path)
{
  static const char option[] = "matload_block_size";
  char name[PATH_MAX], line[NAME_SIZE];
  struct stat status;
  int64_t size = 0, found;
  if (snprintf(name, sizeof name, "%s.info", path) >= PATH_MAX || stat(name, &status) != 0 || !S_ISREG(status.st_mode))
    return 0;
  FILE *file = fopen(name, "r");
  if (!file) return 0;
  while (fgets(line, sizeof line, file)) {
    const char *at = strstr(line, option);
    span value = span_of(at ? at + strlen(option) : "");
    if (take_count(&value, &found)) size = size == 0 || size == found ? found : INT32_MAX;
  }
  fclose(file);
  return size < INT32_MAX ? (int32_t)size : 0;
}
