/* Whatever a confined parser does, its caller goes on, with the table or with a message. */
#include <signal.h>
#include <string.h>
#include "support/check.h"
#include "support/suite.h"
#include "tool/formats/confine.h"

enum { ENTRIES = 100000 }; /* more than a pipe holds */

static bool fill(io_context *io, const void *extra_rows, table *t)
{
  bool filled = table_declare(io, 0, t, ENTRIES + *(const int *)extra_rows, 1, ENTRIES);
  for (int32_t row = 0; filled && row < ENTRIES; row++) filled = table_add(io, t, row, 0, row + 0.5);
  return filled;
}

static bool crash(io_context *io, const void *number, table *t)
{
  return fill(io, number, t) && raise(*(const int *)number) == 0;
}

static bool spin(io_context *io, const void *extra_rows, table *t)
{
  while (fill(io, extra_rows, t)) t->count = 0;
  return false;
}

static bool hoard(io_context *io, const void *mebibytes, table *t)
{
  t->entries = io_allocate(io, *(const int *)mebibytes, MEBIBYTE);
  return t->entries != NULL;
}

static void check_outcome(bool (*parse)(io_context *, const void *, table *), int argument, const char *message)
{
  const confined_parser parser = {"the parser", 64 * MEBIBYTE, 1, parse, &argument};
  io_context io = {.memory_limit = 4096 * MEBIBYTE};
  table t = {0};
  const bool parsed = parse_confined(&io, &parser, &t);
  if (message) CHECK(!parsed && strstr(io.error, message), "'%s' in place of '%s'", io.error, message);
  else CHECK(parsed && t.count == ENTRIES && t.entries[ENTRIES - 1].value == ENTRIES - 0.5, "%s", io.error);
  table_free(&t);
}

SUITE(confine)
{
  signal(SIGSEGV, SIG_IGN); /* as a host's handler would, this must not reach the parser */
  check_outcome(fill, 0, NULL);
  check_outcome(fill, -1, "damaged"); /* an entry outside the table */
  check_outcome(crash, SIGSEGV, "the parser ended with 'Segmentation fault'");
  check_outcome(spin, 0, "the parser ended with");
  check_outcome(hoard, 1024, "not enough memory");
  return check_status();
}
