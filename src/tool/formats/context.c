#include "tool/formats/context.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static void append_list(char *text, size_t size, const char *format, va_list arguments)
{
  const size_t used = strlen(text);
  const int wanted = vsnprintf(text + used, size - used, format, arguments); // NOLINT(clang-analyzer-valist.*)
  if (wanted > 0 && (size_t)wanted >= size - used) memcpy(text + size - sizeof "...", "...", sizeof "...");
}

void append_text(char *text, size_t size, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  append_list(text, size, format, arguments);
  va_end(arguments);
}

void io_set_error(io_context *io, int64_t line, const char *format, ...)
{
  if (io_failed(io)) return;
  if (line > 0) snprintf(io->error, sizeof io->error, "line %lld: ", (long long)line);
  va_list arguments;
  va_start(arguments, format);
  append_list(io->error, sizeof io->error, format, arguments);
  va_end(arguments);
}

void io_add_note(io_context *io, const char *format, ...)
{
  if (io->note[0]) append_text(io->note, sizeof io->note, "; ");
  va_list arguments;
  va_start(arguments, format);
  append_list(io->note, sizeof io->note, format, arguments);
  va_end(arguments);
}

void io_take_error(io_context *io, char error[IO_MESSAGE_SIZE])
{
  memcpy(error, io->error, sizeof io->error);
  io->error[0] = '\0';
}

static void *checked(io_context *io, void *memory, double bytes)
{
  if (!memory) io_set_error(io, 0, "there is not enough memory for another %.3g MB", bytes / 1e6);
  return memory;
}

static bool within_limit(const io_context *io, double bytes)
{
  return bytes <= (double)io->memory_limit;
}

void *io_allocate(io_context *io, int64_t count, size_t size)
{
  const double bytes = (double)count * (double)size;
  return checked(io, within_limit(io, bytes) ? calloc((size_t)count + 1, size) : NULL, bytes);
}

void *io_resize(io_context *io, void *memory, int64_t count, size_t size)
{
  const double bytes = (double)count * (double)size;
  return checked(io, within_limit(io, bytes) ? realloc(memory, ((size_t)count + 1) * size) : NULL, bytes);
}

static int64_t within_resource(int64_t bytes, int resource)
{
  struct rlimit limit;
  return getrlimit(resource, &limit) == 0 && limit.rlim_cur < (rlim_t)bytes ? (int64_t)limit.rlim_cur : bytes;
}

/* A container's limit. The file holds "max" where there is none. */
static int64_t within_control_group(int64_t bytes, const char *path)
{
  char text[32];
  FILE *file = fopen(path, "r");
  if (!file) return bytes;
  const int64_t limit = fgets(text, sizeof text, file) ? strtoll(text, NULL, 10) : 0;
  fclose(file);
  return limit > 0 && limit < bytes ? limit : bytes;
}

int64_t usable_memory(void)
{
  int64_t bytes = (int64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  if (bytes <= 0) bytes = INT64_MAX;
  bytes = within_resource(bytes, RLIMIT_AS);
  bytes = within_resource(bytes, RLIMIT_DATA);
  bytes = within_control_group(bytes, "/sys/fs/cgroup/memory.max");
  return within_control_group(bytes, "/sys/fs/cgroup/memory/memory.limit_in_bytes");
}
