/* Numbers in text, the same in every locale. A token is a number as a whole, or not at all. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Not terminated by a zero. */
typedef struct {
  const char *begin, *end;
} span;

/* Digits with an optional plus sign. Values past INT64_MAX / 16 are refused. */
bool parse_count(span token, int64_t *value);
/* The same, or with a minus sign. */
bool parse_integer(span token, int64_t *value);
/* A correctly rounded decimal number, also with Fortran's exponents: 1.5D+3, 1.5Q3, 1.5-100. Overflow gives Inf. */
bool parse_decimal(span token, char mark, double *value);

static inline bool parse_real(span token, double *value)
{
  return parse_decimal(token, '.', value);
}
