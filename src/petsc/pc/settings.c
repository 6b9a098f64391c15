/* The setters and getters of the options in engine/options.h.

   Setters are logically collective, and ignore a PC of another type. Getters are not collective, raise an error for
   another type, and give the value in force, which may follow from other settings. */
#include "petsc/pc/settings.h"

const char *const PCICFP16Precisions[] = {IC_PRECISION_NAMES, "PCICFP16Precision", "PC_ICFP16_PRECISION_", NULL};
const char *const PCICFP16Scalings[] = {IC_SCALING_NAMES, "PCICFP16Scaling", "PC_ICFP16_SCALING_", NULL};
const char *const PCICFP16Detections[] = {IC_DETECTION_NAMES, "PCICFP16Detection", "PC_ICFP16_DETECTION_", NULL};
const char *const PCICFP16ShiftSearches[] = {IC_SEARCH_NAMES, "PCICFP16ShiftSearch", "PC_ICFP16_SHIFT_SEARCH_", NULL};
const char *const PCICFP16Kernels[] = {IC_KERNEL_NAMES, "PCICFP16Kernel", "PC_ICFP16_KERNEL_", NULL};
const char *const PCICFP16Layouts[] = {IC_LAYOUT_NAMES, "PCICFP16Layout", "PC_ICFP16_LAYOUT_", NULL};
const char *const PCICFP16Coarses[] = {IC_COARSE_NAMES, "PCICFP16Coarse", "PC_ICFP16_COARSE_", NULL};
const char *const PCICFP16CoarseModesTypes[] = {IC_MODES_NAMES, "PCICFP16CoarseModes", "PC_ICFP16_COARSE_MODES_", NULL};
const char *const PCICFP16CoarseSmoothings[] = {IC_SMOOTHING_NAMES, "PCICFP16CoarseSmoothing",
                                                "PC_ICFP16_COARSE_SMOOTHING_", NULL};
const char *const PCICFP16BordersTypes[] = {IC_BORDERS_NAMES, "PCICFP16Borders", "PC_ICFP16_BORDERS_", NULL};
const char *const PCICFP16Refreshes[] = {IC_REFRESH_NAMES, "PCICFP16Refresh", "PC_ICFP16_REFRESH_", NULL};
const char *const PCICFP16Presets[] = {IC_PRESET_NAMES, "PCICFP16Preset", "PC_ICFP16_PRESET_", NULL};
_Static_assert((int)PC_ICFP16_PRESET_AUTO == IC_PRESET_AUTO && (int)PC_ICFP16_COARSE_AUTO == IC_COARSE_AUTO &&
                   (int)PC_ICFP16_COARSE_MODES_QUADRATIC == IC_MODES_QUADRATIC && PETSC_DECIDE == IC_SIZE_AUTO &&
                   (int)PC_ICFP16_PRECISION_AUTO == IC_PRECISION_AUTO && (int)PC_ICFP16_SCALING_USER == IC_SCALE_USER &&
                   (int)PC_ICFP16_DETECTION_IEEE == IC_DETECT_IEEE && (int)PC_ICFP16_KERNEL_NEON == IC_KERNEL_NEON &&
                   (int)PC_ICFP16_LAYOUT_WAVEFRONTS == IC_LAYOUT_WAVEFRONTS &&
                   (int)PC_ICFP16_SHIFT_SEARCH_LEAST == IC_SEARCH_LEAST && PC_ICFP16_RELAX_AUTO == IC_RELAX_AUTO &&
                   PETSC_DEFAULT == IC_OFF && (int)PC_ICFP16_REFRESH_AUTO == IC_REFRESH_AUTO &&
                   (int)PC_ICFP16_BORDERS_AUTO == IC_BORDERS_AUTO &&
                   (int)PC_ICFP16_COARSE_SMOOTHING_ALWAYS == IC_SMOOTHING_ALWAYS,
               "the engine numbers the choices alike");

PetscErrorCode PCICFP16Find_ICFP16(PC pc, PC_ICFP16 **ic)
{
  *ic = pc->data;
  return PETSC_SUCCESS;
}

PetscErrorCode PCICFP16Find(PC pc, PC_ICFP16 **ic)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  *ic = NULL;
  PetscTryMethod(pc, "PCICFP16Find_C", (PC, PC_ICFP16 **), (pc, ic));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Require(PC pc, PC_ICFP16 **ic)
{
  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, ic));
  PetscCheck(*ic, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG, "This call needs a PC of type icfp16, not %s",
             ((PetscObject)pc)->type_name ? ((PetscObject)pc)->type_name : "one without a type");
  PetscFunctionReturn(PETSC_SUCCESS);
}

