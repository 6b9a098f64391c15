/* What the hierarchy decides by counting entries. All counts are over all ranks, and no clock is read. */
#pragma once

#include "engine/coarse/spectrum.h"
#include "engine/options.h"
#include "engine/symbolic/complete.h"

/* A level that is being coarsened. */
typedef struct {
  int number, ranks;
  double rows, entries, finest_entries;
  int32_t node_width;
  bool quadratic;
} ic_level_counts;

/* For this rank, with so many modes on an aggregate. */
bool ic_smoothing_pays(const ic_options *options, const ic_level_counts *level, bool in_plane, int32_t modes);

/* The nodes in an aggregate of a body in a plane, and in space. */
typedef struct {
  double in_plane, in_space;
  double per_cut; /* they shrink by this times the share of the couplings that leave the rank */
} ic_aggregate_size;

ic_aggregate_size ic_size_of_aggregates(const ic_options *options, const ic_level_counts *level);

/* A level with so many entries lies on one rank in this many, a power of two. */
int ic_rank_stride(double entries, int ranks);

/* The most that the complete factor of the next level may cost, for that to be the last. */
ic_fill_budget ic_budget_for_complete(const ic_options *options, const ic_level_counts *level, double next_entries);
/* For a matrix with a block of this width for each entry of the pattern. False also without the memory to tell. */
bool ic_complete_is_within(ic_ledger *ledger, const ic_matrix *pattern, int32_t width, ic_fill_budget budget);

/* Whether the complete factor of the finest level would be cheap, judging by that of its aggregates of so many nodes:
   a column of the latter reaches this many others. */
bool ic_complete_looks_cheap(const ic_level_counts *finest, bool in_plane, double nodes, double aggregates_in_column);

/* How a level is solved, from the Ritz values of its cycle. */
ic_chebyshev ic_plan_chebyshev(const ic_lanczos *cycle, double entries, double finer_entries);
