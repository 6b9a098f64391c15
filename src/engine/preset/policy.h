/* The automatic preset. It starts with the cheapest preconditioner that the profile does not rule out, and gets
   stronger where steps of CG show that this pays. Costs are counts of entries, never times, and all ranks decide from
   the same numbers. */
#pragma once

#include "engine/preset/profile.h"

typedef enum {
  IC_USE_AS_SOLVER,  /* under a method that iterates to a tolerance */
  IC_USE_AS_BLOCK,   /* applied once for each step of an outer method, which cannot be seen */
  IC_USE_AS_SMOOTHER /* or on a subdomain: for rough errors, with the smooth ones left to an outer method */
} ic_use;

/* The most iterations of a solve that is taken for a smoother. */
enum { IC_LONGEST_SMOOTHER = 50 };

typedef enum { IC_LEVEL_0, IC_DIAGONAL, IC_LEVEL_1_RELAXED, IC_BY_VALUE, IC_COMPLETE } ic_factor_kind;

typedef enum {
  IC_NO_REASON,
  IC_SINCE_NESTED,
  IC_SINCE_UNSYMMETRIC,
  IC_SINCE_DOMINANT,
  IC_SINCE_MASSIVE,
  IC_SINCE_EXPANDING,
  IC_SINCE_FILL_IS_CHEAP,
  IC_SINCE_SOFT_MODES,
  IC_SINCE_STENCIL,
  IC_SINCE_NO_SIGN,
  IC_AFTER_TRIAL,
  IC_AFTER_SLOW_SOLVE,
  IC_FOR_MANY_SOLVES,
  IC_AFTER_BREAKDOWN,
  IC_AFTER_FAILURE,
  IC_WITHOUT_SOLUTION,
  IC_UNDER_RICHARDSON
} ic_reason;

typedef struct {
  ic_factor_kind factor;
  int32_t refinements; /* of the drop tolerance */
  bool coarse;
  ic_reason reason; /* none until there is a choice */
  double shift;     /* the first of a factor by value, after a smaller one has left it unstable */
} ic_choice;

/* What the user's options leave to the preset. */
typedef struct {
  bool fill, coarsen, complete;
} ic_freedom;

typedef struct {
  ic_profile profile; /* whose forecast of the complete factor gives way to a count */
  ic_use use;
  ic_freedom may;
  bool solves_are_watched; /* by a KSP that can change to a stronger PC on the way */

  ic_choice choice, fallback;
  ic_reason first_reason;
  ic_fill_budget budget; /* for the complete factor */
  bool wants_trial;      /* the choice is a guess, which steps of CG should put to the test */
  bool is_final;
  int64_t spent;         /* iterations of the finished solves with this set-up */
  int64_t spent_earlier; /* the part of those before the present solve */
  double set_up_cost;    /* of the present factor */
  double cost_ahead;     /* of iterating with it, in products, as a solve has found it; else 0 */
} ic_policy;

/* Whether the sample leaves a doubt that the rest of the profile could settle. */
bool ic_worth_measuring(const ic_row_sample *sample);
/* Needs the fields up to the choice. */
void ic_policy_start(ic_policy *policy);
/* Whether the choice holds for a new matrix, which is of the kind that was profiled. */
bool ic_policy_fits(const ic_policy *policy, const ic_row_sample *sample);

/* Whether a second solve would repay the next choice, which then needs no profile. */
bool ic_policy_is_for_one_solve(const ic_policy *policy);

typedef enum { IC_GO_ON, IC_SUFFICES, IC_TOO_WEAK } ic_trial_verdict;
/* Given the condition number that so many steps have found. */
ic_trial_verdict ic_judge_trial(const ic_policy *policy, int steps, double condition);
/* For a solve that has done so many iterations, and has so many ahead. The stats are those of all ranks. */
bool ic_stronger_repays(ic_policy *policy, const ic_stats *stats, double done, double ahead);
/* Needs the whole profile. */
void ic_policy_strengthen(ic_policy *policy, ic_reason why);

/* For so many more solves with this matrix, of so many iterations each; 0 if those are unknown. The first tells whether
   a complete factor is worth a thought, for which the second needs the whole profile. It returns whether it took one.
 */
bool ic_solves_are_many(const ic_policy *policy, double solves, double iterations);
bool ic_policy_expect(ic_policy *policy, double solves, double iterations);

/* Whether a factor with these stats of all ranks may have passed a breakdown only just, so that its inverse has grown.
 */
bool ic_policy_doubts_factor(const ic_policy *policy, const ic_stats *stats);
/* Given the largest eigenvalue that it leaves. False if it is sound; else it is to be made again, with a larger shift.
 */
bool ic_policy_stabilize(ic_policy *policy, const ic_stats *stats, double largest_eigenvalue);

/* Whether a breakdown should end the set-up of this choice, and not start a search for a shift. */
bool ic_policy_forbids_shift(const ic_policy *policy);
/* After a set-up that failed: false if there is no other choice. The stats are those that it left. */
bool ic_policy_recover(ic_policy *policy, ic_status status, const ic_stats *stats);
/* For a load outside the range of a singular matrix. */
void ic_policy_suit_no_solution(ic_policy *policy);
/* False if the choice converges without a Krylov method as it is. */
bool ic_policy_suit_richardson(ic_policy *policy, bool has_coarse_levels);

bool ic_policy_keeps_borders(const ic_policy *policy);
/* The second divides the first, and multiplies the cap on the fill. */
double ic_policy_drop_tol(const ic_policy *policy);
double ic_policy_fineness(const ic_policy *policy);
int32_t ic_policy_expected_iterations(const ic_policy *policy);
