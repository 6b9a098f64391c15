#include "engine/numeric/by_value.h"

#include "engine/symbolic/set.h"

/* Lists the widths of the nodes, and squeezes the diagonal. Returns how far a row can be from a node's first. */
static int32_t survey(const ic_pattern *pattern, const ic_squeeze *squeeze, uint8_t *widths, void *diagonal,
                      int32_t *widest)
{
  const ic_upper *upper = squeeze->upper;
  int32_t reach = pattern->shapes ? pattern->reach : 0;
  for (int32_t j = 0; j < upper->n; j++) {
    ic_fetch_diagonal_ahead(upper, j);
    ic_fetch_columns_ahead(upper, j);
    const int32_t first = j - pattern->places[j], last = upper->columns[upper->ends[j] - 1] - first;
    const double scale = squeeze->inverse_scale[j], scaled = upper->values[upper->begins[j]] * scale * scale;
    ic_store(ic_carrier(squeeze->arithmetic), diagonal, j,
             ic_squeeze_diagonal(squeeze->arithmetic, scaled, squeeze->shift));
    widths[j] = 0;
    if (++widths[first] > *widest) *widest = widths[first];
    if (last > reach) reach = last;
  }
  return reach + IC_MAX_WIDTH;
}

ic_status ic_by_value_create(ic_arena *arena, const ic_pattern *pattern, ic_limits limits, const ic_squeeze *squeeze,
                             const ic_options *options, ic_by_value *p)
{
  const ic_precision carrier = ic_carrier(squeeze->arithmetic);
  const size_t size = ic_storage_size(carrier);
  uint8_t *widths = ic_allocate(arena, pattern->n, sizeof *widths);
  int32_t widest = 1;
  *p = (ic_by_value){*squeeze, .diagonal = ic_allocate_zeroed(arena, (int64_t)pattern->n + IC_CHUNK, size)};
  if (arena->failed) return IC_NO_MEMORY;
  const bool is_given = options->part && options->part->given; /* columns, which may have any row and any width */
  const int32_t own_reach = survey(pattern, squeeze, widths, p->diagonal, &widest);
  const int32_t reach = is_given ? pattern->n + IC_MAX_WIDTH : own_reach;
  const int64_t chunks = reach / IC_CHUNK + 2, rows = (chunks + 1) * IC_CHUNK;
  p->sums = (ic_sums){ic_allocate_zeroed(arena, rows * widest, size), widest * IC_CHUNK,
                      .touched = ic_set_create(arena, chunks)};
  p->chunks = ic_allocate(arena, chunks, sizeof *p->chunks);
  p->shape = ic_allocate(arena, rows + 2, sizeof(int32_t));
  p->values = ic_allocate_zeroed(arena, rows * (is_given ? IC_MAX_WIDTH : widest), size);
  p->rule =
      (ic_dropping){pattern, squeeze->upper,  widths, ic_kernel_table(options->kernel)->columns + squeeze->arithmetic,
                    carrier, .limits = limits};
  IC_TRY(ic_dropping_prepare(arena, options, reach, &p->rule));
  return ic_links_create(arena, squeeze->arithmetic, widths, reach, ic_eliminated_rows(options->part, pattern->n),
                         &p->links);
}

IC_INLINE void load_columns(ic_precision arithmetic, ic_by_value *p, int32_t first)
{
  const ic_upper upper = *p->squeeze.upper;
  const double *scales = p->squeeze.inverse_scale, flush = p->squeeze.flush;
  ic_sums sums = p->sums;
  ic_set_insert(&sums.touched, 0);
  for (int32_t c = 0; c < sums.width; c++) {
    const double scale = scales[first + c];
    ic_fetch_ahead(&upper, first + c);
    void *column = ic_element(ic_carrier(arithmetic), sums.values, (int64_t)c * IC_CHUNK);
    for (int64_t k = upper.begins[first + c] + 1, end = upper.ends[first + c]; k < end; k++) {
      const int32_t row = upper.columns[k];
      const double scaled = upper.values[k] * scale * scales[row];
      ic_store(ic_carrier(arithmetic), column, ic_sum_index(&sums, row),
               flush > 0 ? ic_squeeze_entry(arithmetic, scaled, flush) : ic_round_in_range(arithmetic, scaled));
      ic_set_insert(&sums.touched, (row >> IC_CHUNK_BITS) - sums.first_chunk);
    }
  }
  ic_set_insert(&sums.touched, ((first + sums.width - 1) >> IC_CHUNK_BITS) - sums.first_chunk);
  p->sums.touched = sums.touched;
}

/* Moves the chosen rows to the open node, and leaves the sums zero. */
IC_INLINE void gather(ic_precision carrier, int32_t width, const ic_by_value *p, int32_t first, int32_t chunk_count)
{
  const ic_sums sums = p->sums;
  const int32_t length = p->shape->length, *offsets = p->shape->offsets;
  const int64_t stride = ic_padded(length);
  void *values = p->values;
  for (int32_t i = 0; i < length; i++) {
    const int64_t index = ic_sum_index(&sums, first + offsets[i]);
    for (int64_t c = 0; c < width; c++)
      ic_store(carrier, values, c * stride + i, ic_load(carrier, sums.values, index + c * IC_CHUNK));
  }
  for (int64_t c = 0; c < width; c++)
    ic_store(carrier, values, c * stride + c, ic_load(carrier, p->diagonal, first + c));
  for (int32_t k = 0; k < chunk_count; k++)
    for (int64_t c = 0; c < width; c++)
      memset(ic_element(carrier, sums.values, (int64_t)p->chunks[k] * sums.stride + c * IC_CHUNK), 0,
             IC_CHUNK * ic_storage_size(carrier));
}

