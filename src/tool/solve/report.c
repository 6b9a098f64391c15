/* The report for people. */
#include "tool/solve/tool.h"

enum { LABEL_WIDTH = 19, CELL_WIDTH = 16, CELL_SIZE = 48, LINE_WIDTH = 80 };

typedef void (*Formatter)(double value, char cell[CELL_SIZE]);

typedef struct {
  const char *label;
  Formatter format;
  double value;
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
  const int power = value < 1e6 ? 1 : value < 1e9 ? 2 : 3;

  snprintf(cell, CELL_SIZE, "%.1f %cB", value / pow(1e3, power), " kMG"[power]);
}

static void FormatRatio(double value, char cell[CELL_SIZE])
{
  snprintf(cell, CELL_SIZE, value < 10 ? "%.2f" : "%.0f", value);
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
  PrintText(out, results->rhs_file ? results->rhs_file : arguments->random_rhs ? "b = A x for a random x" : "b = A 1");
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

static void PrintCell(FILE *out, int width, Formatter format, double value)
{
  char cell[CELL_SIZE] = "-";

  if (!isnan(value)) format(value, cell);
  fprintf(out, " %*s", width - 1, cell);
}

static void PrintRun(FILE *out, const Run *run)
{
  const Figure figures[] = {
      {"Iterations", FormatCount, (double)run->iterations},
      {"Refinement steps", FormatCount, run->refines ? (double)run->steps : NAN},
      {"Set-up", FormatSeconds, run->setup_seconds},
      {"Solve", FormatSeconds, run->solve_seconds},
      {"Total", FormatSeconds, TotalSeconds(run)},
      {"Factor memory", FormatBytes, run->factor_bytes},
      {"Backward error", FormatError, run->backward_error},
      {"Relative residual", FormatError, run->relative_residual},
      {"True error", FormatError, run->true_error},
  };

  fprintf(out, "\n%*s\n", LABEL_WIDTH + CELL_WIDTH, run->preconditioner);
  fprintf(out, "%-*s%*s\n", LABEL_WIDTH, "Converged", CELL_WIDTH, run->converged ? "yes" : "NO");
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(figures); k++) {
    if (isnan(figures[k].value)) continue;
    PrintLabel(out, figures[k].label);
    PrintCell(out, CELL_WIDTH, figures[k].format, figures[k].value);
    fputc('\n', out);
  }
}

/* Wrapped between words, beside the label. */
static void PrintParagraph(FILE *out, const char *label, const char *text)
{
  char words[MESSAGE_SIZE], *rest;
  size_t column = 0;

  snprintf(words, sizeof words, "%s", text);
  fprintf(out, "%-*s", LABEL_WIDTH - 1, label);
  for (const char *word = strtok_r(words, " \n", &rest); word; word = strtok_r(NULL, " \n", &rest)) {
    if (column > 0 && LABEL_WIDTH + column + strlen(word) > LINE_WIDTH) {
      fprintf(out, "\n%*s", LABEL_WIDTH - 1, "");
      column = 0;
    }
    fputc(' ', out);
    PrintText(out, word);
    column += strlen(word) + 1;
  }
  fputc('\n', out);
}

/* On one line, to be pasted. */
static void PrintOptions(FILE *out, const Options *options)
{
  fputs("  ", out);
  PrintText(out, options->text);
  fputc('\n', out);
}

/* A ratio of times means something only where both solvers finished the job. */
static void PrintContender(FILE *out, const Results *results, const Contender *contender)
{
  static const char *const endings[] = {[ENDED_BY_ITSELF] = "did not converge",
                                        [OUT_OF_TIME] = "stopped",
                                        [OUT_OF_MEMORY] = "stopped",
                                        [CRASHED] = "crashed",
                                        [LEFT_OUT] = "left out"};
  const Run *run = &contender->run, *own = &results->own;
  char text[MESSAGE_SIZE];

  if (!run->converged) {
    const bool repeats = contender->kind != OWN_SOLVER && !run->ending && strcmp(run->failure, own->failure) == 0;
    snprintf(text, sizeof text, "%s: %.1000s", endings[run->ending],
             run->failure[0] && !repeats ? run->failure : KSPConvergedReasons[run->reason]);
    PrintParagraph(out, contender->label, text);
    return;
  }
  fprintf(out, "%-*s", CELL_WIDTH, contender->label);
  PrintCell(out, 10, FormatSeconds, run->setup_seconds);
  PrintCell(out, 10, FormatSeconds, TotalSeconds(run));
  PrintCell(out, 6, FormatRatio, own->converged ? TotalSeconds(run) / TotalSeconds(own) : NAN);
  PrintCell(out, 11, FormatCount, (double)run->iterations);
  PrintCell(out, 9, FormatBytes, run->peak_bytes);
  PrintCell(out, 9, FormatError, run->relative_residual);
  PrintCell(out, 9, FormatError, results->rhs_file ? run->backward_error : run->true_error);
  fputc('\n', out);
}

static void PrintComparison(FILE *out, const Results *results)
{
  const Comparison *comparison = &results->comparison;

  fprintf(out, "\n%*s%10s%10s%6s%11s%9s%9s%9s\n", CELL_WIDTH, "", "Set-up", "Total", "Ratio", "Iterations", "Memory",
          "Residual", results->rhs_file ? "Backward" : "Error");
  for (int k = 0; k < comparison->count; k++) PrintContender(out, results, &comparison->contenders[k]);
  fputc('\n', out);
  if (!results->rhs_file && !results->arguments.random_rhs && results->own.uses_preset)
    PrintParagraph(out, "Note", "b = A 1 favours coarse spaces and relaxed factors. -random_rhs is fairer.");
  PrintParagraph(out, "Fastest", comparison->winner ? comparison->winner->label : "none converged");
  if (comparison->winner) PrintOptions(out, &comparison->winner->options);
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

static void PrintAdvice(FILE *out, const Advice *advice)
{
  char text[MESSAGE_SIZE];

  fputc('\n', out);
  snprintf(text, sizeof text, "%.1000s.", advice->cause);
  PrintParagraph(out, "Likely cause", text);
  snprintf(text, sizeof text, "%s.%s", advice->next,
           !advice->options.text[0] ? ""
           : advice->replaces       ? " In place of your solver options:"
                                    : " Add:");
  PrintParagraph(out, "Try next", text);
  if (advice->options.text[0]) PrintOptions(out, &advice->options);
}

void PrintReport(FILE *out, const Results *results)
{
  const Run *own = &results->own;

  PrintProblem(out, results);
  if (own->has_factor) PrintFactor(out, &own->stats);
  if (results->arguments.compare) PrintComparison(out, results);
  else PrintRun(out, own);
  if (results->arguments.condition) PrintConditions(out, results);
  if (own->has_stats && own->stats.excessive_growth) fprintf(out, "\nWarning: " GROWTH_WARNING "\n", own->stats.growth);
  if (!results->arguments.compare) PrintFailure(out, own);
  if (results->advice.kind) PrintAdvice(out, &results->advice);
}
