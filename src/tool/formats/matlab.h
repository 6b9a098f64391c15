/* The steps of reading a .mat file. */
#pragma once

#include "tool/formats/stream.h"
#include "tool/formats/table.h"
#include "tool/formats/wish.h"

/* The whole file must be in the stream's buffer, and stays there. */
bool check_matlab_frames(stream *in);

typedef struct {
  const char *path; /* of a copy, which is removed once it is open */
  const wish *wanted;
} matio_task;

/* For parse_confined(): the file stays open until the process ends. */
bool parse_with_matio(io_context *io, const void *task, table *t);
