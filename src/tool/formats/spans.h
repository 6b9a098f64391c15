/* Words and fields in a piece of text. */
#pragma once

#include "tool/formats/numbers.h"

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

span span_of(const char *text);
span trimmed(span text);
/* Or NULL. */
const char *find_text(span text, const char *part);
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
