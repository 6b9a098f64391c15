#include "engine/text.h"

#include <stdarg.h>
#include <stdio.h>

ic_text ic_text_open(char *buffer, size_t size)
{
  if (size > 0) *buffer = '\0';
  return (ic_text){buffer, size, 0};
}

void ic_append(ic_text *text, const char *format, ...)
{
  const size_t room = text->length < text->size ? text->size - text->length : 0;
  va_list arguments;
  va_start(arguments, format);
  // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm
  const int length = vsnprintf(room ? text->buffer + text->length : NULL, room, format, arguments);
  va_end(arguments);
  if (length > 0) text->length += (size_t)length;
}
