/* Options as rows of a table, from which their defaults, checks, parsing and views all follow. */
#pragma once

#include "engine/text.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a change of an option makes out of date. Each phase includes those before it. */
typedef enum { IC_PHASE_NONE, IC_PHASE_NUMERIC, IC_PHASE_SYMBOLIC } ic_phase;

/* IC_INT32 also serves the enumerations. */
typedef enum { IC_BOOL, IC_INT32, IC_INT64, IC_DOUBLE } ic_option_type;

typedef struct {
  const char *name, *setter;
  ic_option_type type;
  ic_phase phase;
  size_t offset;
  double initial; /* may lie outside the range, to say "off" or "follows from the others" */
  const char *help;

  /* The range: one of the choices, or a finite number within the bounds. */
  const char *const *choices; /* ends with NULL */
  double least, below, most;  /* an upper bound of 0 is none */
  const char *word;           /* stands for one more value: */
  double word_value;
  bool positive;

  bool resets;   /* the host's word for "default" is a value too */
  bool pins;     /* whoever sets it asks for exactly that factorization */
  bool neutral;  /* it changes nothing that a factor or a coarse space computes */
  bool unlisted; /* in the view, where users search for the word "warning" */
} ic_option;

typedef struct {
  const char *prefix;
  const ic_option *rows;
  int count;
} ic_option_table;

/* A list of options is a macro that calls its argument with (type, name, setter, initial, phase, help, range...) for
   each. These turn a list into the fields of a struct, the numbers of the rows, and the rows. */
#define IC_OPTION_FIELD(Type, name, ...) Type name;
#define IC_OPTION_NUMBER(Type, name, ...) IC_OPTION_##name,
#define IC_OPTION_ROW(Struct, Type, name, setter, initial, phase, ...)                                                 \
  {#name, #setter, IC_TYPE_OF((Type)0), IC_PHASE_##phase, offsetof(Struct, name), initial, .help = __VA_ARGS__},
#define IC_TYPE_OF(value) _Generic(value, bool : IC_BOOL, int64_t : IC_INT64, double : IC_DOUBLE, default : IC_INT32)
#define IC_CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})

enum { IC_OPTION_TEXT = 160 };

/* All values travel as doubles. Whole numbers beyond their type's range are cut to it. */
double ic_option_get(const ic_option *option, const void *values);
void ic_option_set(const ic_option *option, void *values, double value);
void ic_options_reset(const ic_option_table *table, void *values);
/* What going from one set of values to the other makes out of date. */
ic_phase ic_options_compare(const ic_option_table *table, const void *a, const void *b);

bool ic_option_allows(const ic_option *option, double value);
/* The range in words, to follow "must be". */
const char *ic_option_demand(const ic_option *option, char buffer[IC_OPTION_TEXT]);
/* A value that the option allows, or its initial one, as a user would type it. */
const char *ic_option_format(const ic_option *option, double value, char text[IC_OPTION_TEXT]);
/* Digits that read back as the same number, with a decimal point in any locale. */
const char *ic_format_number(double value, char text[IC_OPTION_TEXT]);

/* All options in lines of a view, and those with a bit in `given` as a command line. */
void ic_describe_options(const ic_option_table *table, const void *values, ic_text *text);
void ic_append_command_line(const ic_option_table *table, const void *values, uint64_t given, const char *owner_prefix,
                            ic_text *text);
