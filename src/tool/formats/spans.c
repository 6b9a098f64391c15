#include "tool/formats/spans.h"

bool starts_spreadsheet_error(span text)
{
  static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  for (size_t k = 0; k < sizeof errors / sizeof *errors; k++)
    if (starts_with(text, errors[k])) return true;
  return false;
}

static const char *after_blanks(span text)
{
  while (text.begin < text.end && is_blank(*text.begin)) text.begin++;
  return text.begin;
}

bool next_token(span *rest, span *token)
{
  const char *p = after_blanks(*rest);
  if (p == rest->end || starts_comment((span){p, rest->end})) return false;
  token->begin = p;
  while (p < rest->end && !is_blank(*p)) p++;
  token->end = rest->begin = p;
  return true;
}

static char lower_case(char c)
{
  return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Not strncasecmp(): in a Turkish locale, I is not the capital of i. */
bool same_word(span a, span b)
{
  for (; a.begin < a.end && b.begin < b.end; a.begin++, b.begin++)
    if (lower_case(*a.begin) != lower_case(*b.begin)) return false;
  return a.begin == a.end && b.begin == b.end;
}

bool token_is(span token, const char *word)
{
  return same_word(token, span_of(word));
}

bool token_has_any(span token, const char *characters)
{
  for (; *characters; characters++)
    if (has_byte(token, *characters)) return true;
  return false;
}

const char *advice_on(span token)
{
  for (const char *p = token.begin; p < token.end; p++)
    if ((*p < ' ' || *p > '~') && !is_blank(*p)) return ": it has a character that is not plain ASCII";
  if (has_byte(token, ',') && has_byte(token, '.')) return ": leave out the separators of thousands";
  if (token_has_any(token, ",;")) return ": write decimals with a point, and put blanks between numbers";
  return "";
}

span trimmed(span text)
{
  text.begin = after_blanks(text);
  while (text.begin < text.end && is_blank(text.end[-1])) text.end--;
  return text;
}

const char *find_text(span text, const char *part)
{
  return memmem(text.begin, (size_t)length_of(text), part, strlen(part));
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
  for (digits.end = digits.begin; digits.end < rest->end && is_digit(*digits.end);) digits.end++;
  if (!parse_count(digits, value)) return false;
  rest->begin = digits.end;
  return true;
}

/* A quote inside is written twice. */
static const char *after_quotes(const char *begin, const char *end)
{
  for (const char *closing; begin < end && *begin == '"'; begin = closing + 1)
    if (!(closing = memchr(begin + 1, '"', (size_t)(end - begin - 1)))) break;
  return begin;
}

bool next_field(span *rest, char separator, span *field)
{
  const char *begin = rest->begin;
  while (begin < rest->end && is_blank(*begin) && *begin != separator) begin++;
  if (begin == rest->end || starts_comment((span){begin, rest->end})) return false;
  const char *end = after_quotes(begin, rest->end);
  while (!separator && end < rest->end && !is_blank(*end)) end++;
  for (; separator && end < rest->end && *end != separator; end++)
    if (starts_comment((span){end, rest->end}) && is_blank(end[-1])) break;
  *field = trimmed((span){begin, end});
  if (field->end - field->begin > 1 && *field->begin == '"' && field->end[-1] == '"')
    *field = trimmed((span){field->begin + 1, field->end - 1});
  rest->begin = end + (end < rest->end && *end == separator);
  return true;
}

int split_fields(span line, char separator, span fields[], int most)
{
  int count = 0;
  for (span field; count <= most && next_field(&line, separator, &field); count++)
    if (count < most) fields[count] = field;
  return count;
}

bool has_only_separators(span line)
{
  while (line.begin < line.end && (is_blank(*line.begin) || (*line.begin && strchr(",;|\"", *line.begin))))
    line.begin++;
  return line.begin == line.end;
}
