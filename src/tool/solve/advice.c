/* Why a solve failed or was slow, and what to try next. Each rule looks for the evidence of one cause, and the first
   that finds it speaks. No rule reads a clock. */
#include "tool/solve/tool.h"

/* Iterations for one right-hand side. Modes repay themselves sooner, on a matrix large enough for a coarse space. */
enum { SLOW = 200, SLOW_FOR_THE_PRESETS = 500, SLOW_WITHOUT_MODES = 100, LARGE = 20000 };
static const double kLargeShift = 0.01;

typedef struct {
  const Results *results;
  const Run *run;
  const Traits *traits;
  double iterations;
  bool failed, struggled; /* the second: it failed, or was slow */
  bool insists_on_cg;
} Evidence;

typedef bool (*Rule)(const Evidence *, Advice *);

__attribute__((format(printf, 3, 4))) static void Blame(Advice *advice, const char *kind, const char *format, ...)
{
  va_list arguments;

  advice->kind = kind;
  va_start(arguments, format);
  vsnprintf(advice->cause, sizeof advice->cause, format, arguments); // NOLINT(clang-analyzer-valist.*)
  va_end(arguments);
}

static bool TryAdding(Advice *advice, const char *next, const char *options)
{
  advice->next = next;
  AppendOptions(&advice->options, "%s", options);
  return true;
}

static bool TryPresets(Advice *advice, const char *next)
{
  advice->next = next;
  advice->replaces = true;
  AppendPresets(&advice->options);
  return true;
}

static bool TryILU(Advice *advice)
{
  advice->next = "PETSc's incomplete LU on each rank";
  advice->replaces = true;
  AppendOptions(&advice->options, "-ksp_type %s -pc_type %s", KSPIR, PCBJACOBI);
  AppendTolerances(&advice->options);
  return true;
}

static bool LeaveCG(Advice *advice)
{
  return TryPresets(advice, "The presets, which change from CG to a method that suits the matrix");
}

static bool TryOthers(const Evidence *e, Advice *advice)
{
  const Contender *winner = e->results->comparison.winner;

  if (!e->results->arguments.compare) return TryAdding(advice, "Other solvers, a direct one among them", "-compare");
  if (winner && winner->kind != OWN_SOLVER) return TryAdding(advice, "The options of the fastest solver", "");
  return TryAdding(advice, "No other solver did better. Check the model, or loosen the tolerance with -ksp_rtol", "");
}

static bool StoppedAtBound(const Evidence *e, Advice *advice)
{
  if (e->run->ending != OUT_OF_TIME && e->run->ending != OUT_OF_MEMORY) return false;
  Blame(advice, "bound", "The solver was stopped by %s",
        e->run->ending == OUT_OF_TIME ? "-compare_seconds" : "-compare_megabytes");
  return TryAdding(advice, "A larger bound, or none", "");
}

static bool NoPreconditioner(const Evidence *e, Advice *advice)
{
  if (e->run->reason != KSP_DIVERGED_PC_FAILED || e->traits->signs > NEGATIVE) return false;
  Blame(advice, "setup", "The preconditioner could not be made with these options");
  if (e->run->uses_preset) return TryOthers(e, advice);
  return TryPresets(advice, "The presets, which choose a factor that exists and fits");
}

static bool OnlyOneApply(const Evidence *e, Advice *advice)
{
  if (!e->failed || !e->run->has_stats || !e->run->applies_once) return false;
  Blame(advice, "preonly", "-ksp_type preonly applies the factor once, and an incomplete one is no direct solver");
  return TryPresets(advice, "An iteration around it");
}

/* A residual that stays large beside a tiny backward error means a huge x. */
static bool Singular(const Evidence *e, Advice *advice)
{
  const bool cut_short = e->run->reason == KSP_DIVERGED_ITS && e->iterations < SLOW;
  const bool huge_x = e->run->backward_error < 1e-10 && e->run->relative_residual > 0.01;
  const bool suspect = !e->run->refines && !cut_short && (huge_x || RowsAddUpToZero(e->traits));

  if (!e->failed || !(e->run->cause == KSP_IR_FAILURE_SINGULAR || suspect)) return false;
  Blame(advice, "singular", "The matrix looks singular%s, and b is not in its range",
        RowsAddUpToZero(e->traits) ? ", as all its rows add up to zero" : "");
  return TryAdding(advice, "Add the missing support or boundary condition, or balance the load", "");
}

static bool OutOfRange(const Evidence *e, Advice *advice)
{
  if (!e->run->out_of_range && !(e->run->reason == KSP_DIVERGED_NANORINF && !e->run->iterations)) return false;
  Blame(advice, "range", "The numbers leave the range of a double");
  return TryAdding(advice, "Choose units in which A, b and x are nearer to 1", "");
}

static bool UnreachableTolerance(const Evidence *e, Advice *advice)
{
  const Run *run = e->run;
  const bool has_remedy = run->attainable > 0 || run->test == KSP_IR_TEST_RESIDUAL;
  const bool at_floor =
      run->refines ? run->cause == KSP_IR_FAILURE_ROUNDING && has_remedy : run->backward_error < 2e-15;

  if (!e->failed || !at_floor) return false;
  Blame(advice, "tolerance", "The tolerance is below what rounding in double precision allows for this system");
  advice->next = "A tolerance that can be had";
  if (!run->refines) AppendOptions(&advice->options, "-ksp_rtol %.0e", fmin(0.1, 10 * run->relative_residual));
  else if (run->attainable == 0) AppendOptions(&advice->options, "-ksp_ir_test rowwise");
  else
    AppendOptions(&advice->options, "%s %.0e", run->test == KSP_IR_TEST_RESIDUAL ? "-ksp_rtol" : "-ksp_ir_tol",
                  run->attainable);
  return true;
}

