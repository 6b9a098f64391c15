/* PETSc's binary files: big-endian objects, one after the other, each opened by its class number. A file records
   neither the width of its integers nor that of its values, and MatLoad() takes both to be its own. Here the first
   shows in the class number, and the second in where the values end. */
#include "tool/formats/arrays.h"
#include "tool/formats/parsers.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { FIRST_CLASS_ID = 1211211, LAST_CLASS_ID = 1211299, DENSE = -1 };

typedef struct {
  io_context *io;
  span rest;
  int index_bytes, value_bytes; /* the second is 0 until the first values have been seen */
} binary_reader;

/* The integer so many bytes ahead, or -1 past the end. */
static int64_t peek_integer(span rest, int64_t offset, int size)
{
  if (length_of(rest) < offset + size) return -1;
  return size == 4 ? (int32_t)word_at(rest.begin + offset, 4, true) : (int64_t)word_at(rest.begin + offset, 8, true);
}

static bool has_class_id(span rest, int64_t offset, int size)
{
  const int64_t id = peek_integer(rest, offset, size);
  return id >= FIRST_CLASS_ID && id <= LAST_CLASS_ID;
}

bool is_petsc_binary(reader in)
{
  return has_class_id(in.unread, 0, 4) || has_class_id(in.unread, 0, 8);
}

static bool need_bytes(const binary_reader *file, int64_t bytes)
{
  return length_of(file->rest) >= bytes || FAIL(file->io, "the PETSc file ends before all that it promises");
}

/* Its bytes must be there. */
static int64_t take_integer(binary_reader *file)
{
  const int64_t value = peek_integer(file->rest, 0, file->index_bytes);
  file->rest.begin += file->index_bytes;
  return value;
}

static bool take_value(binary_reader *file, int64_t row, double *value)
{
  *value = array_value(&(array){file->rest.begin, 1, 'f', file->value_bytes, true}, 0);
  file->rest.begin += file->value_bytes;
  return isfinite(*value) || FAIL(file->io, "a value in row %lld, counted from 0, is not finite", (long long)row);
}

/* Doubles cut off half way fill as many bytes as floats. Read as floats, their low halves are mostly zero or of absurd
   size, and their high halves are not. */
static bool look_like_doubles(const char *bytes, int64_t words)
{
  int64_t excess = 0;
  for (int64_t k = 0; k < words - words % 2; k++) {
    const int exponent = (int)(word_at(bytes + 4 * k, 4, true) >> 23 & 0xff) - 127;
    if (abs(exponent) > 40) excess += k % 2 ? 1 : -1;
  }
  return excess > words / 6;
}

/* The width after which another object starts, or else the one after which the file ends. 0 if there is none. */
static int fitting_width(const binary_reader *file, int64_t count)
{
  for (int width = 2; width <= 32; width *= 2)
    if (has_class_id(file->rest, width * count, file->index_bytes)) return width;
  for (int width = 2; width <= 32; width *= 2)
    if (length_of(file->rest) == width * count) return width;
  return 0;
}

/* The first values tell the width of all. */
static bool need_values(binary_reader *file, int64_t count)
{
  if (file->value_bytes || count == 0) return need_bytes(file, count * file->value_bytes);
  const int width = fitting_width(file, count);
  if (width == 0)
    return FAIL(file->io,
                "the PETSc file is cut short or damaged: its length does not fit the %lld values that it promises",
                (long long)count);
  if (width == 2) return FAIL(file->io, "the PETSc file has half-precision values, or is cut short");
  if (width > 8) return FAIL(file->io, "the PETSc file has complex or quadruple-precision values");
  if (width == 4 && length_of(file->rest) == width * count && look_like_doubles(file->rest.begin, count))
    return FAIL(file->io,
                "the PETSc file has the length for single precision, but looks like double precision cut short");
  if (width == 4) io_add_note(file->io, "its values are in single precision");
  file->value_bytes = width;
  return true;
}

/* By rows, into the columns from `first` on. */
static bool read_dense(binary_reader *file, table *t, int32_t first)
{
  const int64_t width = t->columns - first, count = t->rows * width;
  if (!need_values(file, count)) return false;
  for (int64_t k = 0; k < count; k++) {
    double value;
    if (!take_value(file, k / width, &value) ||
        !table_add_nonzero(file->io, t, (int32_t)(k / width), first + (int32_t)(k % width), value))
      return false;
  }
  return true;
}

/* Adds an entry for each that the rows' lengths promise, so these must be backed by bytes: the column indices. */
static bool read_row_lengths(binary_reader *file, int64_t entries, table *t)
{
  if (length_of(file->rest) < file->index_bytes * (t->rows + entries))
    return FAIL(file->io, "the PETSc file ends before the %d rows and %lld entries that it promises", t->rows,
                (long long)entries);
  for (int32_t row = 0; row < t->rows; row++) {
    int64_t length = take_integer(file);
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
    const int64_t column = take_integer(file);
    if (column < 0 || column >= t->columns)
      return FAIL(file->io, "row %d, counted from 0, has the column %lld, which is outside the matrix",
                  t->entries[k].row, (long long)column);
    t->entries[k].column = (int32_t)column;
  }
  if (!need_values(file, entries)) return false;
  for (int64_t k = 0; k < entries; k++)
    if (!take_value(file, t->entries[k].row, &t->entries[k].value)) return false;
  return true;
}

static bool read_mat(binary_reader *file, table *t)
{
  if (!need_bytes(file, 4 * file->index_bytes)) return false;
  take_integer(file); /* the class */
  const int64_t rows = take_integer(file), columns = take_integer(file), entries = take_integer(file);
  if (!table_declare(file->io, 0, t, rows, columns, entries == DENSE ? 0 : entries)) return false;
  if (entries != DENSE) return read_sparse(file, entries, t);
  return table_declare_dense(file->io, 0, t, rows, columns) && read_dense(file, t, 0);
}

/* Adds a column to the table. */
static bool read_vec(binary_reader *file, table *t)
{
  if (!need_bytes(file, 2 * file->index_bytes)) return false;
  take_integer(file); /* the class */
  const int64_t rows = take_integer(file);
  if (t->columns > 0 && rows != t->rows)
    return FAIL(file->io, "its vectors differ in length: %d and %lld", t->rows, (long long)rows);
  return table_declare(file->io, 0, t, rows, t->columns + 1, t->count) && read_dense(file, t, t->columns - 1);
}

static bool next_is(binary_reader *file, int64_t id)
{
  return peek_integer(file->rest, 0, file->index_bytes) == id;
}

/* A Vec of another length is no part of the system. */
static bool read_vec_if_it_fits(binary_reader *file, int32_t rows, table *t)
{
  const bool fits =
      next_is(file, PETSC_VEC_ID) && peek_integer(file->rest, file->index_bytes, file->index_bytes) == rows;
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

bool parse_petsc_binary(reader *in, file_contents *contents)
{
  binary_reader file = {.io = in->io, .rest = in->unread, .index_bytes = has_class_id(in->unread, 0, 4) ? 4 : 8};
  if (!read_objects(&file, in->wanted->variable, contents)) return false;
  if (length_of(file.rest) == 0) return true;
  if (!has_class_id(file.rest, 0, file.index_bytes))
    return FAIL(in->io, "the PETSc file goes on with bytes that are no object");
  if (!in->wanted->variable)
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
