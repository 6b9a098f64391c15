#include "tool/formats/spans.h"

#include <stddef.h>
#include <string.h>

bool starts_spreadsheet_error(span text)
{
  static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  for (size_t k = 0; k < sizeof errors / sizeof *errors; k++)
    if (starts_with(text, errors[k])) return true;
  return false;
}

bool next_token(span *rest, span *token)
{
  const char *p = rest->begin;
  while (p < rest->end && is_blank(*p)) p++;
  if (p == rest->end || starts_comment((span){p, rest->end})) return false;
  token->begin = p;
  while (p < rest->end && !is_blank(*p)) p++;
  token->end = rest->begin = p;
  return true;
}

/* Not strncasecmp(): in a Turkish locale, I is not the capital of i. */
bool token_is(span token, const char *lower_case_word)
{
  for (; token.begin < token.end && *lower_case_word; token.begin++, lower_case_word++) {
    const char c = *token.begin;
    if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != *lower_case_word) return false;
  }
  return token.begin == token.end && !*lower_case_word;
}

bool token_has_any(span token, const char *characters)
{
  for (; *characters; characters++)
    if (memchr(token.begin, *characters, (size_t)(token.end - token.begin))) return true;
  return false;
}

const char *advice_on(span token)
{
  if (token_has_any(token, ",;")) return ": write decimals with a point, and put blanks between numbers";
  for (const char *p = token.begin; p < token.end; p++)
    if ((*p < ' ' || *p > '~') && !is_blank(*p)) return ": it has a character that is not plain ASCII";
  return "";
}

span span_of(const char *text)
{
  return (span){text, text + strlen(text)};
}

span trimmed(span text)
{
  while (text.begin < text.end && is_blank(*text.begin)) text.begin++;
  while (text.begin < text.end && is_blank(text.end[-1])) text.end--;
  return text;
}

const char *find_text(span text, const char *part)
{
  const ptrdiff_t length = (ptrdiff_t)strlen(part);
  for (const char *p = text.begin; text.end - p >= length; p++)
    if (*p == *part && memcmp(p, part, (size_t)length) == 0) return p;
  return NULL;
}

static const char *after_blanks(span text)
{
  while (text.begin < text.end && is_blank(*text.begin)) text.begin++;
  return text.begin;
}

bool take_word(span *rest, const char *word)
{
  const char *p = after_blanks(*rest);
  for (; *word; p++, word++)
    if (p == rest->end || *p != *word) return false;
  rest->begin = p;
  return true;
}

bool take_count(span *rest, int64_t *value)
{
  span digits = {after_blanks(*rest), NULL};
  for (digits.end = digits.begin; digits.end < rest->end && *digits.end >= '0' && *digits.end <= '9';) digits.end++;
  if (!parse_count(digits, value)) return false;
  rest->begin = digits.end;
  return true;
}

bool is_number(span token)
{
  double value;
  return parse_real(token, &value);
}

bool names_non_finite(span token)
{
  if (token.begin < token.end && (*token.begin == '-' || *token.begin == '+')) token.begin++;
  if (token.end - token.begin > 3) token.end = token.begin + 3;
  return token_is(token, "nan") || token_is(token, "inf");
}

/* In `1 2 3,5` the comma follows no first field, and is a decimal one. */
char field_separator(span line)
{
  span first;
  if (!next_token(&line, &first)) return 0;
  if (token_has_any(first, ";") || starts_with(line, ";")) return ';';
  return token_has_any(first, ",") || starts_with(line, ",") ? ',' : 0;
}

bool next_field(span *rest, char separator, span *field)
{
  if (!separator) return next_token(rest, field);
  const char *begin = after_blanks(*rest), *end = begin;
  if (begin == rest->end || starts_comment((span){begin, rest->end})) return false;
  while (end < rest->end && *end != separator && !(starts_comment((span){end, rest->end}) && is_blank(end[-1]))) end++;
  *field = trimmed((span){begin, end});
  if (field->end - field->begin > 1 && *field->begin == '"' && field->end[-1] == '"')
    *field = (span){field->begin + 1, field->end - 1};
  rest->begin = end + (end < rest->end && *end == separator);
  return true;
}

int split_fields(span line, span fields[], int most)
{
  const char separator = field_separator(line);
  int count = 0;
  for (span field; count <= most && next_field(&line, separator, &field); count++)
    if (count < most) fields[count] = field;
  return count;
}

bool has_only_separators(span line)
{
  while (line.begin < line.end && (*line.begin == ',' || *line.begin == ';' || is_blank(*line.begin))) line.begin++;
  return line.begin == line.end;
}

bool is_title(span line)
{
  const char separator = field_separator(line);
  int64_t names = 0;
  for (span field; next_field(&line, separator, &field); names += field.begin < field.end)
    if (is_number(field) || names_non_finite(field)) return false;
  return names > 1;
}
