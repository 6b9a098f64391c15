/* A table of numbers without a format of its own, as a spreadsheet, savetxt() or write.table() leaves it. It is parsed
   once, and readings.c then finds out what it means. */
#pragma once

#include "tool/formats/parsers.h"

enum { INDEX_COLUMNS = 4 };

typedef struct {
  int64_t rows;
  int32_t width;
  double *cells;   /* by rows */
  int64_t line;    /* of the first row */
  bool is_named;   /* its header tells that it is triplets or coordinates */
  bool has_labels; /* the rows had names or numbers of their own, which are left out */
  struct {
    int64_t line;
    double value;
  } fractions[1 + INDEX_COLUMNS]; /* of each column, the first number that is not whole or too large for an index */
} sheet;

static inline const double *sheet_row(const sheet *s, int64_t row)
{
  return s->cells + row * s->width;
}

/* The caller frees the cells, also after a failure. */
bool read_sheet(text_reader *text, const wish *wanted, sheet *s);
/* `form` is that of a line, for the message. */
bool sheet_has_indices(io_context *io, const sheet *s, int columns, const char *form);

/* What the first row of a sheet is. */
typedef enum { FIRST_IS_DATA, FIRST_IS_HEADER, FIRST_IS_EITHER } first_row_role;

/* Whether three columns start with `n n entries`. */
first_row_role role_as_sizes(const sheet *s);

/* Each reads the rows from `first` on. */
typedef bool sheet_reader(io_context *io, const sheet *s, int64_t first, file_contents *contents);

sheet_reader read_abaqus_matrix, read_triplets;