ic_given PCICFP16Given(const PC_ICFP16 *ic)
{
  return (ic_given){ic->settings.given, ic->ordering_given, ic->shift_type_given, ic->as_icc};
}

ic_proposal PCICFP16Propose(const PC_ICFP16 *ic)
{
  return ic_propose(&ic->options, PCICFP16Given(ic), &ic->policy);
}

static ic_phase PhaseSinceSetUp(const PC_ICFP16 *ic)
{
  const ic_options now = PCICFP16Propose(ic).options;

  if (now.chooses_ordering != ic->chosen.chooses_ordering) return IC_PHASE_SYMBOLIC;
  return ic_options_compare(&ic_factor_options, &now, &ic->chosen);
}

void PCICFP16Choose(PC_ICFP16 *ic)
{
  if (PhaseSinceSetUp(ic) == IC_PHASE_SYMBOLIC) ic->levels.finest.factor.analyzed = false;
  ic->chosen = PCICFP16Propose(ic).options;
}

/* Naming a value that was the default changes nothing but, it may be, the defaults that depend on it. */
void PCICFP16Invalidate(PC pc, ic_phase phase)
{
  PC_ICFP16 *ic = pc->data;

  if (phase == IC_PHASE_NONE && PhaseSinceSetUp(ic) == IC_PHASE_NONE) return;
  if (phase == IC_PHASE_SYMBOLIC) ic->levels.finest.factor.analyzed = false;
  ic->levels.finest.factor.outdated = ic->attempted;
  pc->setupcalled = PETSC_FALSE;
}

static void Changed(PetscObject pc, ic_phase phase)
{
  PCICFP16Invalidate((PC)pc, phase);
}

