#include "engine/report/figures.h"

#include <math.h>

#define FIELD(key, field) .name = (key), .type = IC_TYPE_OF((ic_stats){0}.field), .offset = offsetof(ic_stats, field)
#define PUBLIC(key, field, combination, names) {{FIELD(#key, field), .choices = (names)}, combination},

static const char *const precisions[] = {IC_PRECISION_NAMES}, *const scalings[] = {IC_SCALING_NAMES};
static const char *const kernels[] = {IC_KERNEL_NAMES}, *const layouts[] = {IC_LAYOUT_NAMES};
static const char *const borders[] = {IC_BORDERS_NAMES};
static const char *const modes[] = {"none", "constants", "given", "learned", "quadratic"};

static const struct {
  ic_option field;
  enum { LARGEST, SUM } combination;
} figures[] = {
    IC_PUBLIC_FIGURES(PUBLIC) /* and those without a key: */
    {{FIELD(NULL, coarse.state)}, LARGEST},
    {{FIELD(NULL, coarse.nodes)}, LARGEST},
    {{FIELD(NULL, coarse.node_width)}, LARGEST},
    {{FIELD(NULL, coarse.width)}, LARGEST},
    {{FIELD(NULL, coarse.singular)}, LARGEST},
    {{FIELD(NULL, coarse.reused)}, LARGEST},
    {{FIELD(NULL, coarse.deflates)}, LARGEST},
    {{FIELD(NULL, coarse.modes_arrived)}, LARGEST},
    {{FIELD(NULL, coarse.slender)}, LARGEST},
    {{FIELD(NULL, reordered)}, LARGEST},
    {{FIELD(NULL, phases)}, LARGEST},
    {{FIELD(NULL, widened)}, LARGEST},
    {{FIELD(NULL, found.negated)}, LARGEST},
    {{FIELD(NULL, matrix_entries)}, SUM},
    {{FIELD(NULL, flops)}, SUM},
    {{FIELD(NULL, found.identity_rows)}, SUM},
    {{FIELD(NULL, found.empty_rows)}, SUM},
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
void ic_append_figures(const ic_stats *stats, ic_text *json)
{
  char number[IC_OPTION_TEXT];
  for (int k = 0; k < IC_FIGURES && figures[k].field.name; k++) {
    const ic_option *field = &figures[k].field;
    const double value = ic_option_get(field, stats);
    ic_append(json, field->choices ? ", \"%s\": \"%s\"" : ", \"%s\": %s", field->name,
              isfinite(value) ? ic_option_format(field, value, number) : "null");
  }
}
