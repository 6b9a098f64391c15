/* Prints what the readers make of a file, as JSON, or their message with status 2.
   usage: dump [OPTION...] FILE [ROWS]     With the rows of a matrix, the file is read as its right-hand sides.
   -as_stored, -memory=BYTES, -base=0|1, -variable=NAME, -format=WORDS
   -modes, or -points=BLOCK_SIZE (0 if unknown), in place of right-hand sides; -matrix=FILE for the labels of its rows
   Without arguments it takes them from each line of its input, with tabs between, and answers with a line on standard
   output and one on standard error. That spares the tests most of their time, which went into loading libraries. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include "tool/formats/points.h"

typedef struct {
  io_context io;
  const char *matrix, *points;
  bool modes;
} settings;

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
  printf("{\"n\": %d, \"block_size\": %d, \"entries\": [", a->n, system->block_size);
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      printf("%s[%d, %d, %.17e]", k ? ", " : "", i, a->columns[k], a->values[k]);
  putchar(']');
  print_vectors("rhs", &system->rhs);
  print_vectors("guess", &system->guess);
  putchar('}');
}

static void take_option(const char *option, settings *s)
{
  const char *value = strchr(option, '=');
  s->io.as_stored |= strcmp(option, "-as_stored") == 0;
  s->modes |= strcmp(option, "-modes") == 0;
  if (!value) return;
  value++;
  if (strstr(option, "-memory=")) s->io.memory_limit = strtoll(value, NULL, 10);
  if (strstr(option, "-base=")) s->io.base = *value == '0' ? BASE_ZERO : BASE_ONE;
  if (strstr(option, "-variable=")) s->io.variable = value;
  if (strstr(option, "-format=")) s->io.format = value;
  if (strstr(option, "-matrix=")) s->matrix = value;
  if (strstr(option, "-points=")) s->points = value;
}

static bool read_beside_matrix(settings *s, const char *path, int32_t rows, linear_system *system)
{
  if (s->matrix && !read_system(&s->io, s->matrix, system)) return false;
  s->io.labels = system->labels;
  if (!s->points) return (s->modes ? read_modes : read_vectors)(&s->io, path, rows, &system->rhs);
  node_shape shape = {0};
  const bool read = read_points(&s->io, path, rows, &system->rhs) &&
                    arrange_points(&s->io, rows, (int32_t)strtol(s->points, NULL, 10), &system->rhs, &shape);
  system->block_size = shape.unknowns;
  return read;
}

static bool dump(int argc, char **argv)
{
  settings s = {0};
  linear_system system = {0};
  for (; argc > 1 && argv[1][0] == '-'; argc--, argv++) take_option(argv[1], &s);
  if (argc < 2) return false;
  setlocale(LC_ALL, ""); /* the readers must not care */
  const bool read = argc > 2 ? read_beside_matrix(&s, argv[1], (int32_t)strtol(argv[2], NULL, 10), &system)
                             : read_system(&s.io, argv[1], &system);
  setlocale(LC_ALL, "C");
  fprintf(stderr, "%s\n", read ? s.io.note : s.io.error);
  if (read) print_system(&system);
  putchar('\n');
  linear_system_free(&system);
  return read;
}

int main(int argc, char **argv)
{
  enum { MAX_ARGUMENTS = 16 };
  if (argc > 1) return dump(argc, argv) ? EXIT_SUCCESS : 2;
  for (char line[8192]; fgets(line, sizeof line, stdin); fflush(stdout)) {
    char *words[MAX_ARGUMENTS] = {argv[0]};
    int count = 1;
    while (count < MAX_ARGUMENTS && (words[count] = strtok(count == 1 ? line : NULL, "\t\n"))) count++;
    dump(count, words);
  }
  return EXIT_SUCCESS;
}
