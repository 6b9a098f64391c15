/* The steps of reading a .mat file. */
#pragma once

#include "tool/formats/arrays.h"
#include "tool/formats/stream.h"
#include "tool/formats/wish.h"

#define MATLAB_DAMAGE "the MATLAB file is cut short or damaged"

static inline int64_t word_at(const char *bytes, int64_t k, bool big_endian)
{
  return (int64_t)array_value(&(array){bytes, k + 1, 'u', 4, big_endian}, k);
}

bool is_matlab_v4(stream *in);
bool parse_matlab_v4(stream *in, const wish *wanted, table *t);

/* The versions after 4 have one. */
bool has_matlab_header(stream *in);
/* The whole file must be in the stream's buffer, and stays there. */
bool check_matlab_frames(stream *in);

typedef struct {
  const char *path; /* of a copy, which is removed once it is open */
  const wish *wanted;
} matio_task;

/* For parse_confined(): the file stays open until the process ends. */
bool parse_with_matio(io_context *io, const void *task, table *t);
