#include "tool/formats/wish.h"
#include "tool/formats/spans.h"

static const char kFormats[] = "dense, triplets, abaqus, columns, indexed, header, no_header, decimal";

const char *variable_option(const io_context *io)
{
  return io->variable_option ? io->variable_option : "-variable";
}

static bool is_listed(const char *list, span word)
{
  for (span rest = span_of(list), item; next_field(&rest, ',', &item);)
    if (same_word(item, word)) return true;
  return false;
}

bool is_format_named(const io_context *io, const char *word)
{
  return io->format && is_listed(io->format, span_of(word));
}

bool check_format_option(io_context *io)
{
  for (span rest = span_of(io->format ? io->format : ""), word; next_field(&rest, ',', &word);)
    if (!is_listed(kFormats, word)) return FAIL(io, "-format %s: its words must be among %s", io->format, kFormats);
  return true;
}
