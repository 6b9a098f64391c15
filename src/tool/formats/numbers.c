#include "tool/formats/spans.h"

#include <locale.h>
#include <stdlib.h>

/* The exact decimal form of any double, as %f writes it, has fewer digits. */
enum { MAX_LENGTH = 1100 };

bool parse_integer(span token, int64_t *value)
{
  const bool negative = token.begin < token.end && *token.begin == '-';
  if (negative || (token.begin < token.end && *token.begin == '+')) token.begin++;
  int64_t sum = 0;
  for (const char *p = token.begin; p < token.end; p++) {
    if (!is_digit(*p)) return false;
    sum = 10 * sum + (*p - '0');
    if (sum > INT64_MAX / 16) return false;
  }
  *value = negative ? -sum : sum;
  return token.begin < token.end;
}

bool parse_count(span token, int64_t *value)
{
  return parse_integer(token, value) && *token.begin != '-';
}

/* Spells the number as C does. Fortran leaves the exponent's letter out to make room for a third digit. */
static bool respell(span token, char mark, char *text)
{
  bool has_mark = false;
  for (const char *p = token.begin; p < token.end; p++) {
    if (is_digit(*p)) {
      *text++ = *p;
    } else if (*p == mark) {
      *text++ = '.';
      has_mark = true;
    } else if (*p == '+' || *p == '-') {
      if (has_mark && token.end - p == 4 && text[-1] != 'e') *text++ = 'e';
      *text++ = *p;
    } else if (*p && strchr("eEdDqQ", *p)) {
      *text++ = 'e';
    } else {
      return false;
    }
  }
  *text = '\0';
  return true;
}

bool parse_decimal(span token, char mark, double *value)
{
  static locale_t c_locale;
  char text[MAX_LENGTH + 2], *end;
  if (!c_locale) c_locale = newlocale(LC_ALL_MASK, "C", NULL);
  if (length_of(token) > MAX_LENGTH || !respell(token, mark, text)) return false;
  *value = strtod_l(text, &end, c_locale);
  return end > text && *end == '\0';
}

bool is_number(span token)
{
  double value;
  return parse_decimal(token, '.', &value);
}

bool names_non_finite(span token)
{
  if (token.begin < token.end && (*token.begin == '-' || *token.begin == '+')) token.begin++;
  return token_is(head_of(token, 3), "nan") || token_is(head_of(token, 3), "inf");
}
