/* Tells a file's format from its first bytes or lines. */
#include "tool/formats/numpy.h"

#define FORMAT(name) .is = is_##name, .parse = parse_##name

enum { SAMPLE = 1 << 16 };

/* Told by the very start. MATLAB has the weakest marks, and Harwell-Boeing's title may look like a comment. */
static const file_format first_formats[] = {
    {"PETSc binary", FORMAT(petsc_binary), .has_variables = true},
    {"NumPy's .npy", FORMAT(npy)},
    {"AMGX binary", FORMAT(amgx_binary)},
    {"MATLAB's .mat", FORMAT(matlab), .has_variables = true},
    {"Harwell-Boeing and Rutherford-Boeing", FORMAT(harwell_boeing)},
    {0},
};

/* Only the last has no header of its own. */
static const file_format formats_after_comments[] = {
    {"Matrix Market (AMGX's too)", FORMAT(matrix_market)},
    {"Octave's text", FORMAT(octave), .has_variables = true},
    {"PETSc's ASCII", FORMAT(petsc_ascii), .has_variables = true},
    {"PETSc's MATLAB output", FORMAT(petsc_script), .has_variables = true},
    {"hypre's IJ", FORMAT(hypre_matrix), .use = FOR_MATRICES},
    {"hypre's IJ", FORMAT(hypre_vector), .use = FOR_VECTORS},
    {"Abaqus's loads", FORMAT(abaqus_loads), .use = FOR_VECTORS},
    {"a table of numbers (triplets, a square, columns, Abaqus's matrix output)", FORMAT(sheet)},
    {0},
};

static bool serves(const file_format *format, const reader *in)
{
  return format->use != (in->wanted->kind == WANT_MATRIX ? FOR_VECTORS : FOR_MATRICES);
}

static const file_format *find_among(const file_format *format, const reader *in)
{
  for (; format->name; format++)
    if (serves(format, in) && format->is(*in)) return format;
  return NULL;
}

static bool fail_with_list(const reader *in, int64_t line, const char *cause)
{
  const file_format *const tables[] = {formats_after_comments, first_formats};
  char list[IO_MESSAGE_SIZE] = "";
  for (int k = 0; k < 2; k++)
    for (const file_format *format = tables[k]; format->name; format++)
      if (serves(format, in)) append_text(list, sizeof list, "%s, ", format->name);
  return FAIL_AT(in->io, line, "%s. The known formats are %sand SciPy's .npz", cause, list);
}

static bool refuse_foreign_binary(const reader *in)
{
  if (HAS_AT(in->unread, 0, "\x89HDF")) fail_with_list(in, 0, "it is an HDF5 file, but not one of MATLAB's -v7.3");
  if (HAS_AT(in->unread, 0, "Octave-1-"))
    io_set_error(in->io, 0, "it is in Octave's binary format; save it with -text or -v7");
  if (HAS_AT(in->unread, 0, "\x80\x04\x95") || HAS_AT(in->unread, 0, "\x80\x05\x95"))
    io_set_error(in->io, 0, PICKLE_REFUSAL);
  return io_failed(in->io);
}

static bool fail_on_text(reader *text)
{
  reader ahead = *text;
  char cause[IO_MESSAGE_SIZE / 4];
  span word;
  ahead.unread = head_of(ahead.unread, SAMPLE);
  if (has_byte(ahead.unread, '\0'))
    return fail_with_list(
        text, 0, "it has NUL bytes: it is in an unknown binary format, UTF-32, or UTF-16 with no byte-order mark");
  while (text_next_data_line_or(&ahead, is_market_header))
    if (is_market_header(ahead.rest)) return TEXT_FAIL(&ahead, "only comments may stand above the banner");
  if (!text_next_data_line(text) || !next_token(&text->rest, &word))
    return FAIL(text->io, "the file is empty, or has only comments");
  snprintf(cause, sizeof cause, "'%.*s' starts no known format, and no rows of numbers follow", SHOWN(word));
  return fail_with_list(text, text->line, cause);
}

const file_format *detect_format(reader *in)
{
  if (refuse_foreign_binary(in)) return NULL;
  const file_format *format = find_among(first_formats, in);
  if (format) return format;
  if (text_next_data_line_or(in, is_header_comment)) text_unread_line(in);
  if (!(format = find_among(formats_after_comments, in))) fail_on_text(in);
  return format;
}
