/* One parser for each format. The caller frees the contents, also after a failure. */
#pragma once

#include "tool/formats/table.h"
#include "tool/formats/text.h"

/* A matrix or a set of vectors, and what some formats put after a matrix. A table that is absent has no columns. */
typedef struct {
  table first, rhs, guess;
} file_contents;

enum { PETSC_VEC_ID = 1211214, PETSC_MAT_ID = 1211216 };

bool is_petsc_binary(stream *in);
bool parse_petsc_binary(stream *in, file_contents *contents);

/* Starts with the banner as the current line. */
bool is_matrix_market(span line);
bool parse_matrix_market(text_reader *text, file_contents *contents);

/* Starts before the first line. */
bool is_harwell_boeing(const text_reader *text);
bool parse_harwell_boeing(text_reader *text, file_contents *contents);

/* Starts with the first row as the current line, and gives up past `length` rows. */
bool parse_columns(text_reader *text, int64_t length, table *vectors);
