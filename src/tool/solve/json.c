/* The report for programs: one object on one line. */
#include "tool/solve/tool.h"

/* Every object opens with a fixed key, so each of these can start with a comma. */

static void PutNumber(FILE *out, const char *key, double value)
{
  fprintf(out, isfinite(value) ? ", \"%s\": %.17g" : ", \"%s\": null", key, value);
}

static void PutCount(FILE *out, const char *key, long long value)
{
  fprintf(out, ", \"%s\": %lld", key, value);
}

static void PutFlag(FILE *out, const char *key, bool value)
{
  fprintf(out, ", \"%s\": %s", key, value ? "true" : "false");
}

static void PutString(FILE *out, const char *key, const char *text)
{
  fprintf(out, ", \"%s\": ", key);
  PrintJsonString(out, text);
}

static void OpenRun(FILE *out, const Run *run)
{
  fprintf(out, "{\"converged\": %s", run->converged ? "true" : "false");
  PutString(out, "reason", KSPConvergedReasons[run->reason]);
  PutString(out, "failure", run->failure[0] ? run->failure : NULL);
  PutString(out, "solver", run->solver);
  PutString(out, "preconditioner", run->preconditioner);
  PutCount(out, "iterations", run->iterations);
  PutCount(out, "steps", run->steps);
  PutNumber(out, "backward_error", run->backward_error);
  PutNumber(out, "relative_residual", run->relative_residual);
  PutNumber(out, "true_error", run->true_error);
  PutNumber(out, "setup_seconds", run->setup_seconds);
  PutNumber(out, "solve_seconds", run->solve_seconds);
  PutNumber(out, "factor_bytes", run->factor_bytes);
}

static void PrintContender(FILE *out, const Contender *contender)
{
  static const char *const endings[] = {[ENDED_BY_ITSELF] = NULL,
                                        [OUT_OF_TIME] = "time",
                                        [OUT_OF_MEMORY] = "memory",
                                        [CRASHED] = "crash",
                                        [LEFT_OUT] = "left_out"};

  OpenRun(out, &contender->run);
  PutString(out, "name", kContenderNames[contender->kind]);
  PutString(out, "options", contender->options.text);
  PutString(out, "stopped", endings[contender->run.ending]);
  PutNumber(out, "peak_bytes", contender->run.peak_bytes);
  PutNumber(out, "limit_seconds", contender->limits.seconds);
  PutNumber(out, "limit_bytes", contender->limits.bytes);
  PutFlag(out, "isolated", contender->is_isolated);
  fputc('}', out);
}

static void PutComparison(FILE *out, const Comparison *comparison)
{
  const Contender *winner = comparison->winner;
  const Contender *icc = comparison->has_twin ? &comparison->twin : &comparison->contenders[1];

  if (icc->kind == PEER_ICC) {
    fputs(", \"icc\": ", out);
    OpenRun(out, &icc->run);
    fputc('}', out);
  }
  fputs(", \"compare\": {\"solvers\": [", out);
  for (int k = 0; k < comparison->count; k++) {
    if (k > 0) fputs(", ", out);
    PrintContender(out, &comparison->contenders[k]);
  }
  fputc(']', out);
  PutString(out, "winner", winner ? kContenderNames[winner->kind] : NULL);
  PutString(out, "options", winner ? winner->options.text : NULL);
  fputc('}', out);
}

static void PutAdvice(FILE *out, const Advice *advice)
{
  fputs(advice->kind ? ", \"advice\": {\"kind\": " : ", \"advice\": ", out);
  PrintJsonString(out, advice->kind);
  if (!advice->kind) return;
  PutString(out, "cause", advice->cause);
  PutString(out, "next", advice->next);
  PutString(out, "options", advice->options.text[0] ? advice->options.text : NULL);
  PutFlag(out, "replaces_options", advice->replaces);
  fputc('}', out);
}

static void PutConditions(FILE *out, const Results *results)
{
  static const char *const keys[CONDITION_TARGETS] = {"matrix", "scaled", "preconditioned"};
  const char *separator = "";

  fputs(", \"condition\": {\"details\": {", out);
  for (int target = 0; target < CONDITION_TARGETS; target++) {
    const PCICFP16Condition *estimate = &results->condition[target];
    if (!results->has_condition[target]) continue;
    fprintf(out, "%s\"%s\": {\"lower_bound\": %s", separator, keys[target], estimate->lower_bound ? "true" : "false");
    PutFlag(out, "unresolved", estimate->unresolved);
    PutNumber(out, "lambda_min", estimate->lambda_min);
    PutNumber(out, "lambda_max", estimate->lambda_max);
    fputc('}', out);
    separator = ", ";
  }
  fputc('}', out);
  for (int target = 0; target < CONDITION_TARGETS; target++)
    PutNumber(out, keys[target], results->has_condition[target] ? results->condition[target].kappa : NAN);
  fputc('}', out);
}

static void CloseWithWarnings(FILE *out)
{
  fputs(", \"warnings\": [", out);
  for (int k = 0; WarningAt(k); k++) {
    if (k > 0) fputs(", ", out);
    PrintJsonString(out, WarningAt(k));
  }
  fputs("]}\n", out);
}

PetscErrorCode PrintJson(FILE *out, const Results *results)
{
  PetscFunctionBeginUser;
  OpenRun(out, &results->own);
  PutString(out, "file", results->arguments.inputs[INPUT_MATRIX].path);
  PutString(out, "problem", results->arguments.problem);
  PutString(out, "rhs_file", results->rhs_file);
  PutCount(out, "n", results->n);
  PutCount(out, "entries", results->entries);
  PutCount(out, "block_size", results->block_size);
  PutCount(out, "modes", results->modes);
  PutCount(out, "right_hand_sides", results->rhs_count);
  PutFlag(out, "random_rhs", results->arguments.random_rhs);
  PutFlag(out, "initial_guess", results->has_guess);
  PutCount(out, "ranks", results->ranks);
  fprintf(out, ", \"factor\": %s", results->own.has_stats ? results->own.stats_json : "null");
  PutAdvice(out, &results->advice);
  if (results->arguments.compare) PutComparison(out, &results->comparison);
  if (results->arguments.condition) PutConditions(out, results);
  CloseWithWarnings(out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PrintJsonError(FILE *out, const char *message)
{
  fputs("{\"converged\": false", out);
  PutString(out, "error", message);
  CloseWithWarnings(out);
}
