#include "engine/option_table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

double ic_option_get(const ic_option *option, const void *values)
{
  const void *field = (const char *)values + option->offset;
  switch (option->type) {
  case IC_BOOL: return *(const bool *)field;
  case IC_INT32: return *(const int32_t *)field;
  case IC_INT64: return (double)*(const int64_t *)field;
  default: return *(const double *)field;
  }
}

void ic_option_set(const ic_option *option, void *values, double value)
{
  void *field = (char *)values + option->offset;
  switch (option->type) {
  case IC_BOOL: *(bool *)field = value != 0; break;
  case IC_INT32: *(int32_t *)field = (int32_t)fmin(value, INT32_MAX); break;
  case IC_INT64: *(int64_t *)field = value < 0x1p63 ? (int64_t)ceil(value) : INT64_MAX; break;
  default: *(double *)field = value; break;
  }
}

void ic_options_reset(const ic_option_table *table, void *values)
{
  for (const ic_option *row = table->rows; row < table->rows + table->count; row++)
    ic_option_set(row, values, row->initial);
}

ic_phase ic_options_compare(const ic_option_table *table, const void *a, const void *b)
{
  ic_phase phase = IC_PHASE_NONE;
  for (const ic_option *row = table->rows; row < table->rows + table->count; row++)
    if (row->phase > phase && ic_option_get(row, a) != ic_option_get(row, b)) phase = row->phase;
  return phase;
}

static int count_choices(const ic_option *option)
{
  int count = 0;
  while (option->choices[count]) count++;
  return count;
}

bool ic_option_allows(const ic_option *option, double value)
{
  if (isnan(value) || (isinf(value) && option->type != IC_INT64)) return false;
  if (option->type == IC_INT32 && value != floor(value)) return false;
  if (option->choices) return value >= 0 && value < count_choices(option);
  if (option->word && value == option->word_value) return true;
  if ((value == 0 && option->positive) || (option->most != 0 && value > option->most)) return false;
  return value >= option->least && (option->below == 0 || value < option->below);
}

const char *ic_option_demand(const ic_option *option, char buffer[IC_OPTION_TEXT])
{
  ic_text text = ic_text_open(buffer, IC_OPTION_TEXT);
  if (option->type == IC_BOOL) return "true or false";
  if (option->choices) {
    ic_append(&text, "one of");
    for (const char *const *choice = option->choices; *choice; choice++) ic_append(&text, " %s", *choice);
    return buffer;
  }
  ic_append(&text, "a %s%snumber", option->positive ? "positive " : "", option->type == IC_DOUBLE ? "" : "whole ");
  if (!option->positive) ic_append(&text, " of at least %.15g", option->least);
  if (option->below != 0) ic_append(&text, " and below %.15g", option->below);
  if (option->most != 0) ic_append(&text, " and at most %.15g", option->most);
  if (option->word) ic_append(&text, ", or %s", option->word);
  return buffer;
}

const char *ic_option_format(const ic_option *option, double value, char text[IC_OPTION_TEXT])
{
  if (option->type == IC_BOOL) return value != 0 ? "true" : "false";
  if (option->word && value == option->word_value) return option->word;
  return option->choices ? option->choices[(int)value] : ic_format_number(value, text);
}

const char *ic_format_number(double value, char text[IC_OPTION_TEXT])
{
  snprintf(text, IC_OPTION_TEXT, "%.15g", value);
  if (!isfinite(value)) return text;
  if (strtod(text, NULL) != value) snprintf(text, IC_OPTION_TEXT, "%.17g", value);
  char *separator = text + strspn(text, "-0123456789");
  const size_t length = strcspn(separator, "e0123456789");
  if (length > 0) {
    *separator = '.';
    memmove(separator + 1, separator + length, strlen(separator + length) + 1);
  }
  return text;
}

void ic_describe_options(const ic_option_table *table, const void *values, ic_text *text)
{
  enum { LINE = 80 };
  char value[IC_OPTION_TEXT];
  size_t line_start = text->length;
  for (const ic_option *row = table->rows, *end = row + table->count; row < end; row++) {
    if (row->unlisted) continue;
    ic_append(text, "%s %s", row->name, ic_option_format(row, ic_option_get(row, values), value));
    const bool ends_line = row + 1 == end || text->length - line_start >= LINE;
    ic_append(text, ends_line ? "\n" : ", ");
    if (ends_line) line_start = text->length;
  }
}

void ic_append_command_line(const ic_option_table *table, const void *values, uint64_t given, const char *owner_prefix,
                            ic_text *text)
{
  char value[IC_OPTION_TEXT];
  for (const ic_option *row = table->rows; given; row++, given >>= 1)
    if (given & 1)
      ic_append(text, "-%s%s%s %s%s", owner_prefix, table->prefix, row->name,
                ic_option_format(row, ic_option_get(row, values), value), given > 1 ? " " : "");
}
