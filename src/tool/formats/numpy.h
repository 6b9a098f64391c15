/* NumPy's arrays: one in a .npy file, or several in the zip archive that a .npz file is. */
#pragma once

#include "tool/formats/arrays.h"
#include "tool/formats/parsers.h"
#include "tool/formats/unpack.h"

enum { MAX_RANK = 3 };

#define PICKLE_REFUSAL                                                                                                 \
  "it is pickled, and only running it could read it; save a sparse matrix with scipy.sparse.save_npz()"

typedef struct {
  char name[NAME_SIZE];
  array values;        /* `kind` may be any of NumPy's; only numbers and strings have their bytes */
  const char *refusal; /* why it is no array of real numbers, or NULL */
  bool by_columns;
  int rank;
  int64_t shape[MAX_RANK];
} npy_array;

/* The values stay where they are. */
bool npy_read(io_context *io, span bytes, npy_array *a);
/* The sizes as a table: a vector is a column. */
void npy_table_shape(const npy_array *a, int64_t *rows, int64_t *columns);
bool npy_to_table(io_context *io, const npy_array *a, table *t);

/* Those members that are arrays. */
bool read_npz(request *wanted, const member_list *members, linear_system *result);
