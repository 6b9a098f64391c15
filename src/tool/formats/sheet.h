/* A table of numbers without a format of its own, as a spreadsheet, savetxt() or write.table() leaves it. It is parsed
   once, and readings.c then finds out what it means. */
#pragma once

#include "tool/formats/parsers.h"

/* Whether the word is among those of -format. */
bool is_format_named(const io_context *io, const char *word);

/* Its dialect: where the rows start, and what stands between their fields */

typedef struct {
  char separator; /* that of next_field() */
  span header;    /* the line above the first row, which may be a mere title; or empty */
  span above;     /* the line above that, or empty */
  span first_row, next_row;
  int64_t doubtful_title;  /* the line of one that has a number; or 0 */
  bool is_declared;        /* by Excel's `sep=` */
  bool header_has_numbers; /* 0, 1, 2, as pandas names columns */
} dialect;

/* The fields of a line that are not empty. */
typedef struct {
  int32_t numbers, words;
  int32_t first, end;
} field_count;

/* A number, or what was meant to be one: NaN, #REF!, 1.234,5. */
bool is_numeric(span field);
/* With digits on both sides of the comma. */
bool parse_decimal_comma(span field, double *value);
field_count count_fields(span line, char separator);
/* Ends at the first row. False, without an error, if no row of numbers comes. */
bool find_dialect(reader *text, dialect *d);
/* Lines such as `1,5` are one vector or two. Starts at the first row. */
bool settle_lone_commas(reader text, dialect *d);

/* Its layout: which fields of the rows are read, as the header and the first rows tell */

enum { NO_FIELD = -1, MAX_NAMED = 3 };

typedef struct {
  int32_t first, end;        /* the fields outside these are empty */
  int32_t remarks;           /* the fields from here on have words, and are passed over */
  int32_t width;             /* the numbers that a row gives */
  int32_t label;             /* the field with the row's own name or number, or NO_FIELD */
  bool labels_increase;      /* must: the order of the rows has a meaning */
  bool is_named;             /* the header names triplets or coordinates, and other fields are passed over */
  int32_t places[MAX_NAMED]; /* of the named fields */
} layout;

/* Makes the line of names the header, if one of units stands below it. */
void pass_over_units(dialect *d);
bool find_layout(io_context *io, const dialect *d, purpose kind, layout *found);
/* The column that a field gives, or NO_FIELD. */
int32_t column_of_field(const layout *l, int32_t field);

/* Its numbers */

/* Without its first row or column it is a sheet too, with the same cells. */
typedef struct {
  int64_t rows;
  int32_t width, stride;
  double *cells;       /* by rows */
  reader text;         /* before the first row, to find the line of a fault */
  const double *sizes; /* `n n entries`, if that row was left out; or NULL */
  bool is_named;       /* its header tells that it is triplets or coordinates */
  bool has_labels;     /* the rows had names or numbers of their own, which are left out */
} sheet;

static inline const double *sheet_row(const sheet *s, int64_t row)
{
  return s->cells + row * s->stride;
}

/* The caller frees the cells, also after a failure. */
bool read_sheet(reader *text, sheet *s);
sheet without_first_row(sheet s);
sheet without_first_column(sheet s);
/* `form` is that of a line, for the message. */
bool sheet_has_indices(io_context *io, const sheet *s, int columns, const char *form);

/* What the first row of a sheet is. */
typedef enum { FIRST_IS_DATA, FIRST_IS_HEADER, FIRST_IS_EITHER } first_row_role;

/* Whether three columns start with `n n entries`. */
first_row_role role_as_sizes(const sheet *s);

typedef bool sheet_reader(io_context *io, const sheet *s, file_contents *contents);

sheet_reader read_abaqus_matrix, read_triplets;
