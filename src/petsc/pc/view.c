/* -ksp_view: the settings, what the set-up did, and what it saw in the matrix. */
#include "petsc/allocator.h"
#include "petsc/matrix_view.h"
#include "petsc/pc/pc.h"

/* Above this, relative to the diagonal, the asymmetry is more than the rounding of an assembly. */
static const double NOTABLE_ASYMMETRY = 1e-8;
/* An l2-scaled matrix has no entry above 1, so such a shift leaves little of it. */
static const double LARGE_SHIFT = 0.5;

static PetscErrorCode ViewSettings(PC pc, PetscViewer viewer)
{
  const PC_ICFP16 *ic = pc->data;
  const ic_options *options = &ic->options;
  PCICFP16Precision arithmetic;
  PetscReal flush, pivot_tol;
  PetscBool lookahead;

  PetscFunctionBegin;
  PetscCall(PCICFP16GetArithmetic(pc, &arithmetic));
  PetscCall(PCICFP16GetFlush(pc, &flush));
  PetscCall(PCICFP16GetPivotTol(pc, &pivot_tol));
  PetscCall(PCICFP16GetLookahead(pc, &lookahead));
  if (strcmp(((PetscObject)pc)->type_name, PCICFP16) != 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "replaced by icfp16 (-icfp16_replace_icc)\n"));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%d level%s of fill, %s ordering, scaling %s\n", (int)options->levels,
                                   options->levels == 1 ? "" : "s", ic->ordering, PCICFP16Scalings[options->scaling]));
  if (options->max_fill > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "fewer levels where the fill ratio would pass %.6g\n", options->max_fill));
  PetscCall(PetscViewerASCIIPrintf(viewer, "precision %s, arithmetic %s, flush %.6g, pivot tolerance %.6g\n",
                                   PCICFP16Precisions[options->precision], PCICFP16Precisions[arithmetic], flush,
                                   pivot_tol));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s detection of breakdowns, look-ahead %s, restarts from a shift of %.6g\n",
                                   PCICFP16Detections[options->detection], lookahead ? "on" : "off",
                                   options->shift_initial));
  if (options->gmw_beta > 0) PetscCall(PetscViewerASCIIPrintf(viewer, "GMW with beta %.6g\n", options->gmw_beta));
  if (ic->shift_type != MAT_SHIFT_POSITIVE_DEFINITE)
    PetscCall(PetscViewerASCIIPrintf(viewer, "shift type %s: %s\n", MatFactorShiftTypes[ic->shift_type],
                                     ic->shift_type == MAT_SHIFT_NONE ? "a breakdown is a failure"
                                                                      : "acts as POSITIVE_DEFINITE"));
  if (*ic->ignored_solver) PetscCall(PetscViewerASCIIPrintf(viewer, "solver type %s is ignored\n", ic->ignored_solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFactor(PC pc, const ICFP16Summary *summary, PetscViewer viewer)
{
  const PCICFP16Stats *stats = &summary->stats;
  const double fill = summary->matrix_entries ? (double)stats->entries / (double)summary->matrix_entries : 1;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &size));
  if (size > 1)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%d diagonal blocks, %lld of them shifted\n", size,
                                     (long long)summary->shifted_blocks));
  PetscCall(PetscViewerASCIIPrintf(viewer, "factor: %lld entries at level %d (fill ratio %.3g), %lld bytes\n",
                                   (long long)stats->entries, (int)stats->levels, fill, (long long)stats->bytes));
  PetscCall(PetscViewerASCIIPrintf(viewer, "stored in %s, computed in %s, %s kernel, %s layout\n",
                                   PCICFP16Precisions[stats->precision], PCICFP16Precisions[stats->arithmetic],
                                   PCICFP16Kernels[stats->kernel], PCICFP16Layouts[stats->layout]));
  if (((PC_ICFP16 *)pc->data)->options.precision == IC_PRECISION_AUTO)
    PetscCall(PetscViewerASCIIPrintf(viewer, "estimated harm of rounding to fp16: %.3g\n", summary->probe));
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "shift %.6g after %lld restart%s; breakdowns: B1 %lld, B2 %lld, B3 %lld, B4 %lld\n", stats->shift,
      (long long)stats->restarts, stats->restarts == 1 ? "" : "s", (long long)stats->b1, (long long)stats->b2,
      (long long)stats->b3, (long long)stats->b4));
  PetscCall(PetscViewerASCIIPrintf(viewer, "modifications %lld, growth (largest entry of L) %.4g\n",
                                   (long long)stats->modifications, stats->growth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewRemarks(const PC_ICFP16 *ic, const ICFP16Summary *summary, PetscViewer viewer)
{
  const struct {
    PetscInt64 count;
    const char *text;
  } counted[] = {
      {summary->identity_rows, "identity rows, whose kept columns were ignored"},
      {summary->empty_rows, "empty rows, which act as the identity"},
      {summary->bad_diagonals, "warning: not definite; diagonal entries that are zero, missing or of the wrong sign"},
  };
  const struct {
    bool applies;
    const char *text;
  } plain[] = {
      {summary->negated_blocks > 0, "the diagonal is negative, so the negated matrix was factorized"},
      {summary->rescaled_blocks > 0,
       "the diagonal scaling was used, since under l2 a diagonal entry is too small for fp16"},
      {summary->widened_blocks > 0, "the shift outgrew the arithmetic, which was widened"},
      {summary->stats.excessive_growth,
       "warning: excessive growth; the entries of L are so large that the factor is unlikely to help"},
      {ic->options.scaling == IC_SCALE_L2 && summary->stats.shift >= LARGE_SHIFT,
       "warning: the shift is large; the matrix may be indefinite"},
  };

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(counted); k++)
    if (counted[k].count)
      PetscCall(PetscViewerASCIIPrintf(viewer, "%s: %lld\n", counted[k].text, (long long)counted[k].count));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(plain); k++)
    if (plain[k].applies) PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", plain[k].text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass over the matrix, which is why the view does this and not the set-up. Negative where it is unknown. */
static PetscErrorCode MeasureAsymmetry(Mat A, double *asymmetry)
{
  ICFP16MatrixView view;
  ic_status status;
  PetscBool readable, assembled;

  PetscFunctionBegin;
  *asymmetry = -1;
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  PetscCall(MatAssembled(A, &assembled));
  if (!readable || !assembled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16MatrixViewOpen(A, &view, &status));
  if (!view.whole_rows) *asymmetry = 0;
  else if (status != IC_OK || ic_matrix_asymmetry(&ICFP16Allocator, &view.matrix, asymmetry) != IC_OK) *asymmetry = -1;
  PetscCall(ICFP16MatrixViewClose(&view));
  if (isnan(*asymmetry)) *asymmetry = INFINITY;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, asymmetry, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)A)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSymmetry(PC pc, PetscViewer viewer)
{
  double asymmetry;

  PetscFunctionBegin;
  PetscCall(MeasureAsymmetry(pc->pmat, &asymmetry));
  PetscCall(PetscViewerASCIIPrintf(viewer, "the upper triangle was read\n"));
  if (asymmetry > NOTABLE_ASYMMETRY)
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "warning: the matrix is not symmetric: max |a_ij - a_ji| / sqrt|a_ii a_jj| = %.3g\n", asymmetry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCView_ICFP16(PC pc, PetscViewer viewer)
{
  const PC_ICFP16 *ic = pc->data;
  ICFP16Summary summary;
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ViewSettings(pc, viewer));
  if (ic->failure.status != IC_OK) PetscCall(PetscViewerASCIIPrintf(viewer, "failed: %s\n", ic->failure.message));
  if (!ic->factor.usable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCICFP16Summarize(pc, &summary)); /* afresh: PCMatApply() may have added work space */
  PetscCall(ViewFactor(pc, &summary, viewer));
  PetscCall(ViewSymmetry(pc, viewer));
  PetscCall(ViewRemarks(ic, &summary, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
