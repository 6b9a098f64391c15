/* The report for people. */
#include "tool/solve/tool.h"

enum { LABEL_WIDTH = 19, CELL_WIDTH = 16, CELL_SIZE = 48 };

typedef void (*Formatter)(double value, char cell[CELL_SIZE]);

typedef struct {
  const char *label;
  Formatter format;
  double own, icc; /* NaN leaves a cell empty */
  bool is_cost;    /* worth a ratio */
} Figure;

static void FormatCount(double value, char cell[CELL_SIZE])
{
  char digits[24];
  const int length = snprintf(digits, sizeof digits, "%lld", (long long)value);

  for (int i = 0; i < length; i++) {
    if (i > 0 && (length - i) % 3 == 0) *cell++ = ',';
    *cell++ = digits[i];
  }
  *cell = '\0';
}

static void FormatSeconds(double value, char cell[CELL_SIZE])
{
  snprintf(cell, CELL_SIZE, value < 0.01 ? "%.5f s" : "%.3f s", value);
}

static void FormatBytes(double value, char cell[CELL_SIZE])
{
  snprintf(cell, CELL_SIZE, value < 1e6 ? "%.1f kB" : "%.1f MB", value / (value < 1e6 ? 1e3 : 1e6));
}

static void FormatError(double value, char cell[CELL_SIZE])
{
  snprintf(cell, CELL_SIZE, "%.1e", value);
}

static void PrintLabel(FILE *out, const char *label)
{
  fprintf(out, "%-*s", LABEL_WIDTH, label);
}

static const char *Plural(long long count)
{
  return count == 1 ? "" : "s";
}

static void PrintProblem(FILE *out, const Results *results)
{
  const Arguments *arguments = &results->arguments;
  char n[CELL_SIZE], entries[CELL_SIZE];

  FormatCount((double)results->n, n);
  FormatCount((double)results->entries, entries);
  PrintLabel(out, "Matrix");
  PrintText(out, arguments->problem ? arguments->problem : arguments->inputs[INPUT_MATRIX].path);
  fprintf(out, ": %s x %s, %s entries\n", n, n, entries);
  if (results->block_size > 1 || results->modes > 0)
    fprintf(out, "%*sblock size %lld, %lld mode%s\n", LABEL_WIDTH, "", (long long)results->block_size,
            (long long)results->modes, Plural(results->modes));
  PrintLabel(out, "Right-hand side");
  if (results->rhs_file) fprintf(out, "%lld from ", (long long)results->rhs_count);
  PrintText(out, results->rhs_file ? results->rhs_file : "b = A 1");
  fputs(results->has_guess ? ", with an initial guess\n" : "\n", out);
  PrintLabel(out, "Solver");
  fprintf(out, "%s on %d rank%s\n", results->own.solver, results->ranks, Plural(results->ranks));
}

static void PrintFactor(FILE *out, const PCICFP16Stats *stats)
{
  char entries[CELL_SIZE];

  FormatCount((double)stats->entries, entries);
  PrintLabel(out, "Factor");
  fprintf(out, "%s entries in %s, computed in %s, %s kernel\n", entries, PCICFP16Precisions[stats->precision],
          PCICFP16Precisions[stats->arithmetic], PCICFP16Kernels[stats->kernel]);
  PrintLabel(out, "");
  if (stats->shift == 0) fputs("no shift", out);
  else fprintf(out, "shift %g after %lld restart%s", stats->shift, (long long)stats->restarts, Plural(stats->restarts));
  if (stats->modifications)
    fprintf(out, ", %lld modification%s", (long long)stats->modifications, Plural(stats->modifications));
  fprintf(out, ", largest entry %.3g\n", stats->growth);
}

static void PrintCell(FILE *out, Formatter format, double value)
{
  char cell[CELL_SIZE] = "-";

  if (!isnan(value)) format(value, cell);
  fprintf(out, "%*s", CELL_WIDTH, cell);
}

