/* Messages and memory, as every reader needs them. */
#pragma once

#include "tool/formats/formats.h"

#define MEBIBYTE ((int64_t)1 << 20)

enum { NAME_SIZE = IO_NAME_SIZE };

/* Adds to a string what fits, and ends it with "..." if that is not all. */
void append_text(char *text, size_t size, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Keeps the first error, which is the cause of any later one. */
void io_set_error(io_context *io, int64_t line, const char *format, ...) __attribute__((format(printf, 3, 4)));
void io_add_note(io_context *io, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Moves the error out, so that reading can go on. */
void io_take_error(io_context *io, char error[IO_MESSAGE_SIZE]);

/* Both have the value false. Line 0 is no line. */
#define FAIL_AT(io, line, ...) (io_set_error(io, line, __VA_ARGS__), false)
#define FAIL(io, ...) FAIL_AT(io, 0, __VA_ARGS__)

static inline bool io_failed(const io_context *io)
{
  return io->error[0] != '\0';
}

/* Zeroed memory, or NULL and an error. */
void *io_allocate(io_context *io, int64_t count, size_t size);
/* As realloc(), with an error where it returns NULL. */
void *io_resize(io_context *io, void *memory, int64_t count, size_t size);
