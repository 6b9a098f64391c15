#include "tool/formats/detect.h"
#include "tool/formats/numpy.h"

#include <string.h>

#define BINARY(format) .is_binary = is_##format, .parse_binary = parse_##format
#define TEXT(format) .is_text = is_##format, .parse_text = parse_##format

static const file_format binary_formats[] = {
    {"PETSc binary", BINARY(petsc_binary), .has_variables = true, .has_info_file = true},
    {"NumPy's .npy", BINARY(npy)},
    {"AMGX binary", BINARY(amgx_binary)},
    {"MATLAB's .mat", BINARY(matlab), .has_variables = true}, /* last, as its marks are the weakest */
    {0},
};

/* Its title may look like a comment. */
static const file_format harwell_boeing = {"Harwell-Boeing", TEXT(harwell_boeing)};

/* Only the last has no header of its own. */
static const file_format text_formats[] = {
    {"Matrix Market", TEXT(matrix_market)},
    {"Octave's text", TEXT(octave), .has_variables = true},
    {"PETSc's ASCII", TEXT(petsc_ascii), .has_variables = true},
    {"PETSc's MATLAB output", TEXT(petsc_script), .has_variables = true},
    {"hypre's IJ", FOR_MATRICES, TEXT(hypre_matrix), .comes_in_parts = true},
    {"hypre's IJ", FOR_VECTORS, TEXT(hypre_vector), .comes_in_parts = true},
    {"Abaqus's loads", FOR_VECTORS, TEXT(abaqus_loads)},
    {"a table of numbers (triplets, a square, columns, Abaqus's matrix output)", TEXT(sheet)},
    {0},
};

static bool serves(const file_format *format, purpose kind)
{
  return format->use != (kind == WANT_MATRIX ? FOR_VECTORS : FOR_MATRICES);
}

static void fail_with_list(io_context *io, int64_t line, purpose kind, const char *cause)
{
  char list[IO_MESSAGE_SIZE] = "";
  const file_format *const tables[] = {text_formats, binary_formats};
  for (int k = 0; k < 2; k++)
    for (const file_format *format = tables[k]; format->name; format++)
      if (serves(format, kind)) append_text(list, sizeof list, "%s, ", format->name);
  io_set_error(io, line, "%s. The known formats are %sSciPy's .npz, AMGX's text, Harwell-Boeing and Rutherford-Boeing",
               cause, list);
}

static void fail_on_text(text_reader *text, purpose kind)
{
  stream bytes;
  text_reader preview = text_preview(text, &bytes);
  const span head = stream_whole(&bytes);
  char cause[IO_MESSAGE_SIZE / 4];
  span word;
  if (memchr(head.begin, '\0', (size_t)(head.end - head.begin))) {
    fail_with_list(text->io, 0, kind,
                   "it has NUL bytes: it is in an unknown binary format, UTF-32, or UTF-16 with no byte-order mark");
    return;
  }
  while (text_next_data_line_or(&preview, is_market_header))
    if (is_market_header(preview.rest))
      io_set_error(text->io, preview.line, "only comments may stand above the banner");
  if (!text_next_data_line(text) || !next_token(&text->rest, &word)) {
    io_set_error(text->io, 0, "the file is empty, or has only comments");
    return;
  }
  snprintf(cause, sizeof cause, "'%.*s' starts no known format, and no rows of numbers follow", SHOWN(word));
  fail_with_list(text->io, text->line, kind, cause);
}

static bool passes(const file_format *format, const text_reader *text)
{
  stream bytes;
  text_reader preview = text_preview(text, &bytes);
  return format->is_text(&preview);
}

static const file_format *detect_text(text_reader *text, purpose kind)
{
  if (passes(&harwell_boeing, text)) return &harwell_boeing;
  if (text_next_data_line_or(text, is_header_comment)) text_unread_line(text);
  for (const file_format *format = text_formats; format->name; format++)
    if (serves(format, kind) && passes(format, text)) return format;
  fail_on_text(text, kind);
  return NULL;
}

const file_format *detect_format(stream *in, purpose kind, text_reader *text)
{
  for (const file_format *format = binary_formats; format->name; format++)
    if (format->is_binary(in)) return format;
  if (stream_has_at(in, 0, "\x89HDF", 4))
    fail_with_list(in->io, 0, kind, "it is an HDF5 file, but not one of MATLAB's -v7.3");
  else if (stream_has_at(in, 0, "Octave-1-", 9))
    io_set_error(in->io, 0, "it is in Octave's binary format; save it with -text or -v7");
  else if (stream_has_at(in, 0, "\x80\x04\x95", 3) || stream_has_at(in, 0, "\x80\x05\x95", 3))
    io_set_error(in->io, 0, PICKLE_REFUSAL);
  if (io_failed(in->io)) return NULL;
  *text = text_open(in);
  return detect_text(text, kind);
}
