#include "tool/formats/variables.h"

enum { MAX_VARIABLES = 100000 };

/* How well a variable answers the request. */
enum { UNWANTED, ONLY_IF_ALONE, FITTING, PREFERRED };

/* A field of a structure answers to its own name too. */
static int rank_by_name(const char *wanted, const char *name, int64_t place)
{
  const char *point = strrchr(name, '.');
  int64_t number;
  if (strcmp(name, wanted) == 0) return PREFERRED;
  if (point && strcmp(point + 1, wanted) == 0) return FITTING;
  return parse_count(span_of(wanted), &number) && number == place ? FITTING : UNWANTED;
}

/* `Problem` is the structure of the SuiteSparse collection. */
static int rank_by_shape(const request *wanted, const char *name, int64_t rows, int64_t columns)
{
  if (wanted->kind == WANT_MATRIX && strcmp(name, "Problem.A") == 0) return PREFERRED;
  if (wanted->kind == WANT_RHS && strcmp(name, "Problem.b") == 0) return PREFERRED;
  if (rows < 1 || columns < 1 || (rows == 1 && columns == 1)) return ONLY_IF_ALONE;
  if (wanted->kind == WANT_MATRIX) return rows == columns ? FITTING : ONLY_IF_ALONE;
  if (rows == wanted->rows && columns == wanted->rows) return ONLY_IF_ALONE;
  if (wanted->kind == WANT_POINTS)
    return !could_be_points(rows, columns, wanted->rows) ? ONLY_IF_ALONE
           : rows > 1 && columns > 1                     ? PREFERRED
                                                         : FITTING;
  const bool in_rows = columns == wanted->rows && (rows == 1 || wanted->kind == WANT_MODES);
  return rows == wanted->rows || in_rows ? FITTING : ONLY_IF_ALONE;
}

static void add_to_list(char list[LIST_SIZE], int64_t place, const char *name, int64_t rows, int64_t columns)
{
  append_text(list, LIST_SIZE, "%s%s (no. %lld", list[0] ? ", " : "", name, (long long)place);
  if (rows != NO_SHAPE) append_text(list, LIST_SIZE, ", %lld x %lld", (long long)rows, (long long)columns);
  append_text(list, LIST_SIZE, ")");
}

static void remember_vector(variable_choice *choice, const char *name, int64_t rows, int64_t columns)
{
  const int64_t length = rows == 1 ? columns : rows;
  if (length < 2 || (rows != 1 && columns != 1 && strcmp(name, "Problem.b") != 0)) return;
  for (int k = 0; k < MAX_LENGTHS && choice->vectors[k].length != length; k++) {
    if (choice->vectors[k].length > 0) continue;
    choice->vectors[k].length = length;
    snprintf(choice->vectors[k].name, NAME_SIZE, "%s", name);
    return;
  }
}

table *variable_offer(variable_choice *choice, const char *name, int64_t rows, int64_t columns)
{
  const request *wanted = choice->wanted;
  const int64_t place = ++choice->offers;
  if (place > MAX_VARIABLES) io_set_error(wanted->io, 0, "it holds more than %d variables", MAX_VARIABLES);
  const int rank =
      wanted->variable ? rank_by_name(wanted->variable, name, place) : rank_by_shape(wanted, name, rows, columns);
  remember_vector(choice, name, rows, columns);
  add_to_list(choice->all, place, name, rows, columns);
  if (rank == UNWANTED || rank < choice->lead || io_failed(wanted->io)) return NULL;
  if (rank > choice->lead) {
    choice->lead = rank;
    choice->ties = 0;
    choice->tied[0] = '\0';
  }
  add_to_list(choice->tied, place, name, rows, columns);
  if (choice->ties++ > 0) return NULL;
  snprintf(choice->name, sizeof choice->name, "%s", name);
  choice->refusal[0] = '\0';
  file_contents_free(choice->leader);
  return &choice->leader->first;
}

void variable_refuse(variable_choice *choice)
{
  io_take_error(choice->wanted->io, choice->refusal);
}

static bool fail_for_want_of_one(const variable_choice *choice)
{
  const request *wanted = choice->wanted;
  if (choice->offers == 0) return FAIL(wanted->io, "it holds no variables");
  if (wanted->variable)
    return FAIL(wanted->io, "%s %s: it holds only %s", variable_option(wanted->io), wanted->variable, choice->all);
  if (wanted->kind == WANT_MATRIX) return FAIL(wanted->io, "it holds no square matrix, only %s", choice->all);
  return FAIL(wanted->io, "it holds no %s for a matrix with %d rows, only %s",
              wanted->kind == WANT_POINTS ? "coordinates" : "vectors", wanted->rows, choice->all);
}

bool variable_conclude(variable_choice *choice)
{
  io_context *io = choice->wanted->io;
  if (io_failed(io)) return false;
  if (choice->lead == UNWANTED || (choice->lead == ONLY_IF_ALONE && choice->offers > 1))
    return fail_for_want_of_one(choice);
  if (choice->ties > 1)
    return FAIL(io, "it holds several %s: %s; choose one by its name or number with %s",
                choice->wanted->kind == WANT_MATRIX ? "matrices" : "variables that fit", choice->tied,
                variable_option(io));
  for (int k = 0; k < MAX_LENGTHS; k++)
    if (choice->vectors[k].length == choice->leader->first.rows)
      memcpy(io->spare_vector, choice->vectors[k].name, NAME_SIZE);
  return !choice->refusal[0] || FAIL(io, "%s: %s", choice->name, choice->refusal);
}