static bool Unsymmetric(const Evidence *e, Advice *advice)
{
  if (!e->struggled || e->traits->symmetry != UNSYMMETRIC) return false;
  Blame(advice, "unsymmetric", "The matrix is not symmetric, which %s needs",
        e->insists_on_cg ? "CG" : "a Cholesky factor");
  if (e->insists_on_cg) return LeaveCG(advice);
  if (!e->run->has_stats || e->results->arguments.compare) return TryOthers(e, advice);
  return TryILU(advice);
}

static bool Indefinite(const Evidence *e, Advice *advice)
{
  if (!e->struggled || e->traits->signs <= NEGATIVE) return false;
  Blame(advice, "indefinite", "The matrix is %s, and %s is for definite ones",
        e->traits->signs == INDEFINITE ? "indefinite" : "indefinite or singular, with a zero on its diagonal",
        e->insists_on_cg ? "CG" : "the preconditioner");
  return e->insists_on_cg ? LeaveCG(advice) : TryOthers(e, advice);
}

static bool IterationLimit(const Evidence *e, Advice *advice)
{
  if (e->run->reason != KSP_DIVERGED_ITS) return false;
  Blame(advice, "iteration_limit", "The limit on the iterations came first, at a relative residual of %.1e",
        e->run->relative_residual);
  return TryAdding(
      advice, e->run->refines ? "Raise -ksp_max_it, which counts steps, or -ksp_ir_max_inner_it" : "Raise -ksp_max_it",
      "");
}

static bool LowIterationLimit(const Evidence *e, Advice *advice)
{
  return e->iterations < SLOW && IterationLimit(e, advice);
}

static bool LargeShift(const Evidence *e, Advice *advice)
{
  const PCICFP16Stats *stats = &e->run->stats;

  if (!e->struggled || !e->run->has_stats || e->run->uses_preset) return false;
  if (stats->shift >= kLargeShift)
    Blame(advice, "shift", "The factor has a shift of %g, which takes it far from the matrix", stats->shift);
  else if (stats->excessive_growth) Blame(advice, "growth", "The factor or its inverse has grown too large to help");
  else return false;
  return TryPresets(advice, "The presets, which go on to a stronger factor where one is needed");
}

static bool NoPreset(const Evidence *e, Advice *advice)
{
  if (!e->struggled || e->run->uses_preset) return false;
  Blame(advice, "weak_preconditioner", "%s is too weak for this matrix: %.0f iterations", e->run->preconditioner,
        e->iterations);
  return TryPresets(advice, "The presets, which choose the fill and a coarse space from the matrix");
}

static bool NodesWithoutModes(const Evidence *e, Advice *advice)
{
  const bool could_gain = e->struggled || (e->run->uses_preset && e->iterations >= SLOW_WITHOUT_MODES);

  if (!could_gain || e->results->n < LARGE || e->results->modes > 0 || e->traits->node_width < 2) return false;
  Blame(advice, "no_modes", "The unknowns come in nodes of %d, as in a solid, but no rigid-body modes were given",
        (int)e->traits->node_width);
  return TryAdding(advice, "Give the nodes with -coordinates FILE, or the modes with -modes FILE", "");
}

static bool SlowLoop(const Evidence *e, Advice *advice)
{
  if (!e->struggled || e->run->uses_fast_loop || (e->run->uses_cg && e->run->refines)) return false;
  Blame(advice, "krylov_method", "%s took %.0f iterations, and %s", e->run->solver, e->iterations,
        e->run->refines ? "each costs more than the last" : "lets the preset change no factor within a solve");
  return TryPresets(advice, "Both presets");
}

static bool HardMatrix(const Evidence *e, Advice *advice)
{
  if (!e->failed && e->iterations < SLOW_FOR_THE_PRESETS) return false;
  Blame(advice, "ill_conditioned", "The matrix is too ill-conditioned for the preset's factor: %.0f iterations%s",
        e->iterations, e->run->stats.shift >= kLargeShift ? ", and a large shift" : "");
  return TryOthers(e, advice);
}

void Advise(const Results *results, const Traits *traits, Advice *advice)
{
  static const Rule rules[] = {StoppedAtBound, NoPreconditioner,     OnlyOneApply,      OutOfRange,
                               Singular,       UnreachableTolerance, LowIterationLimit, Unsymmetric,
                               Indefinite,     LargeShift,           NoPreset,          NodesWithoutModes,
                               SlowLoop,       IterationLimit,       HardMatrix};
  const Run *run = &results->own;
  const double iterations = (double)run->iterations / (double)results->rhs_count;
  const Evidence evidence = {.results = results,
                             .run = run,
                             .traits = traits,
                             .iterations = iterations,
                             .failed = !run->converged,
                             .struggled = !run->converged || iterations >= SLOW,
                             .insists_on_cg = run->uses_cg && !MethodIsPresets()};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(rules); k++)
    if (rules[k](&evidence, advice)) return;
}
