/* One parser for each format, and the test that tells it. The caller frees the contents, also after a failure. */
#pragma once

#include "tool/formats/table.h"
#include "tool/formats/text.h"
#include "tool/formats/wish.h"

/* A matrix or a set of vectors, and what some formats put after a matrix. A table that is absent has no columns. */
typedef struct {
  table first, rhs, guess;
  int32_t block_size;
  int64_t *labels;
  bool is_uncounted; /* nothing told how many entries come */
} file_contents;

void file_contents_free(file_contents *contents);
/* Vectors come back in result->rhs. The caller frees both, also after a failure. */
bool convert_contents(io_context *io, const wish *wanted, file_contents *contents, linear_system *result);
/* If it divides the rows. */
void take_block_size(linear_system *system, int32_t size);

enum { PETSC_VEC_ID = 1211214, PETSC_MAT_ID = 1211216 };

typedef bool binary_test(stream *in);
typedef bool binary_parser(stream *in, const wish *wanted, file_contents *contents);

binary_test is_amgx_binary, is_matlab, is_npy, is_petsc_binary;
binary_parser parse_amgx_binary, parse_matlab, parse_npy, parse_petsc_binary;

/* Both start before the first line that is not a plain comment; those of Harwell-Boeing before the very first. A test
   gets a preview, which it may use up. */
typedef bool text_test(text_reader *preview);
typedef bool text_parser(text_reader *text, const wish *wanted, file_contents *contents);

text_test is_abaqus_loads, is_harwell_boeing, is_hypre_matrix, is_hypre_vector, is_matrix_market, is_octave,
    is_petsc_ascii, is_petsc_script, is_sheet;
text_parser parse_abaqus_loads, parse_harwell_boeing, parse_hypre_matrix, parse_hypre_vector, parse_matrix_market,
    parse_octave, parse_petsc_ascii, parse_petsc_script, parse_sheet;

/* The comments that are not plain. */
bool is_market_header(span line);
bool is_octave_name(span line);

static inline bool is_header_comment(span line)
{
  return is_market_header(line) || is_octave_name(line);
}

/* What PETSc wrote beside a binary file, or 0. */
int32_t block_size_in_info_file(const char *path);
