/* The figures of a set-up, combined over the ranks, and their JSON form. */
#include "petsc/pc/pc.h"

enum { NUMBER_SIZE = 32, JSON_SIZE = 640 };

static PetscErrorCode AddCounts(PC pc, const ic_stats *local, ICFP16Summary *summary)
{
  PCICFP16Stats *stats = &summary->stats;
  const struct {
    PetscInt64 *total, own;
  } counts[] = {
      {&stats->entries, local->entries},
      {&stats->bytes, local->bytes + (PetscInt64)sizeof(PC_ICFP16)},
      {&stats->b1, local->b1},
      {&stats->b2, local->b2},
      {&stats->b3, local->b3},
      {&stats->b4, local->b4},
      {&stats->modifications, local->modifications},
      {&summary->matrix_entries, local->matrix_entries},
      {&summary->identity_rows, local->identity_rows},
      {&summary->empty_rows, local->empty_rows},
      {&summary->bad_diagonals, local->bad_diagonals},
      {&summary->negated_blocks, local->negated},
      {&summary->widened_blocks, local->widened},
      {&summary->rescaled_blocks, local->scaled_by_diagonal},
      {&summary->shifted_blocks, local->shift > 0},
  };
  enum { COUNT = PETSC_STATIC_ARRAY_LENGTH(counts) };
  PetscInt64 sums[COUNT];

  PetscFunctionBegin;
  for (int k = 0; k < COUNT; k++) sums[k] = counts[k].own;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, COUNT, MPIU_INT64, MPI_SUM, PetscObjectComm((PetscObject)pc)));
  for (int k = 0; k < COUNT; k++) *counts[k].total = sums[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The enumerations of precisions run from narrow to wide. A rank without rows has no say. */
static PetscErrorCode TakeLargest(PC pc, const ic_stats *local, ICFP16Summary *summary)
{
  enum { SHIFT, GROWTH, PROBE, EXCESSIVE, RESTARTS, LEVELS, PRECISION, ARITHMETIC, KERNEL, LAYOUT, COUNT };
  double largest[COUNT] = {
      [SHIFT] = local->shift,
      [GROWTH] = local->growth,
      [PROBE] = local->probe,
      [EXCESSIVE] = local->excessive_growth,
      [RESTARTS] = (double)local->restarts,
      [LEVELS] = local->levels,
      [PRECISION] = local->precision,
      [ARITHMETIC] = local->arithmetic,
      [KERNEL] = local->kernel,
      [LAYOUT] = local->layout,
  };
  PCICFP16Stats *stats = &summary->stats;

  PetscFunctionBegin;
  if (local->n == 0 && stats->entries > 0) PetscCall(PetscArrayzero(largest, COUNT));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, COUNT, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  stats->shift = largest[SHIFT];
  stats->growth = largest[GROWTH];
  summary->probe = largest[PROBE];
  stats->excessive_growth = largest[EXCESSIVE] > 0 ? PETSC_TRUE : PETSC_FALSE;
  stats->restarts = (PetscInt64)largest[RESTARTS];
  stats->levels = (PetscInt)largest[LEVELS];
  stats->precision = (PCICFP16Precision)largest[PRECISION];
  stats->arithmetic = (PCICFP16Precision)largest[ARITHMETIC];
  stats->kernel = (PCICFP16Kernel)largest[KERNEL];
  stats->layout = (PCICFP16Layout)largest[LAYOUT];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Summarize(PC pc, ICFP16Summary *summary)
{
  const ic_factor *engine = ((PC_ICFP16 *)pc->data)->factor.engine;
  const ic_stats local = engine ? ic_factor_stats(engine) : (ic_stats){0};
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetSize(pc->pmat, &n, NULL));
  summary->stats.n = n;
  PetscCall(AddCounts(pc, &local, summary));
  PetscCall(TakeLargest(pc, &local, summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The file is opened for each line, so that several PCs, and the ranks under PCBJACOBI, can share it. */
static bool AppendLine(const char *path, const char *line)
{
  FILE *file = fopen(path, "a");

  if (!file) return false;
  const bool written = fprintf(file, "%s\n", line) > 0;
  return fclose(file) == 0 && written;
}

PetscErrorCode PCICFP16WriteStats(PC pc)
{
  const PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  char json[JSON_SIZE];
  PetscMPIInt rank, written = 1;

  PetscFunctionBegin;
  PetscCall(PCICFP16FormatStats(&ic->summary.stats, json, sizeof json));
  if (!strcmp(ic->stats_file, "stdout")) {
    PetscCall(PetscPrintf(comm, "%s\n", json));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) written = AppendLine(ic->stats_file, json);
  PetscCallMPI(MPI_Bcast(&written, 1, MPI_INT, 0, comm));
  PetscCheck(written, comm, PETSC_ERR_FILE_WRITE, "-pc_icfp16_stats: cannot write to %s", ic->stats_file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetStats - Gets the figures of the last set-up of a `PCICFP16`, combined over the ranks

  Not Collective

  Input Parameter:
. pc - the preconditioner, after a set-up, which may have failed

  Output Parameter:
. stats - the figures

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16FormatStats()`, `PCICFP16SetStatsFile()`
@*/
PetscErrorCode PCICFP16GetStats(PC pc, PCICFP16Stats *stats)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  PetscCheck(ic->attempted, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call KSPSetUp() or PCSetUp() before PCICFP16GetStats()");
  *stats = ic->summary.stats;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Digits that read back as the same number, with a decimal point in any locale. JSON has no Inf or NaN. */
static const char *FormatNumber(double value, char text[NUMBER_SIZE])
{
  if (!isfinite(value)) return "null";
  snprintf(text, NUMBER_SIZE, "%.15g", value);
  if (strtod(text, NULL) != value) snprintf(text, NUMBER_SIZE, "%.17g", value);
  char *separator = text + strspn(text, "-0123456789");
  const size_t length = strcspn(separator, "e0123456789");
  if (length > 0) {
    *separator = '.';
    memmove(separator + 1, separator + length, strlen(separator + length) + 1);
  }
  return text;
}

/*@C
  PCICFP16FormatStats - Writes the figures of a set-up as one JSON object, without a newline

  Not Collective

  Input Parameters:
+ stats - the figures
- size  - the room in `json`; 640 bytes always suffice

  Output Parameter:
. json - the text

  Level: intermediate

.seealso: `PCICFP16GetStats()`
@*/
PetscErrorCode PCICFP16FormatStats(const PCICFP16Stats *stats, char json[], size_t size)
{
  char shift[NUMBER_SIZE], growth[NUMBER_SIZE];

  PetscFunctionBegin;
  const int length = snprintf(
      json, size,
      "{\"n\": %lld, \"levels\": %lld, \"entries\": %lld, \"bytes\": %lld, \"shift\": %s, \"restarts\": %lld, "
      "\"b1\": %lld, \"b2\": %lld, \"b3\": %lld, \"b4\": %lld, \"modifications\": %lld, \"growth\": %s, "
      "\"excessive_growth\": %s, \"precision\": \"%s\", \"arithmetic\": \"%s\", \"kernel\": \"%s\", "
      "\"layout\": \"%s\"}",
      (long long)stats->n, (long long)stats->levels, (long long)stats->entries, (long long)stats->bytes,
      FormatNumber(stats->shift, shift), (long long)stats->restarts, (long long)stats->b1, (long long)stats->b2,
      (long long)stats->b3, (long long)stats->b4, (long long)stats->modifications, FormatNumber(stats->growth, growth),
      stats->excessive_growth ? "true" : "false", PCICFP16Precisions[stats->precision],
      PCICFP16Precisions[stats->arithmetic], PCICFP16Kernels[stats->kernel], PCICFP16Layouts[stats->layout]);
  PetscCheck(length >= 0 && (size_t)length < size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The figures need %d bytes, not %zu", length + 1, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}
