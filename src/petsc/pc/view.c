/* -ksp_view: the settings, what the set-up did, and what it saw in the matrix. */
#include "engine/report/account.h"
#include "petsc/errors.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/pc/parts.h"

/* Above this, relative to the diagonal, the asymmetry is more than the rounding of an assembly. */
static const double NOTABLE_ASYMMETRY = 1e-8;

static PetscErrorCode DescribeSettings(PC pc, ic_text *text)
{
  const PC_ICFP16 *ic = pc->data;
  ic_options in_force;

  PetscFunctionBegin;
  if (strcmp(((PetscObject)pc)->type_name, PCICFP16) != 0)
    ic_append(text, "replaced by icfp16 (-icfp16_replace_icc)\n");
  PetscCall(PCICFP16GetOptionsInForce(pc, &in_force));
  if (in_force.complete) ic_append(text, "complete factor");
  else if (in_force.diagonal) ic_append(text, "diagonal factor");
  else if (ic_chooses_by_value(&in_force)) ic_append(text, "drop tolerance %.6g", in_force.drop_tol);
  else ic_append(text, "%d level%s of fill", (int)in_force.levels, in_force.levels == 1 ? "" : "s");
  ic_append(text, ", %s ordering\n",
            in_force.complete           ? MATORDERINGAMD
            : in_force.chooses_ordering ? PC_ICFP16_ORDERING_AUTO
                                        : ic->ordering);
  PCICFP16DescribePreset(pc, text);
  ic_describe_options(&ic_factor_options, &in_force, text);
  if (ic->shift_type != MAT_SHIFT_POSITIVE_DEFINITE)
    ic_append(text, "shift type %s: %s\n", MatFactorShiftTypes[ic->shift_type],
              ic->shift_type == MAT_SHIFT_NONE ? "a breakdown is a failure" : "acts as POSITIVE_DEFINITE");
  if (*ic->ignored_solver) ic_append(text, "solver type %s is ignored\n", ic->ignored_solver);
  if (ic->failure.status != IC_OK) ic_append(text, "failed: %s\n", ic->failure.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass over the matrix, which is why the view does this and not the set-up. Negative where it is unknown. */
static PetscErrorCode MeasureAsymmetry(Mat A, double *asymmetry)
{
  ICFP16MatrixView view;
  ic_status status;
  PetscBool readable, assembled;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  PetscCall(MatAssembled(A, &assembled));
  if (!readable || !assembled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16ShareError(PetscObjectComm((PetscObject)A), ICFP16MatrixViewOpen(A, &view, &status)));
  if (!view.whole_rows) *asymmetry = 0;
  else if (status != IC_OK || ic_matrix_asymmetry(&ICFP16Allocator, &view.matrix, asymmetry) != IC_OK) *asymmetry = -1;
  PetscCall(ICFP16MatrixViewClose(&view));
  if (isnan(*asymmetry)) *asymmetry = INFINITY;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, asymmetry, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)A)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DescribeFactor(PC pc, ic_text *text)
{
  const PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscMPIInt size, shifted = ic_factor_stats(ic->levels.finest.factor.engine).shift > 0;
  ic_stats stats;
  double asymmetry = -1;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &shifted, 1, MPI_INT, MPI_SUM, comm));
  PetscCall(PCICFP16CombineStats(pc, &stats)); /* afresh: PCMatApply() may have added work space */
  if (stats.borders == IC_BORDERS_KEEP)
    ic_append(text, "one factor on %d ranks, with the borders last in %d phase%s\n", size, (int)stats.phases,
              stats.phases == 1 ? "" : "s");
  else if (size > 1) ic_append(text, "%d diagonal blocks, %d of them shifted\n", size, shifted);
  ic_describe_factor(&stats, &ic->chosen, text);
  ic_describe_coarse(&stats.coarse, &ic->chosen, text);
  ic_append(text, "the upper triangle was read\n");
  if (pc->pmat) PetscCall(MeasureAsymmetry(pc->pmat, &asymmetry));
  if (asymmetry > NOTABLE_ASYMMETRY)
    ic_append(text, "warning: the matrix is not symmetric: max |a_ij - a_ji| / sqrt|a_ii a_jj| = %.3g\n", asymmetry);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCView_ICFP16(PC pc, PetscViewer viewer)
{
  const PC_ICFP16 *ic = pc->data;
  char lines[ICFP16_VIEW_SIZE];
  ic_text text = ic_text_open(lines, sizeof lines);
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DescribeSettings(pc, &text));
  if (ic->levels.finest.factor.usable && !ic->levels.finest.factor.outdated) PetscCall(DescribeFactor(pc, &text));
  PetscCall(ICFP16ViewLines(viewer, lines));
  if (!ic->levels.finest.factor.outdated) PetscCall(ICFP16LevelsView(&ic->levels, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