/* A ratio of costs means something only where both solvers finished the job. */
static void PrintFigure(FILE *out, const Results *results, const Figure *figure)
{
  const bool compare = results->arguments.compare;

  if (isnan(figure->own) && (!compare || isnan(figure->icc))) return;
  PrintLabel(out, figure->label);
  PrintCell(out, figure->format, figure->own);
  if (compare) PrintCell(out, figure->format, figure->icc);
  if (compare && figure->is_cost && results->own.converged && results->icc.converged && figure->own > 0)
    fprintf(out, "%*.2f", CELL_WIDTH, figure->icc / figure->own);
  fputc('\n', out);
}

static void PrintWords(FILE *out, const Results *results, const char *label, const char *own, const char *icc)
{
  PrintLabel(out, label);
  fprintf(out, "%*s", CELL_WIDTH, own);
  if (results->arguments.compare) fprintf(out, "%*s", CELL_WIDTH, icc);
}

static void PrintTable(FILE *out, const Results *results)
{
  const Run *own = &results->own, *icc = &results->icc;
  const Figure figures[] = {
      {"Iterations", FormatCount, (double)own->iterations, (double)icc->iterations, true},
      {"Refinement steps", FormatCount, own->refines ? (double)own->steps : NAN,
       icc->refines ? (double)icc->steps : NAN, false},
      {"Set-up", FormatSeconds, own->setup_seconds, icc->setup_seconds, true},
      {"Solve", FormatSeconds, own->solve_seconds, icc->solve_seconds, true},
      {"Total", FormatSeconds, own->setup_seconds + own->solve_seconds, icc->setup_seconds + icc->solve_seconds, true},
      {"Factor memory", FormatBytes, own->factor_bytes, icc->factor_bytes, true},
      {"Backward error", FormatError, own->backward_error, icc->backward_error, false},
      {"Relative residual", FormatError, own->relative_residual, icc->relative_residual, false},
      {"True error", FormatError, own->true_error, icc->true_error, false},
  };

  fputc('\n', out);
  PrintWords(out, results, "", own->preconditioner, icc->preconditioner);
  if (results->arguments.compare && own->converged && icc->converged) fprintf(out, "%*s", CELL_WIDTH, "ICC / ours");
  fputc('\n', out);
  PrintWords(out, results, "Converged", own->converged ? "yes" : "NO", icc->converged ? "yes" : "NO");
  fputc('\n', out);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(figures); k++) PrintFigure(out, results, &figures[k]);
}

static void PrintConditions(FILE *out, const Results *results)
{
  static const char *const labels[CONDITION_TARGETS] = {"  of the matrix", "  scaled", "  preconditioned"};

  fprintf(out, "\n%-*s%*s%*s%*s\n", LABEL_WIDTH, "Condition", CELL_WIDTH, "kappa", CELL_WIDTH, "lambda min", CELL_WIDTH,
          "lambda max");
  for (int target = 0; target < CONDITION_TARGETS; target++) {
    const PCICFP16Condition *estimate = &results->condition[target];
    PrintLabel(out, labels[target]);
    if (!results->has_condition[target]) {
      fprintf(out, "%*s\n", CELL_WIDTH, "-");
      continue;
    }
    fprintf(out, "%*.3e%*.3e%*.3e%s%s\n", CELL_WIDTH, estimate->kappa, CELL_WIDTH, estimate->lambda_min, CELL_WIDTH,
            estimate->lambda_max, estimate->lower_bound ? "  (a lower bound)" : "",
            estimate->unresolved ? "  (past what fp64 resolves)" : "");
  }
}

static void PrintFailure(FILE *out, const Run *run)
{
  if (run->converged) return;
  fprintf(out, "\n%s did not converge: %s\n", run->preconditioner, KSPConvergedReasons[run->reason]);
  PrintText(out, run->failure);
  if (run->failure[0]) fputc('\n', out);
}

void PrintReport(FILE *out, const Results *results)
{
  const Run *own = &results->own;

  PrintProblem(out, results);
  if (own->has_stats && !own->setup_failed) PrintFactor(out, &own->stats);
  PrintTable(out, results);
  if (results->arguments.condition) PrintConditions(out, results);
  if (own->has_stats && own->stats.excessive_growth) fprintf(out, "\nWarning: " GROWTH_WARNING "\n", own->stats.growth);
  PrintFailure(out, own);
  if (results->arguments.compare) PrintFailure(out, &results->icc);
}
