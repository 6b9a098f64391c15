/* A factorization in words: what it did and why, or why it failed. */
#pragma once

#include "engine/preset/proposal.h"

/* The warnings that depend on the options too. */
bool ic_shift_is_large(const ic_stats *stats, const ic_options *options);
bool ic_modes_are_missing(const ic_coarse_stats *stats, const ic_options *options);

/* Whole lines. */
void ic_describe_factor(const ic_stats *stats, const ic_options *options, ic_text *text);
void ic_describe_coarse(const ic_coarse_stats *stats, const ic_options *options, ic_text *text);
void ic_describe_policy(const ic_policy *policy, ic_text *text);
/* One sentence, about a row in the host's numbering or -1. */
void ic_describe_failure(ic_status status, const ic_options *options, long long row, ic_text *text);
/* Parts of a line. The first is a command line, for a PC with this prefix. */
void ic_append_choice(const ic_proposal *proposal, const char *prefix, ic_text *text);
void ic_describe_attempt(const ic_attempt *attempt, long long first_row, ic_text *text);
