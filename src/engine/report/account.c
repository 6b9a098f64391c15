#include "engine/report/account.h"

static const char *const precisions[] = {IC_PRECISION_NAMES}, *const scalings[] = {IC_SCALING_NAMES};
static const char *const kernels[] = {IC_KERNEL_NAMES}, *const layouts[] = {IC_LAYOUT_NAMES};

static void describe_figures(const ic_stats *s, const ic_options *options, ic_text *text)
{
  const double fill = s->matrix_entries ? (double)s->entries / (double)s->matrix_entries : 1;
  ic_append(text, "factor: %lld entries ", (long long)s->entries);
  if (options->complete) ic_append(text, "of the complete factor");
  else if (options->diagonal) ic_append(text, "on the diagonal");
  else if (ic_chooses_by_value(options))
    ic_append(text, s->reused_pattern ? "on the pattern of the last set-up" : "chosen by value");
  else ic_append(text, "at level %d", (int)s->levels);
  ic_append(text, " (fill ratio %.3g), %lld bytes\n", fill, (long long)s->bytes);
  if (options->complete) ic_append(text, "reordered by approximate minimum degree\n");
  else if (options->chooses_ordering)
    ic_append(text, s->reordered ? "reordered by reverse Cuthill-McKee\n" : "the given numbering was kept\n");
  if (options->relax != 0) ic_append(text, "relaxation %.6g\n", s->relax);
  ic_append(text, "stored in %s, computed in %s, %s scaling, %s kernel, %s layout\n", precisions[s->precision],
            precisions[s->arithmetic], scalings[s->scaling], kernels[s->kernel], layouts[s->layout]);
  ic_append(text, "shift %.6g after %lld restart%s; breakdowns: B1 %lld, B2 %lld, B3 %lld, B4 %lld\n", s->shift,
            (long long)s->restarts, s->restarts == 1 ? "" : "s", (long long)s->b1, (long long)s->b2, (long long)s->b3,
            (long long)s->b4);
  ic_append(text, "modifications %lld, growth (largest entry of L) %.4g\n", (long long)s->modifications, s->growth);
  if (s->inverse_growth > 0) ic_append(text, "estimated growth of the inverse of L L': %.3g\n", s->inverse_growth);
  if (s->probe > 0) ic_append(text, "estimated harm of rounding to fp16: %.3g\n", s->probe);
}

static void count(ic_text *text, int64_t number, const char *what)
{
  if (number) ic_append(text, "%s: %lld\n", what, (long long)number);
}

static void remark(ic_text *text, bool applies, const char *line)
{
  if (applies) ic_append(text, "%s\n", line);
}

/* Under these scalings a definite matrix has no entry above 1, so such a shift leaves little of it. */
bool ic_shift_is_large(const ic_stats *s, const ic_options *options)
{
  return options->scaling <= IC_SCALE_DIAGONAL && s->shift >= 0.5;
}

void ic_describe_factor(const ic_stats *s, const ic_options *options, ic_text *text)
{
  if (options->gmw_beta > 0) ic_append(text, "GMW with beta %.6g\n", options->gmw_beta);
  describe_figures(s, options, text);
  remark(text, s->evidence.tiny_diagonal,
         "the diagonal scaling was used, since under l2 a diagonal entry is too small");
  remark(text, s->evidence.false_breakdown, "the arithmetic was widened, since the breakdown does not occur in fp64");
  remark(text, s->evidence.sensitive_factor,
         "the arithmetic was widened, since the first factor magnified its rounding");
  remark(text, !s->evidence.tiny_diagonal && s->scaling > options->scaling,
         "the diagonal scaling was used, since the factor then loses less in its rounding");
  remark(text, s->scaling < options->scaling,
         "the l2 scaling was used, since the diagonal one leaves an entry above 1");
  remark(text, s->probe > 0 && s->precision > IC_FP16, "the storage was widened, since rounding to fp16 would do harm");
  remark(text, s->kept, "it was kept from earlier values of the matrix, since that is faster");
  remark(text, s->widened, "the shift outgrew the arithmetic, which was widened");
  remark(text, s->found.negated, "the diagonal is negative, so the negated matrix was factorized");
  count(text, s->zero_pivots, "zero pivots of a singular matrix, which were raised");
  count(text, s->found.identity_rows, "identity rows, whose kept columns were ignored");
  count(text, s->found.empty_rows, "empty rows, which act as the identity");
  count(text, s->found.bad_diagonals,
        "warning: not definite; diagonal entries that are zero, missing or of the wrong sign");
  remark(text, s->excessive_growth,
         "warning: excessive growth; L or its inverse is so large that the factor is unlikely to help");
  remark(text, ic_shift_is_large(s, options), "warning: the shift is large; the matrix may be indefinite");
}

