/* The lines that several text formats have in common. Each function reads the current one into a table. */
#pragma once

#include "tool/formats/table.h"
#include "tool/formats/text.h"

/* Appends a row of numbers, as long as those before it. */
bool append_row(text_reader *text, table *t);
/* `i j value`, or `i value` without columns, within the table's size. The indices count from `base`. */
bool read_indexed_entry(text_reader *text, int base, bool with_columns, table *t);
/* Moves to the next line that has values. Abaqus's comments start with two stars. */
bool next_table_line(text_reader *text);
/* Moves to the line of the next entry, of which a header promised so many. */
bool next_promised_line(text_reader *text, int64_t done, int64_t promised);
