/* A .npy file: a mark, a Python dictionary with the keys descr, fortran_order and shape, and the array's bytes. */
#include "tool/formats/numpy.h"

enum { VERSION_AT = 6, LENGTH_AT = 8, MAX_HEADER_BYTES = 1 << 20, MAX_ITEM_BYTES = 1 << 20 };

bool is_npy(reader in)
{
  return HAS_AT(in.unread, 0, "\x93NUMPY");
}

static bool fail_as_cut(io_context *io)
{
  return FAIL(io, "it is a NumPy file that is cut short");
}

static bool take_header(io_context *io, span *rest, span *header)
{
  if (length_of(*rest) < LENGTH_AT + 4) return fail_as_cut(io);
  const int version = (unsigned char)rest->begin[VERSION_AT], width = version == 1 ? 2 : 4;
  if (version < 1 || version > 3) return FAIL(io, "it is a NumPy file of the unknown version %d", version);
  const int64_t size = (int64_t)word_at(rest->begin + LENGTH_AT, width, false);
  if (size > MAX_HEADER_BYTES) return FAIL(io, "the NumPy header is longer than 1 MiB");
  *header = head_of((span){rest->begin + LENGTH_AT + width, rest->end}, size);
  rest->begin = header->end;
  return length_of(*header) == size || fail_as_cut(io);
}

/* What follows a key. */
static bool find_value(span header, const char *key, span *value)
{
  for (; header.begin < header.end; header.begin++) {
    *value = header;
    if (take_word(value, key) && (take_word(value, "'") || take_word(value, "\"")) && take_word(value, ":"))
      return true;
  }
  return false;
}

static const char *refusal_of(const array *values)
{
  if (values->kind == 'O') return PICKLE_REFUSAL;
  if (values->kind == 'c') return "the values are complex, and must be real";
  return is_number_type(values->kind, values->size) ? NULL : "its dtype is no plain real number";
}

/* Such as '<f8'. A list stands for records, whose fields may be pickled. */
static bool parse_type(span text, npy_array *a)
{
  array *values = &a->values;
  int64_t size = 0;
  if (take_word(&text, "[")) {
    values->kind = find_text(text, "'|O'") ? 'O' : 'V';
  } else {
    if ((!take_word(&text, "'") && !take_word(&text, "\"")) || length_of(text) < 3) return false;
    values->big_endian = *text.begin == '>' || (*text.begin != '<' && host_is_big_endian());
    values->kind = (char)(text.begin[1] == 'b' ? 'u' : text.begin[1]);
    text.begin += 2;
    if (take_count(&text, &size) && size > MAX_ITEM_BYTES) return false;
  }
  values->size = (int)(values->kind == 'U' ? 4 * size : size);
  a->refusal = refusal_of(values);
  return true;
}

/* A count past the limit of any table is kept just past it. */
static bool parse_shape(span text, npy_array *a)
{
  if (!take_word(&text, "(")) return false;
  a->values.count = 1;
  for (int64_t size; take_count(&text, &size); a->rank++) {
    if (a->rank < MAX_RANK) a->shape[a->rank] = size;
    a->values.count = (double)size * (double)a->values.count < INT32_MAX ? size * a->values.count : INT32_MAX;
    take_word(&text, "L"); /* from Python 2 */
    take_word(&text, ",");
  }
  return take_word(&text, ")");
}

static bool parse_header(span header, npy_array *a)
{
  span type, order, shape;
  if (!find_value(header, "descr", &type) || !find_value(header, "fortran_order", &order) ||
      !find_value(header, "shape", &shape))
    return false;
  a->by_columns = take_word(&order, "True");
  return (a->by_columns || take_word(&order, "False")) && parse_type(type, a) && parse_shape(shape, a);
}

bool npy_read(io_context *io, span bytes, npy_array *a)
{
  span header;
  *a = (npy_array){0};
  if (!take_header(io, &bytes, &header)) return false;
  if (!parse_header(header, a)) return FAIL(io, "the NumPy header is damaged");
  if (a->refusal && a->values.kind != 'S' && a->values.kind != 'U') return true;
  if (a->values.count == INT32_MAX) return FAIL(io, "the array is past the limit of %d values", INT32_MAX - 1);
  if (!take_array(&bytes, &a->values)) return fail_as_cut(io);
  return length_of(bytes) == 0 || FAIL(io, "the NumPy file goes on after its array; save several with numpy.savez()");
}

void npy_table_shape(const npy_array *a, int64_t *rows, int64_t *columns)
{
  *rows = a->rank > 0 ? a->shape[0] : 1;
  *columns = a->rank > 1 ? a->shape[1] : 1;
}

bool npy_to_table(io_context *io, const npy_array *a, table *t)
{
  int64_t rows, columns;
  if (a->refusal) return FAIL(io, "%s", a->refusal);
  if (a->rank > 2) return FAIL(io, "the array has %d dimensions, and must have 1 or 2", a->rank);
  npy_table_shape(a, &rows, &columns);
  return table_from_dense(io, rows, columns, &a->values, a->by_columns, t);
}

bool parse_npy(reader *in, file_contents *contents)
{
  npy_array a;
  return npy_read(in->io, in->unread, &a) && npy_to_table(in->io, &a, &contents->first);
}
