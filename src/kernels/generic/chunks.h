/* The loops of the left-looking factorization, on the vectors and operations of columns.h. */
#pragma once

IC_INLINE void subtract_link(ic_precision arithmetic, int32_t width, int32_t sources, ic_sums *sums,
                             const ic_link *link)
{
  const void *values = link->values;
  pack multipliers[IC_MAX_WIDTH][IC_MAX_WIDTH];
  for (int32_t c = 0; c < width; c++)
    for (int32_t s = 0; s < sources; s++) multipliers[c][s] = pack_entry(arithmetic, link + 1, c * sources + s);
  for (const int32_t *chunk = link->chunks, *end = chunk + link->count; chunk < end; chunk++) {
    const int32_t place = *chunk - sums->first_chunk;
    void *target = entry(arithmetic, sums->values, (int64_t)place * sums->stride);
    ic_set_insert(&sums->touched, place);
    for (int32_t lane = 0; lane < IC_CHUNK; lane += pack_lanes(arithmetic)) {
      pack rows[IC_MAX_WIDTH];
      for (int32_t s = 0; s < sources; s++) rows[s] = pack_load(entry(arithmetic, values, s * IC_CHUNK + lane));
      for (int32_t c = 0; c < width; c++) {
        pack updated = pack_load(entry(arithmetic, target, c * IC_CHUNK + lane));
        for (int32_t s = 0; s < sources; s++) updated = pack_update(arithmetic, updated, rows[s], multipliers[c][s]);
        pack_store(entry(arithmetic, target, c * IC_CHUNK + lane), updated);
      }
    }
    values = entry(arithmetic, values, sources * IC_CHUNK);
  }
}

/* Each link lies in the block of another node, which has seldom stayed in the cache. */
IC_INLINE void fetch_link(const ic_link *link)
{
  if (!link) return;
  __builtin_prefetch(link->next);
  __builtin_prefetch(link->chunks);
  __builtin_prefetch(link->values);
}

IC_INLINE void subtract_list(ic_precision arithmetic, int32_t width, ic_sums *given, const ic_link *link)
{
  ic_sums sums = *given;
  for (; link; link = link->next) {
    fetch_link(link->next);
    if (link->width == 1) subtract_link(arithmetic, width, 1, &sums, link);
    else if (link->width == 3) subtract_link(arithmetic, width, 3, &sums, link);
    else if (link->width == 2) subtract_link(arithmetic, width, 2, &sums, link);
    else subtract_link(arithmetic, width, 4, &sums, link);
  }
  given->touched = sums.touched;
}

IC_INLINE void subtract_links(ic_precision arithmetic, ic_sums *sums, const ic_link *first)
{
  switch (sums->width) {
  case 1: subtract_list(arithmetic, 1, sums, first); break;
  case 2: subtract_list(arithmetic, 2, sums, first); break;
  case 3: subtract_list(arithmetic, 3, sums, first); break;
  default: subtract_list(arithmetic, 4, sums, first); break;
  }
}

IC_INLINE pack negated_square(ic_precision carrier, int32_t width, pack t[][IC_MAX_WIDTH], const void *rows)
{
  pack sum = pack_fill(carrier, 0);
  for (int32_t r = 0; r < width; r++) {
    pack image = pack_multiply(carrier, t[r][0], pack_load(rows));
    for (int32_t c = 1; c <= r; c++)
      image = pack_update(carrier, image, t[r][c], pack_load(entry(carrier, rows, c * IC_CHUNK)));
    sum = pack_update(carrier, sum, image, image);
  }
  return sum;
}

IC_INLINE void search_chunks(ic_precision carrier, int32_t width, ic_sums sums, const ic_search *search)
{
  const pack zero = pack_fill(carrier, 0), bound = pack_fill(carrier, -search->tolerance * search->tolerance);
  pack t[IC_MAX_WIDTH][IC_MAX_WIDTH];
  uint64_t large = 0;
  for (int32_t r = 0; r < width; r++)
    for (int32_t c = 0; c <= r; c++) t[r][c] = pack_fill(carrier, c == 0 ? search->t[r][c] : -search->t[r][c]);
  for (int64_t k = 0, count = search->count; k < count; k++) {
    const int64_t place = search->chunks[k];
    large &= -(uint64_t)(k % 8 != 0);
    for (int32_t lane = 0; lane < IC_CHUNK; lane += pack_lanes(carrier)) {
      const pack square = negated_square(carrier, width, t, entry(carrier, sums.values, place * sums.stride + lane));
      const pack diagonal = pack_load(entry(carrier, search->diagonal, (sums.first_chunk + place) * IC_CHUNK + lane));
      const pack least = pack_multiply(carrier, bound, pack_max_magnitude(carrier, zero, diagonal));
      pack_store(entry(carrier, search->negated_squares, k * IC_CHUNK + lane), square);
      large |= (uint64_t)pack_not_at_least(carrier, square, least) << (k % 8 * IC_CHUNK + lane);
    }
    search->large[k / 8] = large;
  }
}

IC_INLINE void find_large(ic_precision carrier, const ic_sums *sums, const ic_search *search)
{
  switch (sums->width) {
  case 1: search_chunks(carrier, 1, *sums, search); break;
  case 2: search_chunks(carrier, 2, *sums, search); break;
  case 3: search_chunks(carrier, 3, *sums, search); break;
  default: search_chunks(carrier, 4, *sums, search); break;
  }
}
