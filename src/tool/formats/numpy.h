/* NumPy's arrays: one in a .npy file, or several in the zip archive that a .npz file is. */
#pragma once

#include "tool/formats/arrays.h"
#include "tool/formats/parsers.h"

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

/* The values stay in the stream's buffer. */
bool npy_read(stream *in, npy_array *a);
/* The sizes as a table: a vector is a column. */
void npy_table_shape(const npy_array *a, int64_t *rows, int64_t *columns);
bool npy_to_table(io_context *io, const npy_array *a, table *t);

/* Start from all zeros. */
typedef struct {
  npy_array *items;
  int count;
  int64_t bytes;
} npz_arrays;

bool npz_add(stream *member, const char *name, npz_arrays *arrays);
bool parse_npz(io_context *io, const npz_arrays *arrays, const wish *wanted, file_contents *contents);
void npz_free(npz_arrays *arrays);
