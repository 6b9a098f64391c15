/* The stats as a table: how the blocks of a matrix combine them, and their keys in JSON. */
#pragma once

#include "engine/engine.h"

/* The key, which also names the field of PCICFP16Stats; the field of ic_stats; how the blocks combine it; and the names
   of its values. The enumerations run from narrow to wide, so the largest is the widest. */
#define IC_PUBLIC_FIGURES(FIGURE)                                                                                      \
  FIGURE(levels, levels, LARGEST, NULL)                                                                                \
  FIGURE(entries, entries, SUM, NULL)                                                                                  \
  FIGURE(bytes, bytes, SUM, NULL)                                                                                      \
  FIGURE(shift, shift, LARGEST, NULL)                                                                                  \
  FIGURE(restarts, restarts, LARGEST, NULL)                                                                            \
  FIGURE(b1, b1, SUM, NULL)                                                                                            \
  FIGURE(b2, b2, SUM, NULL)                                                                                            \
  FIGURE(b3, b3, SUM, NULL)                                                                                            \
  FIGURE(b4, b4, SUM, NULL)                                                                                            \
  FIGURE(modifications, modifications, SUM, NULL)                                                                      \
  FIGURE(zero_pivots, zero_pivots, SUM, NULL)                                                                          \
  FIGURE(growth, growth, LARGEST, NULL)                                                                                \
  FIGURE(excessive_growth, excessive_growth, LARGEST, NULL)                                                            \
  FIGURE(precision, precision, LARGEST, precisions)                                                                    \
  FIGURE(arithmetic, arithmetic, LARGEST, precisions)                                                                  \
  FIGURE(kernel, kernel, LARGEST, kernels)                                                                             \
  FIGURE(layout, layout, LARGEST, layouts)                                                                             \
  FIGURE(scaling, scaling, LARGEST, scalings)                                                                          \
  FIGURE(tiny_diagonal, evidence.tiny_diagonal, LARGEST, NULL)                                                         \
  FIGURE(false_breakdown, evidence.false_breakdown, LARGEST, NULL)                                                     \
  FIGURE(sensitive_factor, evidence.sensitive_factor, LARGEST, NULL)                                                   \
  FIGURE(inverse_growth, inverse_growth, LARGEST, NULL)                                                                \
  FIGURE(probe, probe, LARGEST, NULL)                                                                                  \
  FIGURE(drop_tol, drop_tol, LARGEST, NULL)                                                                            \
  FIGURE(relax, relax, LARGEST, NULL)                                                                                  \
  FIGURE(reused_pattern, reused_pattern, LARGEST, NULL)                                                                \
  FIGURE(kept, kept, LARGEST, NULL)                                                                                    \
  FIGURE(borders, borders, LARGEST, borders)                                                                           \
  FIGURE(depth, coarse.depth, LARGEST, NULL)                                                                           \
  FIGURE(coarse_size, coarse.size, SUM, NULL)                                                                          \
  FIGURE(coarse_modes, coarse.modes, LARGEST, modes)                                                                   \
  FIGURE(bad_diagonals, found.bad_diagonals, SUM, NULL)                                                                \
  FIGURE(bad_modes, coarse.bad_modes, LARGEST, NULL)

enum { IC_FIGURES = 50 }; /* with those that only the view and the preset read */

/* Two lists, of which a host takes the sums and the maxima over its blocks. A block without `has_say` is in no maximum.
 */
void ic_list_figures(const ic_stats *stats, bool has_say, double to_add[IC_FIGURES], double to_maximize[IC_FIGURES]);
void ic_combine_figures(const double sums[IC_FIGURES], const double maxima[IC_FIGURES], ic_stats *total);

/* Appends the public ones as members of a JSON object, each after a comma. */
void ic_append_figures(const ic_stats *stats, ic_text *json);
