#include "tool/formats/text.h"

#include <math.h>
#include <string.h>

enum { MAX_LINE_MEBIBYTES = 64, MAX_PADDING_MEBIBYTES = 128, SAMPLE = 1 << 16, SAMPLE_LINES = 16 };

text_reader text_open(stream *in)
{
  if (stream_has_at(in, 0, "\xef\xbb\xbf", 3)) stream_skip(in, 3);
  const size_t size = stream_peek(in, SAMPLE);
  const bool returns_only = size > 0 && !memchr(stream_bytes(in), '\n', size) && memchr(stream_bytes(in), '\r', size);
  return (text_reader){.in = in, .io = in->io, .newline = returns_only ? '\r' : '\n'};
}

static bool holds_lines(const text_reader *text, size_t size)
{
  const char *p = stream_bytes(text->in), *end = p + size;
  for (int lines = 0; lines < SAMPLE_LINES; lines++, p++)
    if (!(p = memchr(p, text->newline, (size_t)(end - p)))) return false;
  return true;
}

text_reader text_preview(const text_reader *text, stream *bytes)
{
  text_reader preview = *text;
  size_t size = stream_peek(text->in, SAMPLE);
  while (!text->in->ended && !io_failed(text->io) && size <= MAX_LINE_MEBIBYTES * MEBIBYTE && !holds_lines(text, size))
    size = stream_peek(text->in, size + size / 2);
  *bytes = *text->in;
  while (!bytes->ended && bytes->end > bytes->begin && bytes->buffer[bytes->end - 1] != text->newline) bytes->end--;
  bytes->ended = true;
  preview.in = bytes;
  return preview;
}

void text_unread_line(text_reader *text)
{
  text->in->begin -= text->line_bytes;
  text->line--;
}

bool text_next_line(text_reader *text)
{
  stream *in = text->in;
  const char *newline = NULL;
  size_t searched = 0;
  for (size_t size; !newline && (size = stream_peek(in, searched + 1)) > searched; searched = size) {
    newline = memchr(stream_bytes(in) + searched, text->newline, size - searched);
    if (!newline && size > MAX_LINE_MEBIBYTES * MEBIBYTE)
      return FAIL_AT(text->io, text->line + 1, "the line is longer than %d MiB", MAX_LINE_MEBIBYTES);
  }
  if (searched == 0 || io_failed(text->io)) return false;
  text->line++;
  text->rest = (span){stream_bytes(in), newline ? newline : stream_bytes(in) + searched};
  text->line_bytes = (size_t)(text->rest.end - text->rest.begin) + (newline != NULL);
  stream_skip(in, text->line_bytes);
  return true;
}

bool text_next_data_line_or(text_reader *text, bool (*is_wanted_comment)(span line))
{
  while (text_next_line(text)) {
    const char *first = text->rest.begin;
    const int64_t bytes = text->rest.end - first + 1;
    while (first < text->rest.end && is_blank(*first)) first++;
    if (first < text->rest.end &&
        (!starts_comment((span){first, text->rest.end}) || (is_wanted_comment && is_wanted_comment(text->rest)))) {
      text->data_bytes += bytes;
      return true;
    }
    text->padding += bytes;
    if (text->padding > MAX_PADDING_MEBIBYTES * MEBIBYTE + text->data_bytes)
      return TEXT_FAIL(text, "comments and blank lines exceed the data by %d MiB", MAX_PADDING_MEBIBYTES);
  }
  return false;
}

bool text_count(text_reader *text, const char *what, int64_t *value)
{
  span token;
  if (!next_token(&text->rest, &token)) return TEXT_FAIL(text, "the %s is missing", what);
  return parse_count(token, value) ||
         TEXT_FAIL(text, "'%.*s' is not a valid %s%s", SHOWN(token), what, advice_on(token));
}

bool text_index(text_reader *text, const char *what, int base, int64_t size, int32_t *from_zero)
{
  int64_t index;
  if (!text_count(text, what, &index)) return false;
  if (index < base || index - base >= size)
    return TEXT_FAIL(text, "the %s %lld is not between %d and %lld", what, (long long)index, base,
                     (long long)size + base - 1);
  *from_zero = (int32_t)(index - base);
  return true;
}

bool text_line_ends(text_reader *text)
{
  span token;
  return !next_token(&text->rest, &token) || TEXT_FAIL(text, "'%.*s' is one item too many", SHOWN(token));
}

bool text_token_value(text_reader *text, span token, int64_t row, double *value)
{
  const bool parsed = parse_real(token, value);
  if (parsed && isfinite(*value)) return true;
  if (!parsed && !names_non_finite(token))
    return TEXT_FAIL(text, "'%.*s' is not a number%s", SHOWN(token), advice_on(token));
  if (row == NO_ROW) return TEXT_FAIL(text, "the value '%.*s' is not finite", SHOWN(token));
  return TEXT_FAIL(text, "the value '%.*s' in row %lld is not finite", SHOWN(token), (long long)row + 1);
}

bool text_value(text_reader *text, int64_t row, double *value)
{
  span token;
  if (!next_token(&text->rest, &token)) return TEXT_FAIL(text, "the value is missing");
  return text_token_value(text, token, row, value);
}
