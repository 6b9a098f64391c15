/* Matrix Market, with the two extensions of the Lis library: "vector" files, and vectors after the matrix. Those of
   AMGX are in amgx.c. */
#include "tool/formats/parsers.h"

typedef struct {
  bool is_vector, is_array;
  int64_t entries;
  int64_t has_rhs, has_guess;
  amgx_header amgx;
} header;

static span without_percent_signs(span line)
{
  while (line.begin < line.end && (*line.begin == '%' || *line.begin == ' ' || *line.begin == '\t')) line.begin++;
  return line;
}

/* Also a damaged banner, lest its file pass for plain columns. */
static bool is_banner(span line)
{
  const span word = span_of("matrixmarket");
  return same_word(head_of(without_percent_signs(line), length_of(word)), word);
}

bool is_market_header(span line)
{
  return is_banner(line) || is_amgx_header(line);
}

bool is_matrix_market(reader text)
{
  return text_next_data_line_or(&text, is_market_header) && is_market_header(text.rest);
}

static bool read_field(reader *text, span field)
{
  if (token_is(field, "real") || token_is(field, "double") || token_is(field, "integer") ||
      token_is(field, "unsigned-integer"))
    return true;
  if (token_is(field, "pattern")) return TEXT_FAIL(text, "a pattern file has no values");
  if (token_is(field, "complex")) return TEXT_FAIL(text, "the values are complex, and must be real");
  return TEXT_FAIL(text, "the banner has '%.*s' in place of real or integer", SHOWN(field));
}

static bool read_banner(reader *text, header *h, table *t)
{
  span words[5];
  if (*advice_on(text->rest) && !token_has_any(text->rest, ",;"))
    return TEXT_FAIL(text, "the banner cannot be read%s", advice_on(text->rest));
  text->rest = without_percent_signs(text->rest);
  for (int i = 0; i < 5; i++)
    if (!next_token(&text->rest, &words[i]))
      return TEXT_FAIL(text,
                       "the banner is incomplete; a whole one is %%%%MatrixMarket matrix coordinate real general");
  const span object = words[1], format = words[2], symmetry = words[4];
  h->is_vector = token_is(object, "vector");
  if (!h->is_vector && !token_is(object, "matrix"))
    return TEXT_FAIL(text, "the banner has '%.*s' in place of matrix", SHOWN(object));
  h->is_array = token_is(format, "array");
  if (!h->is_array && !token_is(format, "coordinate"))
    return TEXT_FAIL(text, "the banner has '%.*s' in place of coordinate or array", SHOWN(format));
  if (!read_field(text, words[3])) return false;
  t->symmetric = token_is(symmetry, "symmetric") || token_is(symmetry, "hermitian");
  if (!t->symmetric && !token_is(symmetry, "general"))
    return TEXT_FAIL(text, "the banner has '%.*s' in place of general or symmetric", SHOWN(symmetry));
  return text_line_ends(text);
}

/* Ends with the size line as the current one. AMGX's line may come before the banner, or stand for it. */
static bool read_comments(reader *text, header *h, table *t)
{
  bool has_banner = false;
  while (text_next_data_line_or(text, has_banner ? is_amgx_header : is_market_header)) {
    if (is_amgx_header(text->rest)) {
      if (!read_amgx_header(text, &h->amgx)) return false;
    } else if (has_banner || !is_banner(text->rest)) {
      return true;
    } else if (!(has_banner = read_banner(text, h, t))) {
      return false;
    }
  }
  return TEXT_FAIL(text, "the file ends before its size line");
}

static bool has_more(const reader *text)
{
  span rest = text->rest, token;
  return next_token(&rest, &token);
}

static bool read_lis_flags(reader *text, header *h)
{
  if (!text_count(text, "flag for a right-hand side", &h->has_rhs) ||
      !text_count(text, "fifth number of the size line", &h->has_guess))
    return false;
  return (h->has_rhs <= 1 && h->has_guess <= h->has_rhs) ||
         TEXT_FAIL(text, "a size line of five numbers must end in 0 0, 1 0 or 1 1");
}

static bool read_sizes(reader *text, header *h, table *t)
{
  int64_t rows, columns = 1;
  if (!text_count(text, "number of rows", &rows)) return false;
  if (!h->is_vector && !text_count(text, "number of columns", &columns)) return false;
  if (!table_declare(text->io, text->line, t, rows, columns, 0)) return false;
  h->entries = t->symmetric ? rows * (rows + 1) / 2 : rows * columns;
  if (!h->is_array) {
    if ((!h->is_vector || has_more(text)) && !text_count(text, "number of entries", &h->entries)) return false;
    if (!h->is_vector && has_more(text) && !read_lis_flags(text, h)) return false;
  }
  return text_line_ends(text) && table_declare(text->io, text->line, t, rows, columns, h->entries);
}

static bool next_promised_line(reader *text, int64_t done, int64_t promised)
{
  return text_next_data_line(text) || TEXT_FAIL(text, "the file ends after %lld of the %lld entries that it promises",
                                                (long long)done, (long long)promised);
}

static bool read_coordinates(reader *text, int64_t entries, int base, bool with_columns, table *t)
{
  for (int64_t k = 0; k < entries; k++)
    if (!next_promised_line(text, k, entries) || !read_indexed_entry(text, base, with_columns, t)) return false;
  return true;
}

/* By columns, and of a symmetric matrix the lower triangle. Two values on a line are refused: they may be rows. */
static bool read_array(reader *text, int64_t entries, table *t)
{
  int32_t row = 0, column = 0;
  for (int64_t k = 0; k < entries; k++) {
    double value;
    if (!next_promised_line(text, k, entries) || !text_value(text, row, &value) || !text_line_ends(text) ||
        !table_add_nonzero(text->io, t, row, column, value))
      return false;
    if (++row < t->rows) continue;
    column++;
    row = t->symmetric ? column : 0;
  }
  return true;
}

static bool read_appended_vector(reader *text, int32_t rows, table *t)
{
  return table_declare(text->io, text->line, t, rows, 1, rows) && read_coordinates(text, rows, 1, false, t);
}

bool parse_matrix_market(reader *text, file_contents *contents)
{
  header h = {0};
  table *t = &contents->first;
  if (!read_comments(text, &h, t) || !read_sizes(text, &h, t)) return false;
  if (!(h.is_array ? read_array(text, h.entries, t)
                   : read_coordinates(text, h.entries, !h.amgx.from_zero, !h.is_vector, t)))
    return false;
  if (h.has_rhs && (h.amgx.has_rhs || h.amgx.has_guess))
    return FAIL(text->io, "it has the vectors of both Lis and AMGX");
  if (!read_amgx_appendix(text, &h.amgx, contents)) return false;
  if (h.has_rhs && !read_appended_vector(text, t->rows, &contents->rhs)) return false;
  if (h.has_guess && !read_appended_vector(text, t->rows, &contents->guess)) return false;
  if (text_next_data_line(text))
    return TEXT_FAIL(text, "the file goes on after the %lld entries that it promises", (long long)h.entries);
  return !io_failed(text->io);
}
