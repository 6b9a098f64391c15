/* Runs a parser that trusts its input in a process of its own, so that a damaged file can neither crash this one, nor
   hang it, nor take all memory. */
#pragma once

#include "tool/formats/table.h"

typedef struct {
  const char *name; /* for messages */
  int64_t bytes;    /* of memory beyond what this process has */
  int64_t seconds;  /* of CPU time */
  bool (*parse)(io_context *io, const void *argument, table *t);
  const void *argument;
} confined_parser;

/* Only the table and the error come back. */
bool parse_confined(io_context *io, const confined_parser *parser, table *t);
