/* The lines that several text formats have in common. Each function reads the current one into a table. */
#pragma once

#include "tool/formats/table.h"
#include "tool/formats/text.h"

/* Appends a row of numbers, as long as those before it. `separator` is that of next_field(). */
bool append_row(text_reader *text, char separator, table *t);
/* `i j value`, or `i value` without columns, within the table's size. The indices count from `base`. */
bool read_indexed_entry(text_reader *text, int base, bool with_columns, table *t);
/* Moves to the next line that has values. */
bool next_table_line(text_reader *text);
/* Moves to the line of the next entry, of which a header promised so many. */
bool next_promised_line(text_reader *text, int64_t done, int64_t promised);
/* Whether all that is left is so many lines of so many numbers. It leaves the preview where it is. */
bool is_square_of(const text_reader *preview, int size);
