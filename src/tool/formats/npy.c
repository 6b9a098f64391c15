/* A .npy file: a mark, a Python dictionary with the keys descr, fortran_order and shape, and the array's bytes. */
#include "tool/formats/numpy.h"

#include <string.h>

enum { MARK_BYTES = 6, MAX_HEADER_BYTES = 1 << 20, MAX_ITEM_BYTES = 1 << 20 };

bool is_npy(stream *in)
{
  return stream_has_at(in, 0, "\x93NUMPY", MARK_BYTES);
}

static bool fail_as_cut(io_context *io)
{
  return FAIL(io, "it is a NumPy file that is cut short");
}

static bool take_header(stream *in, span *header)
{
  const size_t length_at = MARK_BYTES + 2;
  if (stream_peek(in, length_at + 4) < length_at + 4) return fail_as_cut(in->io);
  const int version = (unsigned char)stream_bytes(in)[MARK_BYTES];
  if (version < 1 || version > 3) return FAIL(in->io, "it is a NumPy file of the unknown version %d", version);
  const array length = {stream_bytes(in) + length_at, 1, 'u', version == 1 ? 2 : 4, false};
  const size_t start = length_at + (size_t)length.size, size = (size_t)array_value(&length, 0);
  if (size > MAX_HEADER_BYTES) return FAIL(in->io, "the NumPy header is longer than 1 MiB");
  if (stream_peek(in, start + size) < start + size) return fail_as_cut(in->io);
  *header = (span){stream_bytes(in) + start, stream_bytes(in) + start + size};
  stream_skip(in, start + size);
  return true;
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
    if ((!take_word(&text, "'") && !take_word(&text, "\"")) || text.end - text.begin < 3) return false;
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

bool npy_read(stream *in, npy_array *a)
{
  span header;
  *a = (npy_array){0};
  if (!take_header(in, &header)) return false;
  if (!parse_header(header, a)) return FAIL(in->io, "the NumPy header is damaged");
  if (a->refusal && a->values.kind != 'S' && a->values.kind != 'U') return true;
  const int64_t bytes = a->values.count * a->values.size;
  if (a->values.count == INT32_MAX) return FAIL(in->io, "the array is past the limit of %d values", INT32_MAX - 1);
  if (bytes > in->io->memory_limit)
    return FAIL(in->io, "the array needs %.3g GB of memory; there is %.3g GB", (double)bytes / 1e9,
                (double)in->io->memory_limit / 1e9);
  const size_t available = stream_peek(in, (size_t)bytes + 1);
  if (available < (size_t)bytes) return fail_as_cut(in->io);
  if (available > (size_t)bytes)
    return FAIL(in->io, "the NumPy file goes on after its array; save several with numpy.savez()");
  a->values.bytes = stream_bytes(in);
  return !io_failed(in->io);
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

bool parse_npy(stream *in, const wish *wanted, file_contents *contents)
{
  (void)wanted;
  npy_array a;
  return npy_read(in, &a) && npy_to_table(in->io, &a, &contents->first);
}
