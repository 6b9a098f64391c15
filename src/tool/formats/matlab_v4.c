/* Version 4 of MATLAB's .mat files. matio is not used: it takes the triplets of a sparse matrix to be sorted by column,
   and SciPy writes them in any order. */
#include "tool/formats/matlab.h"
#include "tool/formats/variables.h"

enum { HEADER_BYTES = 20, MAX_NAME = 4096 };
enum { FULL, TEXT, SPARSE };

typedef struct {
  const char *name;
  int64_t form, rows, columns;
  bool is_complex;
  array values; /* by columns; its count is set once they are known to be there */
  double bytes; /* with the header */
} variable;

/* There is no mark. A variable starts with five words: its type in decimal digits, its rows and columns, whether it is
   complex, and the length of its name. */
static bool parse_header(span rest, variable *v)
{
  static const int widths[] = {8, 4, 4, 2, 2, 1};
  const char *bytes = rest.begin;
  if (length_of(rest) < HEADER_BYTES) return false;
  const bool big_endian = nth_word(bytes, 0, true) / 1000 == 1;
  const int64_t type = nth_word(bytes, 0, big_endian) - (big_endian ? 1000 : 0);
  const int64_t is_complex = nth_word(bytes, 3, big_endian), name = nth_word(bytes, 4, big_endian);
  if (type > 52 || type % 10 > SPARSE || is_complex > 1 || name < 2 || name > MAX_NAME) return false;
  if (length_of(rest) < HEADER_BYTES + name || !bytes[HEADER_BYTES] || bytes[HEADER_BYTES + name - 1]) return false;
  *v = (variable){.name = bytes + HEADER_BYTES,
                  .form = type % 10,
                  .rows = nth_word(bytes, 1, big_endian),
                  .columns = nth_word(bytes, 2, big_endian),
                  .is_complex = is_complex,
                  .values = {bytes + HEADER_BYTES + name, 0, "ffiiuu"[type / 10], widths[type / 10], big_endian}};
  const double count = (double)v->rows * (double)v->columns * (double)(1 + is_complex);
  v->bytes = (double)(HEADER_BYTES + name) + count * v->values.size;
  return true;
}

bool is_matlab_v4(reader in)
{
  variable v;
  return parse_header(in.unread, &v);
}

/* A sparse matrix has a row `i j value` for each entry, and then one with its sizes. */
static bool read_sizes(io_context *io, const variable *v, int64_t *rows, int64_t *columns)
{
  if (v->rows < 1 || v->columns < 3 || v->columns > 4) return FAIL(io, MATLAB_DAMAGE);
  return array_integer(io, &v->values, v->rows - 1, "sizes", 0, INT32_MAX, rows) &&
         array_integer(io, &v->values, 2 * v->rows - 1, "sizes", 0, INT32_MAX, columns);
}

static bool read_table(io_context *io, const variable *v, int64_t rows, int64_t columns, table *t)
{
  if (v->form == TEXT) return FAIL(io, "it is no array of numbers with two dimensions");
  if (v->is_complex || (v->form == SPARSE && v->columns == 4))
    return FAIL(io, "the values are complex, and must be real");
  if (v->form == FULL) return table_from_dense(io, rows, columns, &v->values, true, t);
  if (!table_declare(io, 0, t, rows, columns, v->rows - 1)) return false;
  for (int64_t k = 0, row, column; k < v->rows - 1; k++)
    if (!array_integer(io, &v->values, k, "row indices", 1, rows, &row) ||
        !array_integer(io, &v->values, v->rows + k, "column indices", 1, columns, &column) ||
        !table_add_finite(io, t, row - 1, column - 1, array_value(&v->values, 2 * v->rows + k)))
      return false;
  return true;
}

static void offer(variable_choice *choice, variable *v)
{
  int64_t rows = v->form == FULL ? v->rows : NO_SHAPE, columns = v->form == FULL ? v->columns : NO_SHAPE;
  v->values.count = v->rows * v->columns;
  if (v->form == SPARSE && !read_sizes(choice->wanted->io, v, &rows, &columns)) return;
  table *t = variable_offer(choice, v->name, rows, columns);
  if (t && !read_table(choice->wanted->io, v, rows, columns, t)) variable_refuse(choice);
}

static bool take_variable(reader *in, variable *v)
{
  if (!parse_header(in->unread, v) || v->bytes > (double)length_of(in->unread)) return FAIL(in->io, MATLAB_DAMAGE);
  in->unread.begin += (int64_t)v->bytes;
  return true;
}

bool parse_matlab_v4(reader *in, file_contents *contents)
{
  variable_choice choice = {.wanted = in->wanted, .leader = contents};
  for (variable v; length_of(in->unread) > 0 && !io_failed(in->io) && take_variable(in, &v);) offer(&choice, &v);
  return variable_conclude(&choice);
}
