/* What AMGX adds to Matrix Market: a comment such as `%%AMGX 2 2 diagonal rhs solution`, and after the entries the
   values that it announces. */
#pragma once

#include "tool/formats/parsers.h"

/* Start from all zeros. */
typedef struct {
  int64_t block_size;
  bool from_zero, has_diagonal, has_rhs, has_guess;
} amgx_header;

bool is_amgx_header(span line);
/* From the current line. */
bool read_amgx_header(text_reader *text, amgx_header *header);
/* Starts when the last entry has been read. */
bool read_amgx_appendix(text_reader *text, const amgx_header *header, file_contents *contents);
