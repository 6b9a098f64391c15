/* What the PC prints and writes. */
#include <unistd.h>
#include "petsc/support/solvers.h"

static PetscErrorCode CaptureSetUp(Mat A, const char *options, PCICFP16Stats *stats, const char **text)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(CaptureBegin());
  PetscCall(GetStats(pc, stats));
  PetscCall(CaptureEnd(text));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Count(const char *text, const char *part)
{
  int count = 0;

  for (; (text = strstr(text, part)); text++) count++;
  return count;
}

static PetscErrorCode TestMonitor(void)
{
  Mat A;
  PCICFP16Stats stats;
  const char *text;
  char line[128];
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 4, 4, &A));
  PetscCall(SetEntry(A, 15, 15, 0.3));
  PetscCall(CaptureSetUp(A, "", &stats, &text));
  CHECK(!*text, "unasked: %s", text);
  PetscCall(CaptureSetUp(A, "-pc_icfp16_monitor", &stats, &text));
  CHECK(Count(text, "breakdown B1 (small pivot) at row 15") == stats.restarts && stats.restarts > 1, "%s", text);
  CHECK(Count(text, "succeeded") == size, "%s", text);
  snprintf(line, sizeof line, "[%d] icfp16 attempt %d in fp16, shift %g: succeeded", size - 1, (int)stats.restarts + 1,
           stats.shift);
  CHECK_CONTAINS(text, line);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpAndFormat(Mat A, const char *options, PCICFP16Stats *stats, char json[PC_ICFP16_STATS_SIZE])
{
  char too_small[50];
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(GetStats(pc, stats));
  PetscCall(PCICFP16FormatAllStats(pc, json, PC_ICFP16_STATS_SIZE));
  CHECK_RAISES(PCICFP16FormatAllStats(pc, too_small, sizeof too_small), "not 50");
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestStructAndJSON(void)
{
  static const char options[] = "-pc_icfp16_drop_tol 0.001 -pc_icfp16_shift_start 0.30000000000000004 "
                                "-pc_icfp16_ordering rcm -pc_icfp16_precision bf16 -pc_icfp16_scaling diagonal "
                                "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_modes constants";
  char json[PC_ICFP16_STATS_SIZE];
  PCICFP16Stats stats;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 12, 12, &A));
  PetscCall(SetUpAndFormat(A, options, &stats, json));
  CHECK(stats.n == 144 && stats.drop_tol == 0.001 && stats.shift == 0.1 + 0.2 && stats.coarse_size > 0, "%s", json);
  CHECK(stats.precision == PC_ICFP16_PRECISION_BF16 && stats.scaling == PC_ICFP16_SCALING_DIAGONAL, "%s", json);
  CHECK(stats.coarse_modes == PC_ICFP16_COARSE_MODES_CONSTANTS && !strcmp(stats.ordering, "rcm"), "%s", json);
  CHECK(!stats.large_shift && !stats.missing_modes && !stats.bad_diagonals && !stats.bad_modes, "%s", json);
  CHECK_CONTAINS(json, "\"shift\": 0.30000000000000004,");
  CHECK_CONTAINS(json, "\"drop_tol\": 0.001,");
  CHECK_CONTAINS(json, "\"precision\": \"bf16\",");
  CHECK_CONTAINS(json, "\"large_shift\": false, \"missing_modes\": false, \"ordering\": \"rcm\",");
  PetscCall(SetUpAndFormat(A, "-pc_icfp16_ordering auto", &stats, json));
  CHECK(!strcmp(stats.ordering, "natural"), "%s", stats.ordering);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWarningsAreFigures(void)
{
  char json[PC_ICFP16_STATS_SIZE];
  PCICFP16Stats stats;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 12, 12, &A));
  PetscCall(SetUpAndFormat(A, "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_modes given", &stats, json));
  CHECK(stats.missing_modes && !stats.large_shift, "%s", json);
  CHECK_CONTAINS(json, "\"missing_modes\": true");
  PetscCall(SetEntry(A, 1, 1, -4));
  PetscCall(SetEntry(A, 140, 140, 0));
  PetscCall(SetUpAndFormat(A, "", &stats, json));
  CHECK(stats.bad_diagonals == 2 && stats.large_shift && !stats.missing_modes, "%s", json);
  CHECK_CONTAINS(json, "\"bad_diagonals\": 2, \"bad_modes\": 0, \"large_shift\": true");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name of a new, empty file, the same on all ranks. */
