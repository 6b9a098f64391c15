/* Writing reports to files, so that nothing is lost in silence and no data is written into. Both give NULL, or the
   cause of a failure. */
#pragma once

#include <stdio.h>

/* The file is opened for each line, so that several writers can share it. */
const char *ic_append_line(const char *path, const char *line);
const char *ic_write_text(FILE *file, const char *text);
