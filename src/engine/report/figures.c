#include "engine/report/figures.h"

#include <math.h>

#define FIELD(key, field) .name = (key), .type = IC_TYPE_OF((ic_stats){0}.field), .offset = offsetof(ic_stats, field)

/* The enumerations run from narrow to wide, so the largest is the widest. Figures without a key are for the view. */
static const struct {
  ic_option field;
  enum { LARGEST, SUM } combination;
} figures[] = {
    {{FIELD("levels", levels)}, LARGEST},
    {{FIELD("entries", entries)}, SUM},
    {{FIELD("bytes", bytes)}, SUM},
    {{FIELD("shift", shift)}, LARGEST},
    {{FIELD("restarts", restarts)}, LARGEST},
    {{FIELD("b1", b1)}, SUM},
    {{FIELD("b2", b2)}, SUM},
    {{FIELD("b3", b3)}, SUM},
    {{FIELD("b4", b4)}, SUM},
    {{FIELD("modifications", modifications)}, SUM},
    {{FIELD("growth", growth)}, LARGEST},
    {{FIELD("excessive_growth", excessive_growth)}, LARGEST},
    {{FIELD("precision", precision), IC_CHOICES(IC_PRECISION_NAMES)}, LARGEST},
    {{FIELD("arithmetic", arithmetic), IC_CHOICES(IC_PRECISION_NAMES)}, LARGEST},
    {{FIELD("kernel", kernel), IC_CHOICES(IC_KERNEL_NAMES)}, LARGEST},
    {{FIELD("layout", layout), IC_CHOICES(IC_LAYOUT_NAMES)}, LARGEST},
    {{FIELD("scaling", scaling), IC_CHOICES(IC_SCALING_NAMES)}, LARGEST},
    {{FIELD("tiny_diagonal", evidence.tiny_diagonal)}, LARGEST},
    {{FIELD("false_breakdown", evidence.false_breakdown)}, LARGEST},
    {{FIELD("sensitive_factor", evidence.sensitive_factor)}, LARGEST},
    {{FIELD("inverse_growth", inverse_growth)}, LARGEST},
    {{FIELD("probe", probe)}, LARGEST},
    {{FIELD("drop_tol", drop_tol)}, LARGEST},
    {{FIELD("relax", relax)}, LARGEST},
    {{FIELD("reused_pattern", reused_pattern)}, LARGEST},
    {{FIELD("coarse_size", coarse.size)}, SUM},
    {{FIELD("coarse_modes", coarse.modes), IC_CHOICES("none", "constants", "given", "learned", "quadratic")}, LARGEST},
    {{FIELD(NULL, coarse.state)}, LARGEST},
    {{FIELD(NULL, coarse.nodes)}, LARGEST},
    {{FIELD(NULL, coarse.node_width)}, LARGEST},
    {{FIELD(NULL, coarse.width)}, LARGEST},
    {{FIELD(NULL, coarse.bad_modes)}, LARGEST},
    {{FIELD(NULL, coarse.singular)}, LARGEST},
    {{FIELD(NULL, coarse.reused)}, LARGEST},
    {{FIELD(NULL, coarse.deflates)}, LARGEST},
    {{FIELD(NULL, reordered)}, LARGEST},
    {{FIELD(NULL, widened)}, LARGEST},
    {{FIELD(NULL, found.negated)}, LARGEST},
    {{FIELD(NULL, matrix_entries)}, SUM},
    {{FIELD(NULL, flops)}, SUM},
    {{FIELD(NULL, found.identity_rows)}, SUM},
    {{FIELD(NULL, found.empty_rows)}, SUM},
    {{FIELD(NULL, found.bad_diagonals)}, SUM},
};
_Static_assert(sizeof figures / sizeof *figures == IC_FIGURES, "the count in figures.h");

/* A maximum could lose a NaN. */
void ic_list_figures(const ic_stats *stats, bool has_say, double to_add[IC_FIGURES], double to_maximize[IC_FIGURES])
{
  for (int k = 0; k < IC_FIGURES; k++) {
    to_add[k] = ic_option_get(&figures[k].field, stats);
    to_maximize[k] = !has_say ? 0 : isnan(to_add[k]) ? INFINITY : to_add[k];
    if (figures[k].combination != SUM) to_add[k] = 0;
  }
}

void ic_combine_figures(const double sums[IC_FIGURES], const double maxima[IC_FIGURES], ic_stats *total)
{
  for (int k = 0; k < IC_FIGURES; k++)
    ic_option_set(&figures[k].field, total, figures[k].combination == SUM ? sums[k] : maxima[k]);
}

/* JSON has no Inf or NaN. */
void ic_append_figures(const ic_stats *stats, int count, ic_text *json)
{
  char number[IC_OPTION_TEXT];
  for (int k = 0; k < count && figures[k].field.name; k++) {
    const ic_option *field = &figures[k].field;
    const double value = ic_option_get(field, stats);
    ic_append(json, field->choices ? ", \"%s\": \"%s\"" : ", \"%s\": %s", field->name,
              isfinite(value) ? ic_option_format(field, value, number) : "null");
  }
}
