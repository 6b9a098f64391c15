/* Which fields of a table's rows are read, as its header and its first rows tell. */
#pragma once

#include "tool/formats/dialect.h"

enum { NO_FIELD = -1, MAX_NAMED = 3 };

typedef struct {
  int32_t first, end;        /* the fields outside these are empty */
  int32_t remarks;           /* the fields from here on have words, and are passed over */
  int32_t width;             /* the numbers that a row gives */
  int32_t label;             /* the field with the row's own name or number, or NO_FIELD */
  bool labels_increase;      /* must: the order of the rows has a meaning */
  bool is_named;             /* the header names triplets or coordinates, and other fields are passed over */
  int32_t places[MAX_NAMED]; /* of the named fields */
} layout;

bool find_layout(io_context *io, const dialect *d, purpose kind, layout *found);
/* The column that a field gives, or NO_FIELD. */
int32_t column_of_field(const layout *l, int32_t field);
