/* Words, fields and numbers in a piece of text. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Not terminated by a zero. */
typedef struct {
  const char *begin, *end;
} span;

static inline span span_of(const char *text)
{
  return (span){text, text + strlen(text)};
}

static inline int64_t length_of(span text)
{
  return text.end - text.begin;
}

/* At most so many bytes. */
static inline span head_of(span text, int64_t most)
{
  return (span){text.begin, length_of(text) < most ? text.end : text.begin + most};
}

/* Whether the bytes of a string literal, which may have zeros, stand at that offset. */
#define HAS_AT(bytes, offset, magic)                                                                                   \
  (length_of(bytes) >= (offset) + (int64_t)sizeof(magic) - 1 &&                                                        \
   memcmp((bytes).begin + (offset), magic, sizeof(magic) - 1) == 0)

/* The arguments of a "%.*s" that shows the start of a token. */
#define SHOWN(token) (int)length_of(head_of(token, 40)), (token).begin

static inline bool has_byte(span text, char c)
{
  return memchr(text.begin, c, (size_t)length_of(text)) != NULL;
}

static inline bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

/* 0x1a is the mark that DOS programs end a file with. */
static inline bool is_blank(char c)
{
  return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1a;
}

/* Such as #DIV/0!, in place of a number. */
bool starts_spreadsheet_error(span text);

/* The text must not be empty. */
static inline bool starts_comment(span text)
{
  return *text.begin == '%' || (*text.begin == '#' && !starts_spreadsheet_error(text));
}

/* False if only blanks or a comment are left. */
bool next_token(span *rest, span *token);
/* Both in any letter case. */
bool same_word(span a, span b);
bool token_is(span token, const char *word);
bool token_has_any(span token, const char *characters);
/* The end of a message about text that was refused; empty if no cause stands out. */
const char *advice_on(span token);

span trimmed(span text);
/* Or NULL. */
const char *find_text(span text, const char *part);

/* Numbers are the same in every locale. A token is one as a whole, or not at all. */

/* Digits with an optional sign. Values past INT64_MAX / 16 are refused. */
bool parse_integer(span token, int64_t *value);
/* The same, without a minus sign. */
bool parse_count(span token, int64_t *value);
/* A correctly rounded decimal number, also with Fortran's exponents: 1.5D+3, 1.5Q3, 1.5-100. Overflow gives Inf. */
bool parse_decimal(span token, char mark, double *value);
bool is_number(span token);
bool names_non_finite(span token);

/* Each passes blanks and then its item, or nothing. */
bool take_word(span *rest, const char *word);
bool take_count(span *rest, int64_t *value);

static inline bool starts_with(span text, const char *word)
{
  return take_word(&text, word);
}

/* The separator 0 stands for any run of blanks. A field may be empty, or have blanks inside. Quotes around it are
   dropped, and protect separators. */
bool next_field(span *rest, char separator, span *field);
/* Returns their number, or most + 1 if there are more. */
int split_fields(span line, char separator, span fields[], int most);
/* A spreadsheet's row without values. */
bool has_only_separators(span line);
