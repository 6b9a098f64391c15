/* Rows of `i j value`, perhaps below one of `n n entries`. Nothing declares the base. */
#include "tool/formats/sheet.h"

#include <math.h>

enum { ROW, COLUMN, VALUE };

typedef struct {
  double least_row, least_column, greatest;
} index_range;

static index_range measure(const sheet *s)
{
  index_range range = {INFINITY, INFINITY, -INFINITY};
  for (int64_t k = 0; k < s->rows; k++) {
    const double *entry = sheet_row(s, k);
    const double greater = entry[ROW] > entry[COLUMN] ? entry[ROW] : entry[COLUMN];
    if (entry[ROW] < range.least_row) range.least_row = entry[ROW];
    if (entry[COLUMN] < range.least_column) range.least_column = entry[COLUMN];
    if (greater > range.greatest) range.greatest = greater;
  }
  return range;
}

static bool lists_diagonal(const sheet *s, double index)
{
  for (int64_t k = 0; k < s->rows; k++)
    if (sheet_row(s, k)[ROW] == index && sheet_row(s, k)[COLUMN] == index) return true;
  return false;
}

/* The other meaning of `n n count` is the last diagonal entry. A file that was cut short lacks that entry too, so a
   count that is too high never tells against the sizes. */
first_row_role role_as_sizes(const sheet *s)
{
  const double n = s->cells[ROW], count = s->cells[VALUE], entries = (double)s->rows - 1;
  if (s->rows < 2 || n != s->cells[COLUMN] || count != floor(count) ||
      (count != entries && (count < n || count > n * n)))
    return FIRST_IS_DATA;
  const sheet below = without_first_row(*s);
  const index_range rest = measure(&below);
  const double last = rest.least_row == 0 ? n - 1 : n;
  if (rest.greatest > last) return FIRST_IS_DATA;
  if (count > entries || lists_diagonal(&below, last)) return FIRST_IS_HEADER;
  return count == entries ? FIRST_IS_EITHER : FIRST_IS_DATA;
}

static bool check_count(io_context *io, const sheet *s)
{
  const double promised = s->sizes[VALUE];
  return promised == (double)s->rows ||
         FAIL_AT(io, s->text.line,
                 "it promises %.0f entries, but %lld follow%s; if it is an entry itself, give -format no_header",
                 promised, (long long)s->rows, promised > (double)s->rows ? ", so the file is cut short" : "");
}

/* A matrix that can be solved has an entry in its first row and in its first column. */
static bool find_base(io_context *io, index_range range, int32_t *base)
{
  const double least = fmin(range.least_row, range.least_column);
  if (least < 0) return FAIL(io, "it has the negative index %.0f", least);
  *base = io->base == BASE_FROM_CONTENT ? (int32_t)least : io->base == BASE_ONE;
  if (io->base == BASE_FROM_CONTENT && (range.least_row != range.least_column || least > 1))
    return FAIL(io,
                "the least row index is %.0f and the least column index %.0f, so it is unclear whether they count "
                "from 0 or from 1; say which with -base",
                range.least_row, range.least_column);
  return least >= *base || FAIL(io, "-base 1: it has the index 0");
}

bool read_triplets(io_context *io, const sheet *s, file_contents *contents)
{
  table *t = &contents->first;
  const index_range range = measure(s);
  int32_t base;
  if (!sheet_has_indices(io, s, 2, "i j value") || (s->sizes && !check_count(io, s)) || !find_base(io, range, &base))
    return false;
  const int64_t n = (int64_t)fmax(range.greatest + 1 - base, s->sizes ? s->sizes[ROW] : 0);
  contents->is_uncounted = !s->sizes;
  if (!table_declare(io, 0, t, n, n, s->rows)) return false;
  for (int64_t k = 0; k < s->rows; k++) {
    const double *entry = sheet_row(s, k);
    if (!table_add(io, t, (int32_t)entry[ROW] - base, (int32_t)entry[COLUMN] - base, entry[VALUE])) return false;
  }
  return true;
}
