/* What a caller wants from a file. */
#pragma once

#include "tool/formats/context.h"

typedef enum { WANT_MATRIX, WANT_RHS, WANT_MODES, WANT_POINTS } purpose;

typedef struct {
  purpose kind;
  int32_t rows;         /* of the matrix that vectors go with */
  const char *variable; /* or NULL */
} wish;

const char *variable_option(const io_context *io);
/* Whether the word is among those of -format. */
bool is_format_named(const io_context *io, const char *word);
bool check_format_option(io_context *io);