PetscErrorCode PCICFP16InitializeSettings(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  ic->options = ic_options_default();
  ic->settings = (ICFP16Settings){(PetscObject)pc, &ic_factor_options, &ic->options, Changed, 0};
  ic->shift_type = MAT_SHIFT_POSITIVE_DEFINITE;
  PetscCall(PetscStrncpy(ic->ordering, MATORDERINGNATURAL, sizeof ic->ordering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16GetOptionsInForce(PC pc, ic_options *options)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *options = PCICFP16Propose(ic).options;
  *options = ic_options_in_force(options, IC_PRECISION_AUTO);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Set(PC pc, int row, double value)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  /* Only the call takes a beta of -2 for PETSC_DEFAULT. */
  if (ic && row == IC_OPTION_gmw_beta && value == PETSC_DEFAULT) ICFP16Unset(&ic->settings, row);
  else if (ic) PetscCall(ICFP16Set(&ic->settings, row, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define GETTER(Name, Type, field) ICFP16_GETTER(Name, PC, Type, ic_options, PCICFP16GetOptionsInForce, .field)

/*@C
  PCICFP16SetPreset - Sets the defaults of the other options (-pc_icfp16_preset). What the user sets wins, before or
  after. `PC_ICFP16_PRESET_PAPER` is level 2 in fp16. `PC_ICFP16_PRESET_AUTO` chooses from the matrix, and changes to a
  stronger preconditioner where a solve shows that this pays; `PCView()` tells what it chose, and why. It is the default
  until an option or a call shapes the factor or the coarse space, and `PC_ICFP16_PRESET_NONE` is from then on.
@*/
PetscErrorCode PCICFP16SetPreset(PC pc, PCICFP16Preset preset)
{
  return Set(pc, IC_OPTION_preset, preset);
}
GETTER(PCICFP16GetPreset, PCICFP16Preset, preset)

/*@C
  PCICFP16SetLevels - Sets the levels of fill, 0 by default (-pc_icfp16_levels). Levels are counted on the stored
  pattern, stored zeros included.
@*/
PetscErrorCode PCICFP16SetLevels(PC pc, PetscInt levels)
{
  return Set(pc, IC_OPTION_levels, fmin((double)levels, INT32_MAX));
}
GETTER(PCICFP16GetLevels, PetscInt, levels)

/*@C
  PCICFP16SetDropTol - Chooses the pattern by value, in place of the levels: an entry is dropped unless it exceeds this
  times the root of its two current diagonal entries (-pc_icfp16_drop_tol). 0 gives the complete factor, and
  `PETSC_DEFAULT`, the default, turns it off.
@*/
PetscErrorCode PCICFP16SetDropTol(PC pc, PetscReal tol)
{
  return Set(pc, IC_OPTION_drop_tol, tol);
}
GETTER(PCICFP16GetDropTol, PetscReal, drop_tol)

/*@C
  PCICFP16SetDropTolSecond - Lets the dropped entries above this smaller tolerance take part in the updates, which makes
  a breakdown rare (-pc_icfp16_drop_tol_second). `PETSC_DEFAULT`, the default, turns it off.
@*/
PetscErrorCode PCICFP16SetDropTolSecond(PC pc, PetscReal tol)
{
  return Set(pc, IC_OPTION_drop_tol_second, tol);
}
GETTER(PCICFP16GetDropTolSecond, PetscReal, drop_tol_second)

/*@C
  PCICFP16SetReusePattern - Sets whether a set-up for new values in the same matrix keeps the pattern that the drop
  tolerance chose before, and so repeats the numeric phase alone (-pc_icfp16_reuse_pattern)
@*/
PetscErrorCode PCICFP16SetReusePattern(PC pc, PetscBool reuse)
{
  return Set(pc, IC_OPTION_reuse_pattern, reuse);
}
GETTER(PCICFP16GetReusePattern, PetscBool, reuse_pattern)

/*@C
  PCICFP16SetDiagonal - Sets whether the factor is the diagonal alone, in place of levels and tolerances, so that the PC
  is Jacobi's (-pc_icfp16_diagonal)
@*/
PetscErrorCode PCICFP16SetDiagonal(PC pc, PetscBool diagonal)
{
  return Set(pc, IC_OPTION_diagonal, diagonal);
}
GETTER(PCICFP16GetDiagonal, PetscBool, diagonal)

/*@C
  PCICFP16SetComplete - Sets whether each rank's block gets its complete Cholesky factor (-pc_icfp16_complete). That has
  its own ordering and layout, and takes the place of levels and tolerances. It is stored in fp64 unless fp32 is chosen.
@*/
PetscErrorCode PCICFP16SetComplete(PC pc, PetscBool complete)
{
  return Set(pc, IC_OPTION_complete, complete);
}
GETTER(PCICFP16GetComplete, PetscBool, complete)

/*@C
  PCICFP16SetBorders - Sets whether the factor keeps the couplings between ranks (-pc_icfp16_borders). It then needs
  about the iterations of one rank, and each sweep sends a message between neighbours.
@*/
PetscErrorCode PCICFP16SetBorders(PC pc, PCICFP16Borders borders)
{
  return Set(pc, IC_OPTION_borders, borders);
}
GETTER(PCICFP16GetBorders, PCICFP16Borders, borders)

/*@C
  PCICFP16SetMaxFill - Caps L at this many times the entries of level 0; the default, 0, sets no cap
  (-pc_icfp16_max_fill). Under a drop tolerance the largest entries of each column stay. Otherwise the level is lowered,
  and is also passed over once its leading columns alone fill by clearly more than the cap.
@*/
PetscErrorCode PCICFP16SetMaxFill(PC pc, PetscReal ratio)
{
  return Set(pc, IC_OPTION_max_fill, ratio);
}
GETTER(PCICFP16GetMaxFill, PetscReal, max_fill)

/*@C
  PCICFP16SetMaxEntries - Sets the size past which a rank refuses its factor; the default, 0, is the larger of 1e8 and
  100 times the entries of level 0 (-pc_icfp16_max_entries)
@*/
PetscErrorCode PCICFP16SetMaxEntries(PC pc, PetscInt64 entries)
{
  return Set(pc, IC_OPTION_max_entries, (double)entries);
}
GETTER(PCICFP16GetMaxEntries, PetscInt64, max_entries)

/*@C
  PCICFP16SetLayout - Sets how the factor is packed for the solves; by default the pattern decides (-pc_icfp16_layout).
  A layout that cannot hold the pattern gives way to panels. `PCICFP16GetStats()` tells which is in use.
@*/
PetscErrorCode PCICFP16SetLayout(PC pc, PCICFP16Layout layout)
{
  return Set(pc, IC_OPTION_layout, layout);
}
GETTER(PCICFP16GetLayout, PCICFP16Layout, layout)

/*@C
  PCICFP16SetKernel - Sets the instruction set; the default is the best that the processor has (-pc_icfp16_kernel)
@*/
PetscErrorCode PCICFP16SetKernel(PC pc, PCICFP16Kernel kernel)
{
  PetscCheck((unsigned)kernel > IC_KERNEL_NEON || ic_kernel_available((ic_kernel)kernel), PETSC_COMM_SELF,
             PETSC_ERR_SUP, "-pc_icfp16_kernel %s does not run on this processor", PCICFP16Kernels[kernel]);
  return Set(pc, IC_OPTION_kernel, kernel);
}
GETTER(PCICFP16GetKernel, PCICFP16Kernel, kernel)

/*@C
  ICFP16GetBestKernel - Gets the kernel that `PC_ICFP16_KERNEL_AUTO` stands for on this processor
@*/
PetscErrorCode ICFP16GetBestKernel(PCICFP16Kernel *kernel)
{
  *kernel = (PCICFP16Kernel)ic_kernel_best();
  return PETSC_SUCCESS;
}

/*@C
  PCICFP16SetPrecision - Sets how the factor is stored, fp16 by default (-pc_icfp16_precision).
  `PC_ICFP16_PRECISION_AUTO` computes in fp64, and stores in the narrowest of fp16, fp32 and fp64 that does no harm.
@*/
PetscErrorCode PCICFP16SetPrecision(PC pc, PCICFP16Precision precision)
{
  return Set(pc, IC_OPTION_precision, precision);
}
GETTER(PCICFP16GetPrecision, PCICFP16Precision, precision)

/*@C
  PCICFP16SetArithmetic - Sets what the factor is computed in: the precision of its storage, which is the default, or a
  wider one (-pc_icfp16_arithmetic). A wider arithmetic often gives the iterations of an fp64 factor at the size and
  speed of an fp16 one. Under a drop tolerance the default is fp32, unless the precision is set.
@*/
PetscErrorCode PCICFP16SetArithmetic(PC pc, PCICFP16Precision arithmetic)
{
  return Set(pc, IC_OPTION_arithmetic, arithmetic);
}
GETTER(PCICFP16GetArithmetic, PCICFP16Precision, arithmetic)

/*@C
  PCICFP16SetScaling - Sets the diagonal S for which S^-1 A S^-1 is factorized; the default takes the roots of the rows'
  2-norms, or under a drop tolerance those of the diagonal (-pc_icfp16_scaling)
@*/
PetscErrorCode PCICFP16SetScaling(PC pc, PCICFP16Scaling scaling)
{
  return Set(pc, IC_OPTION_scaling, scaling);
}
GETTER(PCICFP16GetScaling, PCICFP16Scaling, scaling)

/*@C
  PCICFP16SetFlush - Sets the size below which a scaled entry off the diagonal becomes zero; `PETSC_DEFAULT` is 1e-5 in
  fp16 arithmetic and 0 in the others (-pc_icfp16_flush)
@*/
PetscErrorCode PCICFP16SetFlush(PC pc, PetscReal flush)
{
  return Set(pc, IC_OPTION_flush, flush);
}
GETTER(PCICFP16GetFlush, PetscReal, flush)

/*@C
  PCICFP16SetPivotTol - Sets the size below which a pivot of the scaled matrix is a breakdown; `PETSC_DEFAULT` is 1e-5
  in fp16 arithmetic and 1e-20 in fp64 (-pc_icfp16_pivot_tol)
@*/
PetscErrorCode PCICFP16SetPivotTol(PC pc, PetscReal tol)
{
  return Set(pc, IC_OPTION_pivot_tol, tol);
}
GETTER(PCICFP16GetPivotTol, PetscReal, pivot_tol)

/*@C
  PCICFP16SetShiftInitial - Sets the shift of the scaled diagonal after the first breakdown, which each further one
  doubles; `PETSC_DEFAULT` is 1e-3 (-pc_icfp16_shift_initial)
@*/
PetscErrorCode PCICFP16SetShiftInitial(PC pc, PetscReal shift)
{
  return Set(pc, IC_OPTION_shift_initial, shift);
}
GETTER(PCICFP16GetShiftInitial, PetscReal, shift_initial)

/*@C
  PCICFP16SetShiftStart - Sets the shift of the first attempt, 0 by default, which saves the restarts where it is known
  (-pc_icfp16_shift_start)
@*/
PetscErrorCode PCICFP16SetShiftStart(PC pc, PetscReal shift)
{
  return Set(pc, IC_OPTION_shift_start, shift);
}
GETTER(PCICFP16GetShiftStart, PetscReal, shift_start)

/*@C
  PCICFP16SetShiftSearch - Sets how the shift is found (-pc_icfp16_shift_search). The default only doubles it.
  `PC_ICFP16_SHIFT_SEARCH_LEAST` also tries shifts below the first, and starts from that of the last set-up.
@*/
PetscErrorCode PCICFP16SetShiftSearch(PC pc, PCICFP16ShiftSearch search)
{
  return Set(pc, IC_OPTION_shift_search, search);
}
GETTER(PCICFP16GetShiftSearch, PCICFP16ShiftSearch, shift_search)

/*@C
  PCICFP16SetRelax - Sets the share of the dropped entries that goes to the diagonal, from the default 0 to 1, which
  keeps the row sums (-pc_icfp16_relax). `PC_ICFP16_RELAX_AUTO` relaxes a matrix that is like a diffusion operator, and
  backs off after a breakdown.
@*/
PetscErrorCode PCICFP16SetRelax(PC pc, PetscReal omega)
{
  return Set(pc, IC_OPTION_relax, omega);
}
GETTER(PCICFP16GetRelax, PetscReal, relax)

/*@C
  PCICFP16SetGMWBeta - Raises each pivot until no entry below it in L exceeds beta, after Gill, Murray and Wright;
  `PETSC_DEFAULT` turns that off, and the getter then gives 0 (-pc_icfp16_gmw_beta). A breakdown that remains is met
  with the shift.
@*/
PetscErrorCode PCICFP16SetGMWBeta(PC pc, PetscReal beta)
{
  return Set(pc, IC_OPTION_gmw_beta, beta);
}
GETTER(PCICFP16GetGMWBeta, PetscReal, gmw_beta)

/*@C
  PCICFP16SetLookahead - Sets whether the remaining diagonal is tested after each column, to find a breakdown early
  (-pc_icfp16_lookahead). It is on by default, off under GMW, and never changes the factor.
@*/
PetscErrorCode PCICFP16SetLookahead(PC pc, PetscBool lookahead)
{
  return Set(pc, IC_OPTION_lookahead, lookahead);
}
GETTER(PCICFP16GetLookahead, PetscBool, lookahead)

/*@C
  PCICFP16SetDetection - Sets whether an overflow is found by tests before each operation, which is the default, or by
  the Inf that it leaves (-pc_icfp16_detection)
@*/
PetscErrorCode PCICFP16SetDetection(PC pc, PCICFP16Detection detection)
{
  return Set(pc, IC_OPTION_detection, detection);
}
GETTER(PCICFP16GetDetection, PCICFP16Detection, detection)

/*@C
  PCICFP16SetRescue - Sets whether a factor that rounding or the scaling has spoiled is computed again, with another
  scaling, a wider arithmetic or a wider storage (-pc_icfp16_rescue). By default it is, unless the user has chosen a
  fixed precision, an arithmetic, a scaling, a threshold, a shift or GMW.
@*/
PetscErrorCode PCICFP16SetRescue(PC pc, PetscBool rescue)
{
  return Set(pc, IC_OPTION_rescue, rescue);
}
GETTER(PCICFP16GetRescue, PetscBool, rescue)

/*@C
  PCICFP16SetCoarse - Sets whether a coarse correction on aggregates of nodes is added to the factor's
  (-pc_icfp16_coarse). By default none is. `PC_ICFP16_COARSE_AUTO` adds it where it pays.
@*/
PetscErrorCode PCICFP16SetCoarse(PC pc, PCICFP16Coarse coarse)
{
  return Set(pc, IC_OPTION_coarse, coarse);
}
GETTER(PCICFP16GetCoarse, PCICFP16Coarse, coarse)

/*@C
  PCICFP16SetCoarseSize - Sets the nodes in an aggregate (-pc_icfp16_coarse_size). `PETSC_DECIDE`, the default, chooses
  them from the matrix.
@*/
PetscErrorCode PCICFP16SetCoarseSize(PC pc, PetscInt nodes)
{
  return Set(pc, IC_OPTION_coarse_size, fmin((double)nodes, INT32_MAX));
}
GETTER(PCICFP16GetCoarseSize, PetscInt, coarse_size)

/*@C
  PCICFP16SetCoarseModes - Sets what the coarse space holds on each aggregate (-pc_icfp16_coarse_modes): a constant for
  each unknown of a node, the modes given by `MatSetNearNullSpace()` or `PCSetCoordinates()`, or modes learned from the
  matrix. By default it takes given ones, and else the better of the other two. Quadratic modes, which are
  derived from given rigid-body modes, suit thin and nearly incompressible bodies.
@*/
PetscErrorCode PCICFP16SetCoarseModes(PC pc, PCICFP16CoarseModes modes)
{
  return Set(pc, IC_OPTION_coarse_modes, modes);
}
GETTER(PCICFP16GetCoarseModes, PCICFP16CoarseModes, coarse_modes)

/*@C
  PCICFP16SetCoarseSmoothing - Sets whether a step of Jacobi's method smooths the prolongations
  (-pc_icfp16_coarse_smoothing). That saves iterations, and makes them and the set-up dearer. By default it is done on
  the levels where it pays in one solve.
@*/
PetscErrorCode PCICFP16SetCoarseSmoothing(PC pc, PCICFP16CoarseSmoothing smoothing)
{
  return Set(pc, IC_OPTION_coarse_smoothing, smoothing);
}
GETTER(PCICFP16GetCoarseSmoothing, PCICFP16CoarseSmoothing, coarse_smoothing)

/*@C
  PCICFP16SetCoarseLimit - Ends the hierarchy at the first coarse level whose complete factor has at most so many
  entries (-pc_icfp16_coarse_limit). `PETSC_DECIDE`, the default, ends it where that costs less than further levels.
@*/
PetscErrorCode PCICFP16SetCoarseLimit(PC pc, PetscInt64 entries)
{
  return Set(pc, IC_OPTION_coarse_limit, (double)entries);
}
GETTER(PCICFP16GetCoarseLimit, PetscInt64, coarse_limit)

/*@C
  PCICFP16SetDepth - Sets the most levels of the hierarchy, where 1 is the factor alone (-pc_icfp16_depth).
  `PETSC_DECIDE`, the default, sets no limit. A last level too large for a complete factor gets an incomplete one.
@*/
PetscErrorCode PCICFP16SetDepth(PC pc, PetscInt depth)
{
  return Set(pc, IC_OPTION_depth, fmin((double)depth, INT32_MAX));
}
GETTER(PCICFP16GetDepth, PetscInt, depth)

/*@C
  PCICFP16SetCoarseDeflation - Lets `KSPCGRR` inside `KSPIR` deflate the coarse space (-pc_icfp16_coarse_deflation).
  That takes the iterations of the symmetric cycle, which other solvers apply, with half of its coarse work.
@*/
PetscErrorCode PCICFP16SetCoarseDeflation(PC pc, PetscBool deflation)
{
  return Set(pc, IC_OPTION_coarse_deflation, deflation);
}
GETTER(PCICFP16GetCoarseDeflation, PetscBool, coarse_deflation)

/*@C
  PCICFP16SetMonitor - Sets whether each attempt prints its shift, and the kind and row of its breakdown
  (-pc_icfp16_monitor)
@*/
PetscErrorCode PCICFP16SetMonitor(PC pc, PetscBool monitor)
{
  return Set(pc, IC_OPTION_monitor, monitor);
}
GETTER(PCICFP16GetMonitor, PetscBool, monitor)

/*@C
  PCICFP16SetPreonlyWarning - Sets whether a solve under `KSPPREONLY` that is no part of another preconditioner warns
  that its result is not exact (-pc_icfp16_preonly_warning). By default the first one in a process does.
@*/
PetscErrorCode PCICFP16SetPreonlyWarning(PC pc, PetscBool warn)
{
  return Set(pc, IC_OPTION_preonly_warning, warn);
}
GETTER(PCICFP16GetPreonlyWarning, PetscBool, preonly_warning)

/*@C
  PCICFP16SetSolves - Tells the preset how many right-hand sides to expect for each matrix (-pc_icfp16_solves). Many can
  repay a complete factor. Without this hint it finds that out from the solves as they come, and from `KSPMatSolve()`.
@*/
PetscErrorCode PCICFP16SetSolves(PC pc, PetscInt solves)
{
  return Set(pc, IC_OPTION_solves, (double)solves);
}
GETTER(PCICFP16GetSolves, PetscInt, solves)

/*@C
  PCICFP16SetRefresh - Sets whether new values of the matrix always get a new preconditioner, or only once that is
  faster (-pc_icfp16_refresh). Only a solve that iterates to a tolerance ever meets an old one.
@*/
PetscErrorCode PCICFP16SetRefresh(PC pc, PCICFP16Refresh refresh)
{
  return Set(pc, IC_OPTION_refresh, refresh);
}
GETTER(PCICFP16GetRefresh, PCICFP16Refresh, refresh)
