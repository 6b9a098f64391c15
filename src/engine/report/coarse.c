/* The coarse space in words. */
#include "engine/report/account.h"

static const char *const modes[] = {IC_MODES_NAMES};

static const char *const reasons[] = {
    [IC_COARSE_NO_GAIN] = "it would not pay on a matrix so small, or one that does not nearly annihilate the modes",
    [IC_COARSE_NO_COUPLINGS] = "no row is coupled to the others",
    [IC_COARSE_UNSYMMETRIC] = "the matrix is not symmetric",
    [IC_COARSE_INDEFINITE] = "the matrix is not definite, or the coarse solver failed",
    [IC_COARSE_NO_MEMORY] = "there was no memory for it"};

static const char *plural(long long count)
{
  return count == 1 ? "" : "s";
}

bool ic_modes_are_missing(const ic_coarse_stats *s, const ic_options *options)
{
  const bool needs_modes = options->coarse_modes == IC_MODES_GIVEN || options->coarse_modes == IC_MODES_QUADRATIC;
  return needs_modes && s->state == IC_COARSE_IN_USE && s->modes != options->coarse_modes;
}

void ic_describe_coarse(const ic_coarse_stats *s, const ic_options *options, ic_text *text)
{
  if (s->bad_modes)
    ic_append(text,
              "warning: given modes that are zero, not finite, of the wrong size or too many, and were left out: %d\n",
              (int)s->bad_modes);
  if (!s->modes_arrived && (options->preset == IC_PRESET_AUTO || options->coarse != IC_COARSE_NONE))
    ic_append(text, "no modes arrived with the matrix, as a near null space or as coordinates\n");
  if (s->state > IC_COARSE_IN_USE) ic_append(text, "no coarse space, since %s\n", reasons[s->state]);
  if (s->state != IC_COARSE_IN_USE) return;
  ic_append(text, "coarse space: %lld unknown%s, %d mode%s (%s) on each aggregate of about %d node%s of %d unknown%s\n",
            (long long)s->size, plural(s->size), (int)s->width, plural(s->width), modes[s->modes], (int)s->nodes,
            plural(s->nodes), (int)s->node_width, plural(s->node_width));
  if (ic_modes_are_missing(s, options))
    ic_append(text, "warning: %s\n",
              options->coarse_modes == IC_MODES_GIVEN
                  ? "no usable modes were given by MatSetNearNullSpace() or PCSetCoordinates()"
                  : "quadratic modes need a block size of 2 or 3, and its 3 or 6 rigid-body modes");
  if (s->slender) ic_append(text, "the body is slender, so the coarse space was enlarged to hold its softest modes\n");
  if (s->deflates) ic_append(text, "KSPIR's own CG may deflate the coarse space\n");
  if (s->reused) ic_append(text, "the aggregates are those of the last set-up\n");
  if (s->singular) ic_append(text, "the coarse operator is singular, and was shifted\n");
}
