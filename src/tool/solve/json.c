/* The report for programs: one object on one line. Where memory runs out a value is NULL, and so is all that holds it.
 */
#include <jansson.h>
#include "tool/solve/tool.h"

static json_t *Number(double value)
{
  return isfinite(value) ? json_real(value) : json_null();
}

static json_t *Count(double value)
{
  return value < 0x1p63 ? json_integer((json_int_t)value) : Number(value);
}

/* null for none. JSON holds only UTF-8, and a file's name any bytes. */
static json_t *Text(const char *text)
{
  char *escaped = NULL;
  size_t size;

  if (!text || !*text) return json_null();
  FILE *memory = open_memstream(&escaped, &size);
  if (!memory) return NULL;
  PrintEscaped(memory, text, false);
  json_t *string = fclose(memory) == 0 ? json_string(escaped) : NULL;
  free(escaped);
  return string;
}

/* Takes both, and gives the first with the members of the second. */
static json_t *Join(json_t *object, json_t *more)
{
  if (json_object_update_new(object, more) == 0) return object;
  json_decref(object);
  return NULL;
}

static json_t *With(json_t *object, const char *key, json_t *value)
{
  return Join(object, json_pack("{so}", key, value));
}

static json_t *Append(json_t *array, json_t *value)
{
  if (json_array_append_new(array, value) == 0) return array;
  json_decref(array);
  return NULL;
}

static json_t *OfRun(const Run *run)
{
  json_t *json = json_object();

  json = With(json, "converged", json_boolean(run->converged));
  json = With(json, "reason", Text(KSPConvergedReasons[run->reason]));
  json = With(json, "failure", Text(run->failure));
  json = With(json, "solver", Text(run->solver));
  json = With(json, "preconditioner", Text(run->preconditioner));
  json = With(json, "iterations", json_integer(run->iterations));
  json = With(json, "steps", json_integer(run->steps));
  json = With(json, "backward_error", Number(run->backward_error));
  json = With(json, "relative_residual", Number(run->relative_residual));
  json = With(json, "true_error", Number(run->true_error));
  json = With(json, "setup_seconds", Number(run->setup_seconds));
  json = With(json, "solve_seconds", Number(run->solve_seconds));
  return With(json, "factor_bytes", Count(run->factor_bytes));
}

static json_t *OfSystem(const Results *results)
{
  json_t *json = json_object();

  json = With(json, "file", Text(results->arguments.inputs[INPUT_MATRIX].path));
  json = With(json, "problem", Text(results->arguments.problem));
  json = With(json, "rhs_file", Text(results->rhs_file));
  json = With(json, "n", json_integer(results->n));
  json = With(json, "entries", json_integer(results->entries));
  json = With(json, "block_size", json_integer(results->block_size));
  json = With(json, "modes", json_integer(results->modes));
  json = With(json, "right_hand_sides", json_integer(results->rhs_count));
  json = With(json, "random_rhs", json_boolean(results->arguments.random_rhs));
  json = With(json, "initial_guess", json_boolean(results->has_guess));
  return With(json, "ranks", json_integer(results->ranks));
}

static json_t *OfContender(const Contender *contender)
{
  static const char *const endings[] = {
      [OUT_OF_TIME] = "time", [OUT_OF_MEMORY] = "memory", [CRASHED] = "crash", [LEFT_OUT] = "left_out"};
  json_t *json = OfRun(&contender->run);

  json = With(json, "name", Text(kContenderNames[contender->kind]));
  json = With(json, "options", Text(contender->options.text));
  json = With(json, "stopped", Text(endings[contender->run.ending]));
  json = With(json, "peak_bytes", Count(contender->run.peak_bytes));
  json = With(json, "limit_seconds", Number(contender->limits.seconds));
  json = With(json, "limit_bytes", Count(contender->limits.bytes));
  return With(json, "isolated", json_boolean(contender->is_isolated));
}

static json_t *OfComparison(const Comparison *comparison)
{
  const Contender *winner = comparison->winner;
  json_t *solvers = json_array();

  for (int k = 0; k < comparison->count; k++) solvers = Append(solvers, OfContender(&comparison->contenders[k]));
  return json_pack("{so si so so}", "solvers", solvers, "ranks", comparison->ranks, "winner",
                   Text(winner ? kContenderNames[winner->kind] : NULL), "options",
                   Text(winner ? winner->options.text : NULL));
}

static json_t *OfAdvice(const Advice *advice)
{
  if (!advice->kind) return json_null();
  return json_pack("{ss so ss so sb}", "kind", advice->kind, "cause", Text(advice->cause), "next", advice->next,
                   "options", Text(advice->options.text), "replaces_options", advice->replaces);
}

static json_t *OfEstimate(const PCICFP16Condition *estimate)
{
  return json_pack("{sb sb so so}", "lower_bound", estimate->lower_bound, "unresolved", estimate->unresolved,
                   "lambda_min", Number(estimate->lambda_min), "lambda_max", Number(estimate->lambda_max));
}

static json_t *OfConditions(const Results *results)
{
  static const char *const keys[CONDITION_TARGETS] = {"matrix", "scaled", "preconditioned"};
  json_t *json = json_object(), *details = json_object();

  for (int target = 0; target < CONDITION_TARGETS; target++) {
    const bool known = results->has_condition[target];
    json = With(json, keys[target], Number(known ? results->condition[target].kappa : NAN));
    if (known) details = With(details, keys[target], OfEstimate(&results->condition[target]));
  }
  return With(json, "details", details);
}

static bool PrintWithWarnings(FILE *out, json_t *json)
{
  json_t *warnings = json_array();

  for (int k = 0; WarningAt(k); k++) warnings = Append(warnings, Text(WarningAt(k)));
  json = With(json, "warnings", warnings);
  const bool printed = json_dumpf(json, out, JSON_ENSURE_ASCII) == 0 && fputc('\n', out) != EOF;
  json_decref(json);
  return printed;
}

bool PrintJson(FILE *out, const Results *results)
{
  const Comparison *comparison = &results->comparison;
  json_t *json = Join(OfRun(&results->own), OfSystem(results));

  json = With(json, "factor", results->own.has_stats ? json_loads(results->own.stats_json, 0, NULL) : json_null());
  json = With(json, "advice", OfAdvice(&results->advice));
  if (comparison->icc) json = With(json, "icc", OfRun(&comparison->icc->run));
  if (results->arguments.compare) json = With(json, "compare", OfComparison(comparison));
  if (results->arguments.condition) json = With(json, "condition", OfConditions(results));
  return PrintWithWarnings(out, json);
}

bool PrintJsonError(FILE *out, const char *message)
{
  return PrintWithWarnings(out, json_pack("{sb so}", "converged", false, "error", Text(message)));
}
