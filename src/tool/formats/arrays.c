#include "kernels/formats.h"
#include "tool/formats/arrays.h"

#include <math.h>

bool take_array(span *rest, array *a)
{
  if ((double)a->count * a->size > (double)length_of(*rest)) return false;
  a->bytes = rest->begin;
  rest->begin += a->count * a->size;
  return true;
}

bool is_number_type(char kind, int size)
{
  const bool usual = size == 2 || size == 4 || size == 8;
  if (kind == 'f') return usual || size == sizeof(long double);
  return (kind == 'i' || kind == 'u') && (usual || size == 1);
}

double array_value(const array *a, int64_t k)
{
  union {
    unsigned char bytes[sizeof(long double)];
    int8_t i1;
    int16_t i2;
    int32_t i4;
    int64_t i8;
    uint16_t u2;
    uint32_t u4;
    uint64_t u8;
    float f4;
    double f8;
    long double wide;
  } number = {0};
  const unsigned char *bytes = (const unsigned char *)a->bytes + k * a->size;
  if (a->big_endian == host_is_big_endian()) memcpy(number.bytes, bytes, (size_t)a->size);
  else
    for (int i = 0; i < a->size; i++) number.bytes[i] = bytes[a->size - 1 - i];
  const bool real = a->kind == 'f', has_sign = a->kind == 'i';
  switch (a->size) {
  case 1: return has_sign ? (double)number.i1 : (double)number.bytes[0];
  case 2: return real ? (double)ic_half_to_float(number.u2) : has_sign ? (double)number.i2 : (double)number.u2;
  case 4: return real ? (double)number.f4 : has_sign ? (double)number.i4 : (double)number.u4;
  case 8: return real ? number.f8 : has_sign ? (double)number.i8 : (double)number.u8;
  default: return (double)number.wide;
  }
}

bool array_integer(io_context *io, const array *a, int64_t k, const char *what, int64_t low, int64_t high,
                   int64_t *value)
{
  if (k >= a->count) return FAIL(io, "there are only %lld %s", (long long)a->count, what);
  const double number = array_value(a, k);
  if (!(number >= (double)low && number <= (double)high) || number != floor(number))
    return FAIL(io, "%.17g among the %s is not a whole number from %lld to %lld", number, what, (long long)low,
                (long long)high);
  *value = (int64_t)number;
  return true;
}

bool table_add_finite(io_context *io, table *t, int64_t row, int64_t column, double value)
{
  if (isfinite(value)) return table_add(io, t, (int32_t)row, (int32_t)column, value);
  return FAIL(io, "the value in row %lld, column %lld is not finite", (long long)row + 1, (long long)column + 1);
}

bool table_from_dense(io_context *io, int64_t rows, int64_t columns, const array *values, bool by_columns, table *t)
{
  if (!table_declare_dense(io, 0, t, rows, columns)) return false;
  if (values->count < rows * columns) return FAIL(io, "it has too few values for %d x %d", t->rows, t->columns);
  for (int64_t k = 0; k < rows * columns; k++) {
    const double value = array_value(values, k);
    if (value != 0 &&
        !table_add_finite(io, t, by_columns ? k % rows : k / columns, by_columns ? k / rows : k % columns, value))
      return false;
  }
  return true;
}

static bool add_block(io_context *io, const compressed_arrays *a, int64_t line, int64_t k, table *t)
{
  const int64_t size = a->height * a->width, across = a->by_columns ? a->rows / a->height : a->columns / a->width;
  int64_t index;
  if (!array_integer(io, &a->indices, k, "indices", 0, across - 1, &index)) return false;
  const int64_t top = (a->by_columns ? index : line) * a->height, left = (a->by_columns ? line : index) * a->width;
  for (int64_t j = 0; j < size; j++)
    if (!table_add_finite(io, t, top + j / a->width, left + j % a->width, array_value(&a->values, k * size + j)))
      return false;
  return true;
}

bool table_from_compressed(io_context *io, const compressed_arrays *a, table *t)
{
  if (!table_declare(io, 0, t, a->rows, a->columns, a->values.count)) return false;
  if (a->height < 1 || a->width < 1 || a->rows % a->height != 0 || a->columns % a->width != 0)
    return FAIL(io, "blocks of %lld x %lld do not fit a matrix of %d x %d", (long long)a->height, (long long)a->width,
                t->rows, t->columns);
  const int64_t lines = a->by_columns ? a->columns / a->width : a->rows / a->height;
  const int64_t blocks = a->values.count / a->height / a->width;
  if (a->pointers.count != lines + 1)
    return FAIL(io, "it has %lld pointers in place of %lld", (long long)a->pointers.count, (long long)lines + 1);
  int64_t k, end;
  if (!array_integer(io, &a->pointers, 0, "pointers", 0, 0, &k)) return false;
  for (int64_t line = 0; line < lines; line++) {
    if (!array_integer(io, &a->pointers, line + 1, "pointers", k, blocks, &end)) return false;
    for (; k < end; k++)
      if (!add_block(io, a, line, k, t)) return false;
  }
  return true;
}
