/* Text that is put together piece by piece in the caller's buffer. */
#pragma once

#include <stddef.h>

typedef struct {
  char *buffer;
  size_t size;
  size_t length; /* of all that was appended; the buffer holds as much of it as fits */
} ic_text;

ic_text ic_text_open(char *buffer, size_t size);
void ic_append(ic_text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
