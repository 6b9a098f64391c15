#include "reference_table.h"

static PetscBool verbose;

bool IsVerbose(void)
{
  return verbose;
}

static bool ParseRow(const char line[], Row *row)
{
  char icc[16];

  *row = (Row){0};
  return sscanf(line, "%63s %d %15s %d %lf %d %lf %d %lf", row->name, &row->level, icc, &row->iterations[FP16],
                &row->shift[FP16], &row->iterations[WIDE], &row->shift[WIDE], &row->iterations[FP64],
                &row->shift[FP64]) == 9 &&
         (!strcmp(icc, "none") || sscanf(icc, "%d", &row->icc_iterations) == 1);
}

static PetscErrorCode TestTable(FILE *table, const char only[], RowTest *test, void *context, bool *whole)
{
  char line[256];
  RealSystem system = {0};
  Row row, loaded = {0};
  int rows = 0, tested = 0;

  PetscFunctionBeginUser;
  CHECK(fgets(line, sizeof line, table) && !strncmp(line, "name\t", 5), "the table starts with its header");
  for (; fgets(line, sizeof line, table); rows++) {
    if (!CHECK(ParseRow(line, &row), "%s", line) || (only[0] && strcmp(only, row.name) != 0)) continue;
    if (strcmp(row.name, loaded.name) != 0) {
      PetscCall(RealSystemDestroy(&system));
      PetscCall(RealSystemLoad(row.name, &system));
      loaded = row;
    }
    if (!system.A) continue;
    PetscCall(test(&system, &row, context));
    tested++;
  }
  PetscCall(RealSystemDestroy(&system));
  *whole = CHECK(tested > 0, "no row was run") && tested == rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestEachRow(RowTest *test, void *context, bool *whole)
{
  char path[PETSC_MAX_PATH_LEN], only[64] = "";
  FILE *table;

  PetscFunctionBeginUser;
  *whole = false;
  if (!check_data_path("matrices/reference.tsv", path, sizeof path)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetString(NULL, NULL, "-matrix", only, sizeof only, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verbose", &verbose, NULL));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, path, "r", &table));
  PetscCall(TestTable(table, only, test, context, whole));
  PetscCall(PetscFClose(PETSC_COMM_SELF, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
