/* Tells a file's format from its first bytes or lines. */
#pragma once

#include "tool/formats/parsers.h"

typedef struct {
  const char *name;
  enum { FOR_BOTH, FOR_MATRICES, FOR_VECTORS } use;
  bool has_variables;
  bool comes_in_parts, has_info_file; /* what may lie beside such a file */
  binary_test *is_binary;
  binary_parser *parse_binary;
  text_test *is_text;
  text_parser *parse_text;
} file_format;

/* NULL after an error. For a text format, `text` is where its parser starts. */
const file_format *detect_format(stream *in, purpose kind, text_reader *text);
