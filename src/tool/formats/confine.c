#include "tool/formats/confine.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* Seconds on the clock for each of CPU time. */
enum { PATIENCE = 20 };

/* The entries follow it through the pipe. */
typedef struct {
  char error[IO_MESSAGE_SIZE], spare_vector[NAME_SIZE];
  int64_t rows, columns, count;
} reply;

static void lower_limit(int resource, int64_t value)
{
  struct rlimit limit;
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur <= (rlim_t)value) return;
  limit.rlim_cur = (rlim_t)value;
  setrlimit(resource, &limit);
}

/* 0 where the system does not tell. */
static int64_t mapped_bytes(void)
{
  char text[32];
  FILE *file = fopen("/proc/self/statm", "r");
  if (!file) return 0;
  const int64_t pages = fgets(text, sizeof text, file) ? strtoll(text, NULL, 10) : 0;
  fclose(file);
  return pages * sysconf(_SC_PAGESIZE);
}

static void confine(const confined_parser *parser)
{
  /* PETSc's handlers would end the whole MPI job. */
  static const int signals[] = {SIGABRT, SIGALRM, SIGBUS,  SIGFPE, SIGHUP,  SIGILL,  SIGINT,
                                SIGPIPE, SIGQUIT, SIGSEGV, SIGSYS, SIGTERM, SIGTRAP, SIGXCPU};
  for (size_t k = 0; k < sizeof signals / sizeof *signals; k++) signal(signals[k], SIG_DFL);
  const int64_t mapped = mapped_bytes();
  if (mapped > 0) lower_limit(RLIMIT_AS, mapped + parser->bytes);
  lower_limit(RLIMIT_CPU, parser->seconds);
  lower_limit(RLIMIT_CORE, 0);
  alarm((unsigned)(PATIENCE * parser->seconds)); /* HDF5 follows links to other files, which may block */
}

static _Noreturn void serve(io_context *io, const confined_parser *parser, int descriptor)
{
  FILE *pipe = fdopen(descriptor, "wb");
  table t = {0};
  if (!pipe) _exit(EXIT_FAILURE);
  confine(parser);
  if (!parser->parse(io, parser->argument, &t)) t.count = 0;
  reply head = {.rows = t.rows, .columns = t.columns, .count = t.count};
  memcpy(head.error, io->error, sizeof head.error);
  memcpy(head.spare_vector, io->spare_vector, sizeof head.spare_vector);
  fwrite(&head, sizeof head, 1, pipe);
  if (t.count > 0) fwrite(t.entries, sizeof *t.entries, (size_t)t.count, pipe);
  _exit(fclose(pipe) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

/* False without an error if the reply is not whole, or is nonsense: the parser may have spoilt its own memory. */
static bool receive(io_context *io, FILE *pipe, table *t)
{
  reply head;
  if (fread(&head, sizeof head, 1, pipe) != 1) return false;
  if (head.error[0]) return FAIL(io, "%.*s", IO_MESSAGE_SIZE - 1, head.error);
  snprintf(io->spare_vector, NAME_SIZE, "%.*s", NAME_SIZE - 1, head.spare_vector);
  if (!table_declare(io, 0, t, head.rows, head.columns, head.count)) return false;
  if (!(t->entries = io_allocate(io, head.count, sizeof *t->entries))) return false;
  t->count = t->capacity = (int64_t)fread(t->entries, sizeof *t->entries, (size_t)head.count, pipe);
  for (const table_entry *entry = t->entries; entry < t->entries + t->count; entry++)
    if (entry->row < 0 || entry->row >= t->rows || entry->column < 0 || entry->column >= t->columns ||
        !isfinite(entry->value))
      return false;
  return t->count == head.count;
}

bool parse_confined(io_context *io, const confined_parser *parser, table *t)
{
  int ends[2], status = 0;
  if (pipe(ends) != 0) return FAIL(io, "%s could not start: %s", parser->name, strerror(errno));
  const pid_t child = fork();
  if (child == 0) {
    close(ends[0]);
    serve(io, parser, ends[1]);
  }
  FILE *from_child = child > 0 ? fdopen(ends[0], "rb") : NULL;
  if (!from_child) io_set_error(io, 0, "%s could not start: %s", parser->name, strerror(errno));
  close(ends[1]);
  const bool received = from_child && receive(io, from_child, t);
  if (from_child) fclose(from_child);
  else close(ends[0]);
  while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return received || FAIL(io, "it is damaged or too large: %s ended with '%s'", parser->name,
                          WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "no result");
}
