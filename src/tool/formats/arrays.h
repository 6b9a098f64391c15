/* Numbers as binary formats keep them in memory, and the tables that such arrays stand for. */
#pragma once

#include "tool/formats/spans.h"
#include "tool/formats/table.h"

typedef struct {
  const void *bytes; /* need not be aligned */
  int64_t count;
  char kind; /* 'f', 'i' or 'u', as in NumPy */
  int size;  /* of one number */
  bool big_endian;
} array;

static inline bool host_is_big_endian(void)
{
  return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
}

/* An unsigned integer of so many bytes. */
static inline uint64_t word_at(const char *bytes, int size, bool big_endian)
{
  uint64_t word = 0;
  for (int i = 0; i < size; i++) word = word << 8 | (unsigned char)bytes[big_endian ? i : size - 1 - i];
  return word;
}

/* Gives an array of known count and type the next bytes, if there are so many. */
bool take_array(span *rest, array *a);
bool is_number_type(char kind, int size);
double array_value(const array *a, int64_t k);
/* Fails unless the number is whole, and from `low` to `high`. */
bool array_integer(io_context *io, const array *a, int64_t k, const char *what, int64_t low, int64_t high,
                   int64_t *value);

/* These declare the table's size too. */
bool table_from_dense(io_context *io, int64_t rows, int64_t columns, const array *values, bool by_columns, table *t);

/* Compressed rows or columns. An entry is a block, stored by rows. The arrays may be longer than the pointers need. */
typedef struct {
  int64_t rows, columns;
  bool by_columns;
  int64_t height, width; /* of a block */
  array pointers, indices, values;
} compressed_arrays;

bool table_from_compressed(io_context *io, const compressed_arrays *a, table *t);
/* Adds a value of an array, if it is finite. */
bool table_add_finite(io_context *io, table *t, int64_t row, int64_t column, double value);