static void describe_pattern(const ic_options *options, int level, ic_text *text)
{
  if (options->complete) ic_append(text, "complete fill");
  else if (ic_chooses_by_value(options)) ic_append(text, "drop tolerance %.6g", options->drop_tol);
  else ic_append(text, "level %d", level);
}

static const char *way_to_fewer_entries(const ic_options *options)
{
  if (options->complete) return "Turn off -pc_icfp16_complete";
  return ic_chooses_by_value(options) ? "Raise -pc_icfp16_drop_tol, set -pc_icfp16_max_fill"
                                      : "Lower -pc_icfp16_levels";
}

static void describe_size_limit(const ic_options *options, ic_text *text)
{
  /* Under a bound on the fill, a refusal means that even level 0 is too large. */
  const int level = options->max_fill > 0 ? 0 : options->levels;
  ic_append(text, "At ");
  describe_pattern(options, level, text);
  ic_append(text, " the factor would exceed the limit on a rank's entries, ");
  if (options->max_entries > 0) ic_append(text, "%lld", (long long)options->max_entries);
  else ic_append(text, "the larger of 1e8 and 100 times those of level 0");
  if (options->complete) ic_append(text, ". %s, or raise -pc_icfp16_max_entries", way_to_fewer_entries(options));
  else if (level == 0 && !ic_chooses_by_value(options)) ic_append(text, ". Raise -pc_icfp16_max_entries");
  else
    ic_append(text, ". %s, put dense rows last with -pc_icfp16_ordering, or raise -pc_icfp16_max_entries",
              way_to_fewer_entries(options));
}

void ic_describe_failure(ic_status status, const ic_options *options, long long row, ic_text *text)
{
  switch (status) {
  case IC_NO_MEMORY:
    ic_append(text, "Out of memory for the factor at ");
    describe_pattern(options, options->levels, text);
    ic_append(text, ". %s, or use more ranks", way_to_fewer_entries(options));
    break;
  case IC_CAP_TOO_LOW:
    ic_append(text, "-pc_icfp16_max_fill %.6g leaves no room for the diagonal of a rank's factor; 1 always does",
              options->max_fill);
    break;
  case IC_BAD_OPTION: ic_append(text, "-pc_icfp16_%s", ic_options_conflict(options)); break;
  case IC_BAD_SCALING:
    if (row >= 0) ic_append(text, "The scaling vector's entry for row %lld is not positive and finite", row);
    else
      ic_append(text, "-pc_icfp16_scaling user needs a vector from PCICFP16SetScalingVector(), which must have the "
                      "matrix's size on every rank");
    break;
  case IC_NOT_FINITE: ic_append(text, "The matrix has a NaN or Inf in row %lld", row); break;
  case IC_OUT_OF_RANGE:
    ic_append(text,
              "With -pc_icfp16_scaling %s an entry in row %lld is too large for the arithmetic (fp16 ends at 65504). "
              "Use -pc_icfp16_scaling l2, or a wider -pc_icfp16_precision",
              scalings[options->scaling], row);
    break;
  case IC_TOO_LARGE: describe_size_limit(options, text); break;
  case IC_BROKE_DOWN:
    ic_append(text, "The factorization broke down at row %lld, and %s", row,
              options->forbid_shift ? "-pc_factor_shift_type none forbids a shift"
                                    : "no shift helps. Try -pc_icfp16_scaling l2");
    break;
  default: ic_append(text, "A row's columns are not sorted and distinct, or the ordering is no permutation"); break;
  }
}

void ic_describe_attempt(const ic_attempt *attempt, long long first_row, ic_text *text)
{
  static const char *const kinds[] = {"", "B1 (small pivot)", "B2 (overflow in a division)",
                                      "B3 (overflow in an update)", "B4 (overflow in the GMW bound)"};
  ic_append(text, "in %s, shift %.6g", precisions[attempt->arithmetic], attempt->shift);
  ic_append(text, attempt->relax > 0 ? ", relaxation %.6g: " : ": ", attempt->relax);
  if (attempt->breakdown == IC_NO_BREAKDOWN) ic_append(text, "succeeded");
  else if (attempt->row < 0) ic_append(text, "breakdown %s on another rank", kinds[attempt->breakdown]);
  else
    ic_append(text, "breakdown %s at row %lld after %d columns", kinds[attempt->breakdown], first_row + attempt->row,
              (int)attempt->step);
}
