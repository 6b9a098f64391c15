#include "tool/formats/numbers.h"

#include <stdlib.h>

/* The exact decimal form of any double, as %f writes it, has fewer digits. */
enum { MAX_DIGITS = 1100, EXPONENT_CAP = 99999 };

/* digits * 10^exponent */
typedef struct {
  char digits[MAX_DIGITS + 16];
  int count, exponent;
  uint64_t integer; /* the value of the digits, while there are at most 19 */
} decimal;

static bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

bool parse_count(span token, int64_t *value)
{
  const char *p = token.begin;
  if (p < token.end && *p == '+') p++;
  if (p == token.end) return false;
  int64_t sum = 0;
  for (; p < token.end; p++) {
    if (!is_digit(*p)) return false;
    sum = 10 * sum + (*p - '0');
    if (sum > INT64_MAX / 16) return false;
  }
  *value = sum;
  return true;
}

static bool take_sign(span *rest)
{
  if (rest->begin == rest->end || (*rest->begin != '-' && *rest->begin != '+')) return false;
  return *rest->begin++ == '-';
}

bool parse_integer(span token, int64_t *value)
{
  const bool negative = take_sign(&token);
  if (token.begin == token.end || !is_digit(*token.begin) || !parse_count(token, value)) return false;
  if (negative) *value = -*value;
  return true;
}

static int take_digits(span *rest, decimal *number)
{
  const char *p = rest->begin;
  int count = number->count;
  uint64_t integer = number->integer;
  for (; p < rest->end && is_digit(*p); p++) {
    number->digits[count++] = *p;
    integer = 10 * integer + (uint64_t)(*p - '0');
  }
  const int taken = count - number->count;
  number->count = count;
  number->integer = integer;
  rest->begin = p;
  return taken;
}

/* Fortran leaves the letter out to make room for a third digit, and only then. */
static bool add_exponent(span rest, bool after_point, decimal *number)
{
  const char letter = (char)(*rest.begin | 0x20);
  if (letter == 'e' || letter == 'd' || letter == 'q') rest.begin++;
  else if (!after_point || rest.end - rest.begin != 4 || (*rest.begin != '+' && *rest.begin != '-')) return false;
  const bool negative = take_sign(&rest);
  int64_t exponent;
  if (rest.begin == rest.end || !is_digit(*rest.begin) || !parse_count(rest, &exponent)) return false;
  if (exponent > EXPONENT_CAP) exponent = EXPONENT_CAP;
  number->exponent += (int)(negative ? -exponent : exponent);
  return true;
}

static double round_to_double(decimal *number)
{
  /* Where the digits and the power of ten are both exact doubles, one operation rounds correctly (Clinger). */
  static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const int size = abs(number->exponent);
  if (number->count <= 19 && number->integer <= (uint64_t)1 << 53 && size <= 22)
    return number->exponent < 0 ? (double)number->integer / powers[size] : (double)number->integer * powers[size];

  /* With no decimal point in it, the text means the same to strtod() in every locale. */
  char *p = number->digits + number->count;
  *p++ = 'e';
  *p++ = number->exponent < 0 ? '-' : '+';
  for (int unit = 100000; unit > 0; unit /= 10) *p++ = (char)('0' + size / unit % 10);
  *p = '\0';
  return strtod(number->digits, NULL);
}

bool parse_real(span token, double *value)
{
  if (token.end - token.begin > MAX_DIGITS) return false;
  decimal number;
  number.count = number.exponent = 0;
  number.integer = 0;
  const bool negative = take_sign(&token);
  take_digits(&token, &number);
  const bool has_point = token.begin < token.end && *token.begin == '.';
  if (has_point) {
    token.begin++;
    number.exponent = -take_digits(&token, &number);
  }
  if (number.count == 0) return false;
  if (token.begin < token.end && !add_exponent(token, has_point, &number)) return false;
  const double size = round_to_double(&number);
  *value = negative ? -size : size;
  return true;
}