static PetscErrorCode NameFile(char path[32])
{
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  snprintf(path, 32, "report-XXXXXX");
  if (rank == 0) close(mkstemp(path));
  PetscCallMPI(MPI_Bcast(path, 32, MPI_CHAR, 0, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveFile(const char *path)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  remove(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestStatsOption(void)
{
  Mat A;
  PCICFP16Stats stats;
  char json[PC_ICFP16_STATS_SIZE], path[32], options[64], contents[2 * PC_ICFP16_STATS_SIZE] = "";
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 4, 4, &A));
  PetscCall(SetUpAndFormat(A, "", &stats, json));
  PetscCall(CaptureSetUp(A, "-pc_icfp16_stats", &stats, &text));
  CHECK(strstr(text, json) == text && Count(text, "\n") == 1 && stats.n == 16, "%s", text);
  PetscCall(CaptureSetUp(A, "-pc_icfp16_stats -pc_icfp16_scaling diagonal -pc_factor_levels 1 -pc_icfp16_ordering rcm",
                         &stats, &text));
  CHECK_CONTAINS(text, "\"scaling\": \"diagonal\", \"tiny_diagonal\": false");
  CHECK_CONTAINS(text, "\"options\": \"-pc_icfp16_preset none -pc_icfp16_levels 1 -pc_icfp16_scaling diagonal\"}");
  PetscCall(CaptureSetUp(A, "-pc_icfp16_stats false", &stats, &text));
  CHECK(!*text && access("false", F_OK) != 0, "%s", text);

  PetscCall(NameFile(path));
  snprintf(options, sizeof options, "-pc_icfp16_stats %s", path);
  PetscCall(CaptureSetUp(A, options, &stats, &text));
  PetscCall(SetEntry(A, 1, 1, NAN));
  PetscCall(CaptureSetUp(A, options, &stats, &text));
  FILE *file = fopen(path, "r");
  if (file) {
    contents[fread(contents, 1, sizeof contents - 1, file)] = '\0';
    fclose(file);
  }
  CHECK(!*text && strstr(contents, json) == contents && Count(contents, "}\n") == 2, "%s", contents);
  PetscCall(RemoveFile(path));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestViewFactor(void)
{
  static const double values[] = {4, 2, 0, 0, 2, 10, 0, 0, 0, 0, 16, -2, 0, 0, -2, 1.25};
  static const double factor[] = {2, 0, 0, 0, 1, 3, 0, 0, 0, 0, 4, 0, 0, 0, -0.5, 1};
  Mat A, L, wanted;
  PetscViewer viewer;
  PCICFP16Stats stats;
  PetscBool equal;
  char path[32], options[160];
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(CreateFromArray(PETSC_COMM_WORLD, 4, values, &A));
  PetscCall(CreateFromArray(PETSC_COMM_WORLD, 4, factor, &wanted));
  PetscCall(CaptureSetUp(A, "-pc_icfp16_scaling none -pc_icfp16_view_factor", &stats, &text));
  CHECK_CONTAINS(text, "(2, -0.5)");
  PetscCall(NameFile(path));
  snprintf(options, sizeof options, "-pc_icfp16_scaling none -viewer_binary_skip_info -pc_icfp16_view_factor binary:%s",
           path);
  PetscCall(CaptureSetUp(A, options, &stats, &text));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &L));
  PetscCall(MatLoad(L, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(MatEqual(L, wanted, &equal));
  CHECK(equal && stats.entries == 6 && stats.growth == 4, "%d entries, growth %g", (int)stats.entries, stats.growth);
  PetscCall(RemoveFile(path));
  DESTROY(MatDestroy, &A, &L, &wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckViewSays(Mat A, const char *options, const char *remark)
{
  PC pc;
  PCICFP16Stats stats;
  const char *view;
  char size[64];

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(GetStats(pc, &stats));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, remark);
  snprintf(size, sizeof size, "factor: %lld entries", (long long)stats.entries);
  CHECK_CONTAINS(view, size);
  snprintf(size, sizeof size, " %lld bytes", (long long)stats.bytes);
  CHECK_CONTAINS(view, size);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestView(void)
{
  static const double uneven[] = {1, 1e9, 0, 0, 1e9, 1e20, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  static const double needs_huge_shift[] = {1, 6e4, 0, 0, 6e4, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 6, 6, &A));
  PetscCall(CheckViewSays(A, "-pc_icfp16_arithmetic fp32", "stored in fp16, computed in fp32"));
  PetscCall(CheckViewSays(A, "-pc_icfp16_precision auto", "harm of rounding to fp16"));
  PetscCall(CheckViewSays(A, "-pc_icfp16_gmw_beta 0.25", "GMW with beta 0.25"));
  PetscCall(CheckViewSays(A, "-pc_icfp16_levels 9 -pc_icfp16_max_fill 1.01", "entries at level 0"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateFromArray(PETSC_COMM_WORLD, 4, needs_huge_shift, &A));
  PetscCall(CheckViewSays(A, "-pc_icfp16_scaling none", "arithmetic, which was widened"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateKershaw(PETSC_COMM_WORLD, &A));
  PetscCall(CheckViewSays(A, "-pc_icfp16_scaling none -pc_icfp16_gmw_beta 0.01", "warning: excessive growth"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateFromArray(PETSC_COMM_WORLD, 4, uneven, &A));
  PetscCall(CheckViewSays(A, "", "the diagonal scaling was used"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestApplyCountsFlops(void)
{
  Mat A;
  PC pc;
  Vec x, y;
  PetscLogDouble before, after;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 10, 1, &A));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(PCSetUp(pc));
  PetscCall(PetscGetFlops(&before));
  PetscCall(PCApply(pc, x, y));
  PetscCall(PetscGetFlops(&after));
  CHECK(after - before == 4 * 19, "%g flops for 19 entries", after - before);
  DESTROY(VecDestroy, &x, &y);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(reports)
{
  static const Test tests[] = {TestMonitor,    TestStructAndJSON, TestWarningsAreFigures, TestStatsOption,
                               TestViewFactor, TestView,          TestApplyCountsFlops};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
