#include "support/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const suite *suites;

void suite_register(suite *entry)
{
  entry->next = suites;
  suites = entry;
}

int main(int argc, char **argv)
{
  for (const suite *entry = suites; entry && argc > 1; entry = entry->next) {
    if (strcmp(entry->name, argv[1]) != 0) continue;
    argv[1] = argv[0];
    return entry->run(argc - 1, argv + 1);
  }
  fprintf(stderr, "usage: %s SUITE [OPTION...]\nThe suites are:", argv[0]);
  for (const suite *entry = suites; entry; entry = entry->next) fprintf(stderr, " %s", entry->name);
  fputc('\n', stderr);
  return EXIT_FAILURE;
}
