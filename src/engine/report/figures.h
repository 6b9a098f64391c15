/* The stats as a table: how the blocks of a matrix combine them, and their keys in JSON. */
#pragma once

#include "engine/engine.h"

enum {
  IC_FIGURES = 43,
  IC_MAIN_FIGURES = 16 /* the first ones, which PCICFP16Stats has */
};

/* Two lists, of which a host takes the sums and the maxima over its blocks. A block without `has_say` is in no maximum.
 */
void ic_list_figures(const ic_stats *stats, bool has_say, double to_add[IC_FIGURES], double to_maximize[IC_FIGURES]);
void ic_combine_figures(const double sums[IC_FIGURES], const double maxima[IC_FIGURES], ic_stats *total);

/* Appends the first `count` as members of a JSON object, each after a comma. */
void ic_append_figures(const ic_stats *stats, int count, ic_text *json);
