/* AMGX's additions to Matrix Market, and its binary files. */
#include "tool/formats/arrays.h"
#include "tool/formats/parsers.h"

static const char kBinaryMark[] = "%%NVAMGBinary\n";

bool is_amgx_header(span line)
{
  span word;
  return take_word(&line, "%%") && next_token(&line, &word) && (token_is(word, "amgx") || token_is(word, "nvamg"));
}

/* Like AMGX, this passes over words that it does not know. */
bool read_amgx_header(reader *text, amgx_header *header)
{
  take_word(&text->rest, "%%");
  for (span word; next_token(&text->rest, &word);) {
    int64_t size;
    header->from_zero |= token_is(word, "base0");
    header->has_diagonal |= token_is(word, "diagonal");
    header->has_rhs |= token_is(word, "rhs");
    header->has_guess |= token_is(word, "solution");
    if (!parse_count(word, &size)) continue;
    if (size < 1 || (header->block_size && size != header->block_size))
      return TEXT_FAIL(text, "the blocks must be square, and not empty");
    header->block_size = size;
  }
  return true;
}

/* Lines mean nothing here. */
static bool next_item(reader *text, const char *what, span *token)
{
  while (!next_token(&text->rest, token))
    if (!text_next_data_line(text)) return TEXT_FAIL(text, "the file ends before all of its %s", what);
  return true;
}

/* Each block by rows. */
static bool read_diagonal(reader *text, int32_t width, table *t)
{
  if (t->rows != t->columns)
    return FAIL(text->io, "a %d x %d matrix cannot have its diagonal apart", t->rows, t->columns);
  for (int32_t row = 0; row < t->rows; row++)
    for (int32_t column = row - row % width; column < row - row % width + width; column++) {
      span token;
      double value;
      if (!next_item(text, "diagonal", &token) || !text_token_value(text, token, row, &value)) return false;
      if ((!t->symmetric || column <= row) && !table_add(text->io, t, row, column, value)) return false;
    }
  return true;
}

/* AMGX now writes the length first, and once did not. */
static bool read_vector(reader *text, const char *what, int32_t rows, table *t)
{
  span token;
  int64_t length;
  if (!table_declare_dense(text->io, text->line, t, rows, 1) || !next_item(text, what, &token)) return false;
  if (!parse_count(token, &length) || length != rows) text->rest.begin = token.begin;
  for (int32_t row = 0; row < rows; row++) {
    double value;
    if (!next_item(text, what, &token) || !text_token_value(text, token, row, &value) ||
        !table_add_nonzero(text->io, t, row, 0, value))
      return false;
  }
  return true;
}

/* A guess means nothing for the right-hand side that the tool would make up. */
static void drop_lone_guess(file_contents *contents)
{
  if (!contents->rhs.columns) contents->guess.columns = 0;
}

bool read_amgx_appendix(reader *text, const amgx_header *header, file_contents *contents)
{
  table *t = &contents->first;
  const int64_t width = header->block_size ? header->block_size : 1;
  if (width >= INT32_MAX || t->rows % width != 0)
    return FAIL(text->io, "blocks of %lld do not fit %d rows", (long long)width, t->rows);
  contents->block_size = (int32_t)header->block_size;
  if ((header->has_diagonal && !read_diagonal(text, (int32_t)width, t)) ||
      (header->has_rhs && !read_vector(text, "right-hand side", t->rows, &contents->rhs)) ||
      (header->has_guess && !read_vector(text, "solution", t->rows, &contents->guess)))
    return false;
  drop_lone_guess(contents);
  return text_line_ends(text);
}

/* The binary form: nine words, then compressed rows of blocks, any diagonal blocks, and the vectors, all as doubles. */

enum { HAS_MATRIX, HAS_RHS, HAS_GUESS, LAYOUT, HAS_DIAGONAL, BLOCK_HEIGHT, BLOCK_WIDTH, BLOCK_ROWS, BLOCKS, WORDS };

bool is_amgx_binary(reader in)
{
  return HAS_AT(in.unread, 0, kBinaryMark);
}

static bool read_words(reader *in, int64_t words[WORDS])
{
  array header = {NULL, WORDS, 'u', 4, false};
  in->unread.begin += strlen(kBinaryMark);
  if (!take_array(&in->unread, &header)) return FAIL(in->io, "the AMGX file ends inside its header");
  for (int k = 0; k < WORDS; k++) {
    const int64_t most = k == LAYOUT || k > HAS_DIAGONAL ? INT32_MAX : 1;
    if (!array_integer(in->io, &header, k, "words of the header", 0, most, &words[k])) return false;
  }
  if (!words[HAS_MATRIX] || words[LAYOUT] != 0)
    return FAIL(in->io, "the AMGX file has no real matrix in compressed rows");
  return (words[BLOCK_HEIGHT] == words[BLOCK_WIDTH] && words[BLOCK_WIDTH] > 0 && words[BLOCK_WIDTH] <= INT16_MAX) ||
         FAIL(in->io, "the blocks must be square, and from 1 to %d wide", INT16_MAX);
}

static array doubles(int64_t count)
{
  return (array){NULL, count, 'f', 8, false};
}

static bool add_diagonal(io_context *io, const array *values, int64_t width, table *t)
{
  for (int64_t k = 0; k < values->count; k++)
    if (!table_add_finite(io, t, k / width, k / width / width * width + k % width, array_value(values, k)))
      return false;
  return true;
}

bool parse_amgx_binary(reader *in, file_contents *contents)
{
  io_context *io = in->io;
  int64_t words[WORDS];
  if (!read_words(in, words)) return false;
  const int64_t width = words[BLOCK_WIDTH], n = width * words[BLOCK_ROWS], entries = width * width * words[BLOCKS];
  const int64_t apart = words[HAS_DIAGONAL] * width * n;
  if (!table_declare(io, 0, &contents->first, n, n, entries + apart)) return false;
  compressed_arrays a = {.rows = n, .columns = n, .height = width, .width = width};
  a.pointers = (array){NULL, words[BLOCK_ROWS] + 1, 'i', 4, false};
  a.indices = (array){NULL, words[BLOCKS], 'i', 4, false};
  a.values = doubles(entries);
  array diagonal = doubles(apart), rhs = doubles(n * words[HAS_RHS]), guess = doubles(n * words[HAS_GUESS]);
  span *rest = &in->unread;
  if (!take_array(rest, &a.pointers) || !take_array(rest, &a.indices) || !take_array(rest, &a.values) ||
      !take_array(rest, &diagonal) || !take_array(rest, &rhs) || !take_array(rest, &guess) || length_of(*rest) > 0)
    return FAIL(io, "the AMGX file is cut short or damaged: its length does not fit its header");
  contents->block_size = (int32_t)width;
  return table_from_compressed(io, &a, &contents->first) && add_diagonal(io, &diagonal, width, &contents->first) &&
         (!rhs.count || table_from_dense(io, n, 1, &rhs, true, &contents->rhs)) &&
         (!rhs.count || !guess.count || table_from_dense(io, n, 1, &guess, true, &contents->guess));
}