IC_INLINE ic_status open_in(ic_precision arithmetic, ic_by_value *p, int32_t first)
{
  const int32_t width = p->sums.width = p->links.widths[first];
  p->sums.first_chunk = first >> IC_CHUNK_BITS;
  load_columns(arithmetic, p, first);
  p->rule.kernels->subtract_links(&p->sums, ic_links_queue(&p->links, first)->first);
  ic_links_pass(&p->links, first);
  const ic_candidates node = {first, &p->sums, p->chunks, ic_set_drain(&p->sums.touched, p->chunks), p->diagonal};
  IC_TRY(ic_choose_rows(&p->rule, &node, p->shape, &p->kept));
  if (width == 1) gather(ic_carrier(arithmetic), 1, p, first, node.count);
  else if (width == 3) gather(ic_carrier(arithmetic), 3, p, first, node.count);
  else gather(ic_carrier(arithmetic), width, p, first, node.count);
  return IC_OK;
}

ic_status ic_by_value_open(ic_by_value *p, int32_t first, ic_node *node)
{
  *node = (ic_node){p->shape, p->values};
  switch (p->squeeze.arithmetic) {
  case IC_FP16: return open_in(IC_FP16, p, first);
  case IC_BF16: return open_in(IC_BF16, p, first);
  case IC_FP32: return open_in(IC_FP32, p, first);
  default: return open_in(IC_FP64, p, first);
  }
}

/* In floats where that is the arithmetic, which spares the conversions. */
IC_INLINE double less_square(ic_precision arithmetic, double diagonal, double entry)
{
  if (arithmetic == IC_FP32) return (float)diagonal - (float)entry * (float)entry;
  return ic_round(arithmetic, diagonal - ic_round(arithmetic, entry * entry));
}

IC_INLINE int32_t update_diagonal(ic_precision arithmetic, const ic_by_value *p, int32_t first, double least)
{
  const ic_precision carrier = ic_carrier(arithmetic);
  const int32_t width = p->shape->width, *offsets = p->shape->offsets;
  const int64_t stride = ic_padded(p->shape->length);
  for (int32_t i = width; i < p->kept; i++) {
    double diagonal = ic_load(carrier, p->diagonal, first + offsets[i]);
    for (int64_t c = 0; c < width; c++)
      diagonal = less_square(arithmetic, diagonal, ic_load(carrier, p->values, c * stride + i));
    ic_store(carrier, p->diagonal, first + offsets[i], diagonal);
    if (diagonal < least) return offsets[i];
  }
  return -1;
}

static void discard_second_order(ic_by_value *p)
{
  const size_t size = ic_storage_size(ic_carrier(p->squeeze.arithmetic)), kept = (size_t)p->kept * size;
  const size_t from = (size_t)ic_padded(p->shape->length) * size, to = (size_t)ic_padded(p->kept) * size;
  for (size_t c = 0; c < (size_t)p->shape->width; c++) {
    char *column = memmove((char *)p->values + c * to, (char *)p->values + c * from, kept);
    memset(column + kept, 0, to - kept);
  }
  p->shape->length = p->kept;
}

ic_status ic_by_value_close(ic_by_value *p, int32_t first, double least, int32_t *too_small)
{
  switch (p->squeeze.arithmetic) {
  case IC_FP16: *too_small = update_diagonal(IC_FP16, p, first, least); break;
  case IC_BF16: *too_small = update_diagonal(IC_BF16, p, first, least); break;
  case IC_FP32: *too_small = update_diagonal(IC_FP32, p, first, least); break;
  default: *too_small = update_diagonal(IC_FP64, p, first, least); break;
  }
  IC_TRY(ic_links_add(&p->links, first, (ic_node){p->shape, p->values}, p->kept));
  if (p->kept < p->shape->length) discard_second_order(p);
  return IC_OK;
}

/* They pass for a node at column 0. */
ic_status ic_by_value_subtract(ic_by_value *p, const ic_contribution *given, double least, int32_t *too_small)
{
  const ic_precision arithmetic = p->squeeze.arithmetic;
  const int32_t width = p->shape->width = given->width;
  p->kept = p->shape->length = width + given->length;
  for (int32_t i = 0; i < given->length; i++) p->shape->offsets[width + i] = given->rows[i].row;
  for (int32_t c = 0; c < width; c++) {
    void *column = ic_node_column(arithmetic, (ic_node){p->shape, p->values}, c);
    for (int32_t i = 0; i < given->length; i++)
      ic_store(ic_carrier(arithmetic), column, width + i, ic_round(arithmetic, ic_contributed(given, i, c)));
  }
  return ic_by_value_close(p, 0, least, too_small);
}
