/* One read, on its way through the layers of a file. */
#pragma once

#include "tool/formats/detect.h"

typedef struct {
  io_context *io;
  wish wanted;
  int layers;
  bool is_one_of_parts;      /* by its name; a format that comes in parts is then told, but not parsed */
  bool only_tells;           /* no format is parsed, and no archive opened */
  const file_format *format; /* once it is told, outside any archive */
  linear_system result;      /* vectors come back in result.rhs */
} request;

bool read_stream(request *read, stream *in);
bool read_archive(request *read, stream *in);
