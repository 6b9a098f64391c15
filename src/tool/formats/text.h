/* A parser's place in a file, and the lines of a text, with errors that name the line. */
#pragma once

#include "tool/formats/spans.h"
#include "tool/formats/table.h"

/* A copy looks ahead. Binary formats use only the first three. */
typedef struct {
  io_context *io;
  request *wanted;
  span unread;
  char newline;
  int64_t line;                   /* the number of the current one, from 1 */
  const char *start, *line_start; /* of the file, and of that line */
  span rest;                      /* what is left of that line */
  int64_t padding;                /* the bytes so far in blank lines and comments */
} reader;

enum { NO_ROW = -1 };

#define TEXT_FAIL(text, ...) FAIL_AT((text)->io, (text)->line, __VA_ARGS__)

/* Passes a UTF-8 byte-order mark. */
reader reader_of(request *wanted, span bytes);
/* Makes the current line the next one again. */
void text_unread_line(reader *text);
/* Each returns false at the end of the file, and after an error. */
bool text_next_line(reader *text);
/* Passes blank lines and comments, but for those that the test, if there is one, picks. */
bool text_next_data_line_or(reader *text, bool (*is_wanted_comment)(span line));

static inline bool text_next_data_line(reader *text)
{
  return text_next_data_line_or(text, NULL);
}

/* Also passes rows of bare separators, and Abaqus's comments, which start with two stars. */
bool next_table_line(reader *text);

/* These take from the current line. `what` names the item in a message. */
bool text_count(reader *text, const char *what, int64_t *value);
bool text_index(reader *text, const char *what, int base, int64_t size, int32_t *from_zero);
bool text_line_ends(reader *text);
/* A finite value for that row, which counts from 0, or is NO_ROW. */
bool text_value(reader *text, int64_t row, double *value);
bool text_token_value(reader *text, span token, int64_t row, double *value);
/* Appends a row of numbers, as long as those before it. */
bool append_row(reader *text, table *t);
/* `i j value`, or `i value` without columns, within the table's size. The indices count from `base`. */
bool read_indexed_entry(reader *text, int base, bool with_columns, table *t);
