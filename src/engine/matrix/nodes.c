#include "engine/matrix/nodes.h"

#include "kernels/node.h"

/* Whether a row is the one above it without that one's diagonal entry. */
static bool continues_row_above(const ic_upper *upper, int32_t row)
{
  const int64_t length = upper->ends[row] - upper->begins[row], above = upper->begins[row - 1] + 1;
  if (upper->ends[row - 1] - above != length) return false;
  if (above == upper->begins[row]) return true;
  ic_fetch_columns_ahead(upper, row - 1);
  ic_fetch_columns_ahead(upper, row);
  if (upper->columns[above] != row) return false;
  if (upper->columns[upper->ends[row - 1] - 1] != upper->columns[upper->ends[row] - 1]) return false;
  return ic_same_columns(upper->columns + above, upper->columns + upper->begins[row], length);
}

/* A row has all of a later node's columns or none, so a node ends wherever a run of its columns does. */
static void separate_at_gaps(const ic_upper *upper, int32_t row, uint8_t *joined)
{
  const int32_t *columns = upper->columns, after_last = columns[upper->ends[row] - 1] + 1;
  ic_fetch_columns_ahead(upper, row);
  for (int64_t k = upper->begins[row] + 1, end = upper->ends[row]; k < end; k++) {
    const int32_t column = columns[k], expected = columns[k - 1] + 1, at_gap = -(column != expected);
    joined[expected & at_gap] = joined[column & at_gap] = 0; /* row 0 is joined to none, so this needs no branch */
  }
  if (after_last < upper->n) joined[after_last] = 0;
}

/* Cuts a set of equal unknowns into nodes: threes where that comes out even, else as few and as equal as may be. */
static void number_places(uint8_t *places, int32_t count)
{
  int32_t nodes = count % 3 == 0 && count % IC_MAX_WIDTH != 0 ? count / 3 : (count + IC_MAX_WIDTH - 1) / IC_MAX_WIDTH;
  for (; nodes > 0; nodes--) {
    const int32_t width = count / nodes;
    for (int32_t place = 0; place < width; place++) *places++ = (uint8_t)place;
    count -= width;
  }
}

bool ic_join_twins(const ic_upper *upper, uint8_t *joined)
{
  enum { RARE = 6 };
  int32_t count_joined = 0;
  for (int32_t row = 0; row < upper->n; row++) count_joined += joined[row] = row > 0 && continues_row_above(upper, row);
  /* A few chance nodes would only cost the others their simpler loops. */
  if (count_joined <= upper->n / RARE) {
    memset(joined, 0, (size_t)upper->n);
    return false;
  }
  for (int32_t row = 0; row < upper->n; row++)
    if (!joined[row]) separate_at_gaps(upper, row, joined);
  return true;
}

void ic_find_nodes(const ic_upper *upper, uint8_t *places)
{
  if (!ic_join_twins(upper, places)) return;
  for (int32_t first = 0, count; first < upper->n; first += count) {
    count = ic_node_width(places, upper->n, first);
    if (count > 1) number_places(places + first, count);
  }
}
