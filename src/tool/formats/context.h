/* What is asked of a file, and the messages and memory that every reader needs. */
#pragma once

#include "tool/formats/formats.h"

#define MEBIBYTE ((int64_t)1 << 20)

enum { NAME_SIZE = IO_NAME_SIZE };

typedef enum { WANT_MATRIX, WANT_RHS, WANT_MODES, WANT_POINTS } purpose;

/* One read, on its way through the layers of a file. */
typedef struct {
  io_context *io;
  purpose kind;
  int32_t rows;         /* of the matrix that vectors go with */
  const char *variable; /* or NULL */
  int64_t file_bytes, unpacked_bytes;
} request;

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

static inline const char *variable_option(const io_context *io)
{
  return io->variable_option ? io->variable_option : "-variable";
}

static inline void io_show_progress(const io_context *io, int64_t bytes, int64_t all_bytes)
{
  if (io->progress) io->progress(io->progress_context, bytes, all_bytes);
}

/* Zeroed memory, or NULL and an error. */
void *io_allocate(io_context *io, int64_t count, size_t size);
/* As realloc(), with an error where it returns NULL. */
void *io_resize(io_context *io, void *memory, int64_t count, size_t size);
