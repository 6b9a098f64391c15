/* Refinement in words, for its view and its monitor. */
#pragma once

#include "engine/refinement/progress.h"
#include "engine/refinement/steering.h"
#include "engine/text.h"

/* What the inner solver multiplies with, and why. */
const char *ic_describe_copy(ic_copy_state state, bool exact);

/* What ic_iterate.backward is under this goal. */
const char *ic_error_name(const ic_goal *goal);
void ic_describe_iterate(const ic_goal *goal, const ic_iterate *x, int step, ic_text *text);
void ic_describe_verdict(const ic_failure *failure, const ic_goal *goal, const char *inner_reason, ic_text *text);
