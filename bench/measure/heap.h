/* The bytes that this process has taken from malloc(), whichever library asked. */
#pragma once

#include <stdint.h>

/* Starts counting from zero. */
void heap_mark(void);
/* Since the mark. Both stay zero where malloc() cannot be replaced: without glibc, or under a sanitizer. */
int64_t heap_held(void);
int64_t heap_peak(void);
