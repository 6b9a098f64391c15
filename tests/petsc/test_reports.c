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

static PetscErrorCode TestJSON(void)
{
  const PCICFP16Stats stats = {.n = 5000000000,
                               .entries = 2,
                               .bytes = 3,
                               .restarts = 4,
                               .b1 = 5,
                               .b2 = 6,
                               .b3 = 7,
                               .b4 = 8,
                               .modifications = 9,
                               .levels = 1,
                               .shift = 0.1 + 0.2,
                               .growth = INFINITY,
                               .excessive_growth = PETSC_TRUE,
                               .precision = PC_ICFP16_PRECISION_BF16,
                               .arithmetic = PC_ICFP16_PRECISION_FP32,
                               .kernel = PC_ICFP16_KERNEL_AVX2,
                               .layout = PC_ICFP16_LAYOUT_PANELS};
  char json[640];

  PetscFunctionBeginUser;
  PetscCall(PCICFP16FormatStats(&stats, json, sizeof json));
  CHECK(!strcmp(json,
                "{\"n\": 5000000000, \"levels\": 1, \"entries\": 2, \"bytes\": 3, \"shift\": 0.30000000000000004, "
                "\"restarts\": 4, \"b1\": 5, \"b2\": 6, \"b3\": 7, \"b4\": 8, \"modifications\": 9, \"growth\": null, "
                "\"excessive_growth\": true, \"precision\": \"bf16\", \"arithmetic\": \"fp32\", "
                "\"kernel\": \"avx2\", \"layout\": \"panels\"}"),
        "%s", json);
  PetscCall(PCICFP16FormatStats(&(PCICFP16Stats){.shift = 0.001, .growth = 1e30}, json, sizeof json));
  CHECK_CONTAINS(json, "\"shift\": 0.001,");
  CHECK_CONTAINS(json, "\"growth\": 1e+30,");
  CHECK_RAISES(PCICFP16FormatStats(&stats, json, 50), "not 50");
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
  char json[640], path[32], options[64], contents[2048] = "";
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 4, 4, &A));
  PetscCall(CaptureSetUp(A, "-pc_icfp16_stats", &stats, &text));
  PetscCall(PCICFP16FormatStats(&stats, json, sizeof json));
  json[strlen(json) - 1] = ','; /* the option prints more figures than the struct has */
  CHECK(strstr(text, json) == text && Count(text, "\n") == 1 && stats.n == 16, "%s", text);
  PetscCall(CaptureSetUp(A, "-pc_icfp16_stats -pc_icfp16_scaling diagonal -pc_factor_levels 1 -pc_icfp16_ordering rcm",
                         &stats, &text));
  CHECK_CONTAINS(text, "\"scaling\": \"diagonal\", \"tiny_diagonal\": false");
  CHECK_CONTAINS(text, "\"ordering\": \"rcm\", \"options\": \"-pc_icfp16_levels 1 -pc_icfp16_scaling diagonal\"}");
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
  static const Test tests[] = {TestMonitor, TestJSON, TestStatsOption, TestViewFactor, TestView, TestApplyCountsFlops};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
