/* How a table without a format of its own is spelled: where its rows start, and what stands between their fields. */
#pragma once

#include "tool/formats/text.h"
#include "tool/formats/wish.h"

/* The spans last as long as the preview that they were found in. */
typedef struct {
  char separator; /* that of next_field() */
  span header;    /* the line above the first row, which may be a mere title; or empty */
  span first_row, next_row;
  int64_t line;            /* of the first row */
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
/* False, without an error, if no row of numbers comes. */
bool find_dialect(text_reader *preview, dialect *d);
/* Lines such as `1,5` are one vector or two. Uses up the preview that the dialect was found in. */
bool settle_lone_commas(text_reader *preview, dialect *d);
