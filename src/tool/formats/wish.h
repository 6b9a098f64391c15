/* What a caller wants from a file. */
#pragma once

#include "tool/formats/context.h"

typedef enum { WANT_MATRIX, WANT_RHS, WANT_MODES, WANT_POINTS } purpose;

typedef struct {
  purpose kind;
  int32_t rows;         /* of the matrix that vectors go with */
  const char *variable; /* or NULL */
} wish;

static inline const char *variable_option(const io_context *io)
{
  return io->variable_option ? io->variable_option : "-variable";
}
