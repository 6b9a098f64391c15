/* Prints what the readers make of a file, as JSON, or their message with status 2.
   usage: dump [-as_stored | -memory=BYTES] FILE [LENGTH]     With a length, the file is read as right-hand sides. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include "tool/formats/formats.h"

static void print_vectors(const char *key, const vector_set *vectors)
{
  printf(", \"%s\": [", key);
  for (int32_t j = 0; j < vectors->count; j++) {
    printf("%s[", j ? ", " : "");
    for (int32_t i = 0; i < vectors->length; i++)
      printf("%s%.17e", i ? ", " : "", vectors->values[(int64_t)j * vectors->length + i]);
    putchar(']');
  }
  putchar(']');
}

static void print_system(const linear_system *system)
{
  const sparse_matrix *a = &system->matrix;
  printf("{\"n\": %d, \"entries\": [", a->n);
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      printf("%s[%d, %d, %.17e]", k ? ", " : "", i, a->columns[k], a->values[k]);
  putchar(']');
  print_vectors("rhs", &system->rhs);
  print_vectors("guess", &system->guess);
  puts("}");
}

int main(int argc, char **argv)
{
  io_context io = {0};
  linear_system system = {0};
  for (; argc > 1 && argv[1][0] == '-'; argc--, argv++) {
    if (strcmp(argv[1], "-as_stored") == 0) io.as_stored = true;
    else io.memory_limit = strtoll(argv[1] + strlen("-memory="), NULL, 10);
  }
  if (argc < 2) return EXIT_FAILURE;
  setlocale(LC_ALL, ""); /* the readers must not care */
  const bool read = argc > 2 ? read_vectors(&io, argv[1], (int32_t)strtol(argv[2], NULL, 10), &system.rhs)
                             : read_system(&io, argv[1], &system);
  setlocale(LC_ALL, "C");
  fputs(read ? io.note : io.error, stderr);
  if (read) print_system(&system);
  linear_system_free(&system);
  return read ? EXIT_SUCCESS : 2;
}
