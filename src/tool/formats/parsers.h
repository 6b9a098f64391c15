/* One parser for each format, and the test that tells it. The caller frees the contents, also after a failure. */
#pragma once

#include "tool/formats/text.h"

/* A matrix or a set of vectors, and what some formats put after a matrix. A table that is absent has no columns. */
typedef struct {
  table first, rhs, guess;
  int32_t block_size;
  int64_t *labels;
  bool is_uncounted; /* nothing told how many entries come */
} file_contents;

void file_contents_free(file_contents *contents);
/* Vectors come back in result->rhs. The caller frees both, also after a failure. */
bool convert_contents(const request *wanted, file_contents *contents, linear_system *result);
/* If it divides the rows. */
void take_block_size(linear_system *system, int32_t size);

enum { PETSC_VEC_ID = 1211214, PETSC_MAT_ID = 1211216 };

/* All start at the first byte, or where they are text and have no title, after the plain comments at the top. */
typedef bool format_test(reader in);
typedef bool format_parser(reader *in, file_contents *contents);

format_test is_abaqus_loads, is_amgx_binary, is_harwell_boeing, is_hypre_matrix, is_hypre_part, is_hypre_vector,
    is_matlab, is_matrix_market, is_npy, is_octave, is_petsc_ascii, is_petsc_binary, is_petsc_script, is_sheet;
format_parser parse_abaqus_loads, parse_amgx_binary, parse_harwell_boeing, parse_hypre_matrix, parse_hypre_vector,
    parse_matlab, parse_matrix_market, parse_npy, parse_octave, parse_petsc_ascii, parse_petsc_binary,
    parse_petsc_script, parse_sheet;

typedef struct {
  const char *name;
  format_test *is;
  format_parser *parse;
  enum { FOR_BOTH, FOR_MATRICES, FOR_VECTORS } use;
  bool has_variables;
} file_format;

/* Moves to where its parser starts. NULL after an error. */
const file_format *detect_format(reader *in);
/* Whether -format has only words that are known. */
bool check_format_option(io_context *io);

/* The comments that are not plain. */
bool is_market_header(span line);
bool is_octave_name(span line);

static inline bool is_header_comment(span line)
{
  return is_market_header(line) || is_octave_name(line);
}

/* What AMGX adds to Matrix Market: a comment such as `%%AMGX 2 2 diagonal rhs solution`. Start from all zeros. */
typedef struct {
  int64_t block_size;
  bool from_zero, has_diagonal, has_rhs, has_guess;
} amgx_header;

bool is_amgx_header(span line);
bool read_amgx_header(reader *text, amgx_header *header);
/* The values that it announces, after the last entry. */
bool read_amgx_appendix(reader *text, const amgx_header *header, file_contents *contents);

/* What PETSc wrote beside a binary file, or 0. */
int32_t block_size_in_info_file(const char *path);
