/* Lines of a text file, with errors that name the line. */
#pragma once

#include "tool/formats/spans.h"
#include "tool/formats/stream.h"

typedef struct {
  stream *in;
  io_context *io;
  char newline;
  int64_t line;                /* the number of the current one, from 1 */
  span rest;                   /* what is left of it */
  size_t line_bytes;           /* all of it, with its end */
  int64_t data_bytes, padding; /* so far in lines with data, and in blank lines and comments */
} text_reader;

enum { NO_ROW = -1 };

#define TEXT_FAIL(text, ...) FAIL_AT((text)->io, (text)->line, __VA_ARGS__)
/* The arguments of a "%.*s" that shows the start of a token. */
#define SHOWN(token) (int)((token).end - (token).begin < 40 ? (token).end - (token).begin : 40), (token).begin

/* Passes a UTF-8 byte-order mark. */
text_reader text_open(stream *in);
/* A reader of the next whole lines, at least 16 of them and about 64 KiB, which leaves `text` where it is. It lasts
   until `text` reads on. */
text_reader text_preview(const text_reader *text, stream *bytes);
/* Makes the current line the next one again. */
void text_unread_line(text_reader *text);
/* Each returns false at the end of the file, and after an error. */
bool text_next_line(text_reader *text);
/* Passes blank lines and comments, but for those that the test, if there is one, picks. */
bool text_next_data_line_or(text_reader *text, bool (*is_wanted_comment)(span line));

static inline bool text_next_data_line(text_reader *text)
{
  return text_next_data_line_or(text, NULL);
}

/* These take from the current line. `what` names the item in a message. */
bool text_count(text_reader *text, const char *what, int64_t *value);
bool text_index(text_reader *text, const char *what, int base, int64_t size, int32_t *from_zero);
bool text_line_ends(text_reader *text);
/* A finite value for that row, which counts from 0, or is NO_ROW. */
bool text_value(text_reader *text, int64_t row, double *value);
bool text_token_value(text_reader *text, span token, int64_t row, double *value);
