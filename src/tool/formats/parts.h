/* The files that the ranks of a program wrote side by side: NAME.00000, NAME.00001 and so on, with any ending. */
#pragma once

#include <limits.h>
#include "tool/formats/stream.h"

enum { PART_DIGITS = 5 };

typedef struct {
  char path[PATH_MAX];
  size_t number_at;
  int count; /* 0 if the name is not that of a part */
  int64_t bytes;
  int next;
  FILE *file;
} file_parts;

/* Where the last number of five digits after a point starts in the file's own name, or 0. */
size_t find_part_number(const char *path);
/* Returns the file to open first: `path`, or the first part if only the parts of that name exist. */
const char *find_parts(const char *path, file_parts *parts);
/* All the parts, one after the other. */
stream stream_of_parts(io_context *io, file_parts *parts);
