#include "engine/numeric/links.h"

ic_status ic_links_create(ic_arena *arena, ic_precision arithmetic, const uint8_t *widths, int32_t reach,
                          int32_t eliminated, ic_links *links)
{
  int64_t size = 1;
  while (size <= reach) size *= 2;
  *links = (ic_links){.arithmetic = arithmetic,
                      .widths = widths,
                      .eliminated = eliminated,
                      .pool.arena = arena,
                      .queues = ic_allocate_zeroed(arena, size, sizeof(ic_queue)),
                      .mask = (uint32_t)(size - 1),
                      .ranks = ic_allocate(arena, (int64_t)reach + 2, sizeof(int32_t))};
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

/* Some increasing rows of a node, and where they go in chunks. */
typedef struct {
  int32_t begin, open, end; /* positions in the node; the rows from the second on are not eliminated */
  int32_t count, nodes;
  void *values;
  int32_t *chunks;
} part;

typedef struct {
  ic_links *links;
  int32_t first;
  ic_node node;
  char *free; /* the room for the next link */
} source;

IC_INLINE part survey(const source *s, int32_t begin, int32_t end)
{
  part p = {begin, begin, end, 0, 0, NULL, NULL};
  for (int32_t i = begin, last = -1; i < end; i++) {
    const int32_t row = s->first + s->node.shape->offsets[i];
    p.count += row >> IC_CHUNK_BITS != last;
    p.open += row < s->links->eliminated;
    p.nodes += row < s->links->eliminated && s->links->widths[row] > 0;
    s->links->ranks[i] = p.count - 1;
    last = row >> IC_CHUNK_BITS;
  }
  return p;
}

IC_INLINE void fill_chunks(ic_precision carrier, int32_t width, const source *s, const part *p)
{
  const int32_t *offsets = s->node.shape->offsets, *ranks = s->links->ranks;
  const int64_t stride = ic_padded(s->node.shape->length);
  for (int32_t i = p->begin; i < p->end; i++) {
    const int32_t row = s->first + offsets[i];
    p->chunks[ranks[i]] = row >> IC_CHUNK_BITS;
    for (int64_t c = 0; c < width; c++)
      ic_store(carrier, p->values, ((int64_t)ranks[i] * width + c) * IC_CHUNK + (row & (IC_CHUNK - 1)),
               ic_load(carrier, s->node.values, c * stride + i));
  }
}

/* The node whose rows start at `position` is to subtract the chunks of `p` from `rank` on. */
IC_INLINE void add_link(ic_precision carrier, int32_t width, source *s, int32_t position, const part *p, int32_t rank)
{
  const int32_t row = s->first + s->node.shape->offsets[position], rows = s->links->widths[row];
  const int64_t stride = ic_padded(s->node.shape->length);
  ic_queue *queue = ic_links_queue(s->links, row);
  ic_link *link = (ic_link *)s->free;
  *link = (ic_link){NULL, ic_element(carrier, p->values, (int64_t)rank * width * IC_CHUNK), p->chunks + rank,
                    p->count - rank, width};
  for (int32_t r = 0; r < rows; r++)
    for (int32_t c = 0; c < width; c++)
      ic_store(carrier, link + 1, r * width + c, ic_load(carrier, s->node.values, c * stride + position + r));
  s->free += sizeof *link + (((size_t)(rows * width) * ic_storage_size(carrier) + 7) & ~(size_t)7);
  *(queue->last ? &queue->last->next : &queue->first) = link;
  queue->last = link;
}

/* The diagonal is kept up to date elsewhere, so a single row needs only those below it. */
IC_INLINE void link_within(ic_precision carrier, int32_t width, source *s, const part *p)
{
  for (int32_t i = p->begin, rows; i < p->open; i += rows) {
    rows = s->links->widths[s->first + s->node.shape->offsets[i]];
    if (i + 1 < p->end) add_link(carrier, width, s, i, p, s->links->ranks[i + 1]);
  }
}

static void link_across(ic_precision carrier, source *s, const part *multipliers, const part *p)
{
  const int32_t *offsets = s->node.shape->offsets;
  for (int32_t i = multipliers->begin, next = p->begin; i < multipliers->open;) {
    while (next < p->end && offsets[next] < offsets[i]) next++;
    if (next == p->end) return;
    add_link(carrier, s->node.shape->width, s, i, p, s->links->ranks[next]);
    i += s->links->widths[s->first + offsets[i]];
  }
}

/* Lays out one block: its head, the values and the chunks of both parts, and the links. */
IC_INLINE ic_held *take_block(ic_precision carrier, int32_t width, source *s, part *kept, part *second)
{
  const size_t unit = ic_pool_unit(carrier), chunks = (size_t)kept->count + (size_t)second->count;
  const size_t links_start = unit * (1 + chunks * (size_t)width) + (chunks + 1) / 2 * 2 * sizeof(int32_t);
  const size_t link_bytes = ((size_t)kept->nodes + (size_t)second->nodes) * (sizeof(ic_link) + 4) +
                            (size_t)second->end * (size_t)width * ic_storage_size(carrier);
  const int64_t units = (int64_t)((links_start + link_bytes * (second->count ? 2 : 1)) / unit + 1);
  char *block = ic_pool_take(carrier, &s->links->pool, units);
  if (!block) return NULL;
  kept->values = block + unit;
  second->values = block + unit * (1 + (size_t)kept->count * (size_t)width);
  kept->chunks = (int32_t *)(block + unit * (1 + chunks * (size_t)width));
  second->chunks = kept->chunks + kept->count;
  s->free = block + links_start;
  ((ic_held *)block)->units = units;
  return (ic_held *)block;
}

IC_INLINE int32_t last_eliminated(const source *s, const part *p)
{
  return p->open > p->begin ? s->first + s->node.shape->offsets[p->open - 1] : -1;
}

static void release_after(const source *s, int32_t row, ic_held *held)
{
  while (s->links->widths[row] == 0) row--;
  ic_queue *queue = ic_links_queue(s->links, row);
  held->next = queue->spent;
  queue->spent = held;
}

IC_INLINE ic_status add(ic_precision carrier, int32_t width, source s, int32_t kept_length)
{
  part kept = survey(&s, width, kept_length), second = survey(&s, kept_length, s.node.shape->length);
  const int32_t last_kept = last_eliminated(&s, &kept), last_second = last_eliminated(&s, &second);
  if (last_kept < 0 && last_second < 0) return IC_OK;
  ic_held *held = take_block(carrier, width, &s, &kept, &second);
  if (!held) return IC_NO_MEMORY;
  fill_chunks(carrier, width, &s, &kept);
  link_within(carrier, width, &s, &kept);
  if (second.count > 0) {
    fill_chunks(carrier, width, &s, &second);
    link_across(carrier, &s, &kept, &second);
    link_across(carrier, &s, &second, &kept);
  }
  release_after(&s, last_kept > last_second ? last_kept : last_second, held);
  return IC_OK;
}

IC_INLINE ic_status add_in(ic_precision carrier, source s, int32_t kept)
{
  const int32_t width = s.node.shape->width;
  return width == 1 ? add(carrier, 1, s, kept) : width == 3 ? add(carrier, 3, s, kept) : add(carrier, width, s, kept);
}

ic_status ic_links_add(ic_links *links, int32_t first, ic_node node, int32_t kept)
{
  const source s = {links, first, node, NULL};
  links->flops += (double)node.shape->width * kept * (2.0 * node.shape->length - kept);
  if (kept == node.shape->width) return IC_OK;
  return links->arithmetic == IC_FP64 ? add_in(IC_FP64, s, kept) : add_in(IC_FP32, s, kept);
}
