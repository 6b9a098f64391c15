/* The members of an archive that are named like parts. They come in any order, so they are held until its end. */
#pragma once

#include "tool/formats/stream.h"

typedef struct {
  char *name, *bytes;
  size_t size;
} held_member;

/* Start from all zeros. */
typedef struct {
  held_member *items;
  int count;
  int64_t bytes;
} held_members;

/* Some that follow each other. A stream uses the range up. */
typedef struct {
  const held_member *begin, *end;
  size_t offset;
} member_range;

bool hold_member(held_members *held, const char *name, stream *member);
void sort_members(held_members *held);
/* After sorting: this member, and those after it whose names differ only in the number. */
member_range parts_from(const held_members *held, const held_member *first);
stream stream_of_members(stream *archive, member_range *range);
void held_members_free(held_members *held);
