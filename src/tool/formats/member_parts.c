#include "tool/formats/member_parts.h"

#include <stdlib.h>
#include <string.h>
#include "tool/formats/parts.h"

static char *copy_of(io_context *io, const char *bytes, size_t size)
{
  char *copy = io_allocate(io, (int64_t)size + 1, 1);
  return copy ? memcpy(copy, bytes, size) : NULL;
}

bool hold_member(held_members *held, const char *name, stream *member)
{
  io_context *io = member->io;
  const size_t size = stream_peek(member, SIZE_MAX);
  if ((held->bytes += (int64_t)(size + strlen(name))) > io->memory_limit)
    return FAIL(io, "there is not enough memory for all the parts; unpack them first");
  held_member *items = io_resize(io, held->items, held->count + 1, sizeof *items);
  if (!items) return false;
  held->items = items;
  items[held->count++] = (held_member){copy_of(io, name, strlen(name)), copy_of(io, stream_bytes(member), size), size};
  return !io_failed(io);
}

static int compare_but_for_number(const char *a, const char *b)
{
  const size_t at = find_part_number(a), other = find_part_number(b);
  if (at != other) return at < other ? -1 : 1;
  const int order = strncmp(a, b, at);
  return order ? order : strcmp(a + at + PART_DIGITS, b + at + PART_DIGITS);
}

static int compare_members(const void *first, const void *second)
{
  const held_member *a = first, *b = second;
  const int order = compare_but_for_number(a->name, b->name);
  return order ? order : strcmp(a->name, b->name);
}

void sort_members(held_members *held)
{
  if (held->count > 0) qsort(held->items, (size_t)held->count, sizeof *held->items, compare_members);
}

member_range parts_from(const held_members *held, const held_member *first)
{
  const held_member *end = first + 1;
  while (end < held->items + held->count && compare_but_for_number(first->name, end->name) == 0) end++;
  return (member_range){first, end, 0};
}

static size_t produce(stream *self, char *bytes, size_t size)
{
  member_range *range = self->state;
  for (; range->begin < range->end && range->offset == range->begin->size; range->begin++) range->offset = 0;
  if (range->begin == range->end) return 0;
  if (size > range->begin->size - range->offset) size = range->begin->size - range->offset;
  memcpy(bytes, range->begin->bytes + range->offset, size);
  range->offset += size;
  return size;
}

stream stream_of_members(stream *archive, member_range *range)
{
  return stream_above(archive, produce, NULL, range);
}

void held_members_free(held_members *held)
{
  for (int k = 0; k < held->count; k++) {
    free(held->items[k].name);
    free(held->items[k].bytes);
  }
  free(held->items);
}
