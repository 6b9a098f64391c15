/* The automatic preset between set-ups: when it changes to the next rung, and what the view says of it. */
#include "petsc/pc/preset.h"

#include "engine/report/account.h"

/* Passes over the rungs that the user's own options leave as they are. */
static bool FindNextRung(const PC_ICFP16 *ic, ic_move why, ic_ladder *next)
{
  for (*next = ic->ladder; ic_recipe_of(next->rung)->next != IC_RUNG_NONE;) {
    ic_ladder_move(next, why);
    const ic_options options = PCICFP16Propose(ic, next).options;
    if (ic_options_compare(&ic_factor_options, &options, &ic->chosen) != IC_PHASE_NONE) return true;
  }
  return false;
}

bool PCICFP16HasItsMatrix(PC pc)
{
  const PC_ICFP16 *ic = pc->data;
  PetscObject matrix = (PetscObject)pc->pmat;

  return matrix && matrix->id == ic->levels.finest.factor.pattern.id && matrix->state == ic->matrix_state;
}

/* A host that reuses the preconditioner for another matrix has asked for no set-up. */
bool PCICFP16ClimbRepays(PC pc, double done, double ahead)
{
  const PC_ICFP16 *ic = pc->data;
  ic_ladder next;

  return ic->chosen.preset == IC_PRESET_AUTO && ic->levels.finest.factor.usable && !ic->levels.finest.factor.outdated &&
         ic->levels.stats.state != IC_COARSE_UNSYMMETRIC && !(pc->reusepreconditioner && !PCICFP16HasItsMatrix(pc)) &&
         ic_climb_repays(&ic->ladder, &ic->stats, done, ahead) && FindNextRung(ic, IC_AFTER_SLOW_SOLVE, &next);
}

PetscErrorCode PCICFP16Climb(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  ic->climbs_next = true;
  PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  PetscCall(PCSetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16PlaceOnLadder(PC pc, ICFP16Reading *reading)
{
  PC_ICFP16 *ic = pc->data;
  ic_traits traits;
  ic_ladder next;

  PetscFunctionBegin;
  if (ic->climbs_next && FindNextRung(ic, IC_AFTER_SLOW_SOLVE, &next)) ic->ladder = next;
  ic->climbs_next = false;
  ic->matrix_state = ((PetscObject)pc->pmat)->state;
  if (ic->chosen.preset != IC_PRESET_AUTO) {
    ic->ladder = (ic_ladder){0};
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ICFP16LevelsInspect(&ic->levels, &ic->options, reading, &traits));
  if (ic->options.depth == 1 ||
      (ICFP16IsGiven(&ic->settings, IC_OPTION_coarse) && ic->options.coarse == IC_COARSE_NONE))
    traits.wants_coarse = false;
  ic_ladder_place(&ic->ladder, &traits);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool PCICFP16TriesAnotherRung(PC pc)
{
  PC_ICFP16 *ic = pc->data;
  const ic_status status = ic->failure.status;
  const bool has_fill = ic_chooses_by_value(&ic->chosen) || ic->chosen.levels > 0;
  const bool no_room = status == IC_TOO_LARGE || status == IC_NO_MEMORY;

  if (ic->ladder.rung == IC_RUNG_NONE || ic->ladder.rung == IC_RUNG_LEAN) return false;
  if (ic->ladder.move == IC_AFTER_SLOW_SOLVE && (no_room || status == IC_BROKE_DOWN))
    ic_ladder_move(&ic->ladder, IC_AFTER_FAILED_CLIMB);
  else if (status == IC_BROKE_DOWN && PCICFP16Propose(ic, &ic->ladder).on_trial)
    ic_ladder_move(&ic->ladder, IC_AFTER_BREAKDOWN);
  else if (no_room && has_fill) ic_ladder_move(&ic->ladder, IC_AFTER_NO_ROOM);
  else return false;
  return true;
}

/* A solve of a fixed length is a part of some outer preconditioner, which must stay as it is. So must one whose
   eigenvalues Chebyshev's method has estimated. KSPIR keeps its own account. */
PetscErrorCode PCICFP16JudgeSolve(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;
  KSPConvergedReason reason;
  KSPNormType norm;
  PetscInt iterations;
  PetscBool excluded;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &excluded, KSPIR, KSPCHEBYSHEV, ""));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetNormType(ksp, &norm));
  const bool converged = reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL;
  const bool gave_up = reason == KSP_DIVERGED_ITS && norm != KSP_NORM_NONE && iterations >= 200;
  if (excluded || !(converged || gave_up)) PetscFunctionReturn(PETSC_SUCCESS);
  ic->ladder.spent += iterations;
  ic->climbs_next = PCICFP16ClimbRepays(pc, 0, (double)iterations * (gave_up ? 2 : 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cycle is damped, and a complete factor exact. Any other choice may overshoot, which only a Krylov method mends.
 */
static bool SuitsRichardson(const PC_ICFP16 *ic)
{
  const ic_rung rung = ic->ladder.rung;

  return rung == IC_RUNG_NONE || rung == IC_RUNG_BAND || rung == IC_RUNG_LEAN || ICFP16LevelsHaveCoarse(&ic->levels);
}

PetscErrorCode PCICFP16PrepareSolve(PC pc, KSP ksp)
{
  PC_ICFP16 *ic = pc->data;
  PetscBool richardson;

  PetscFunctionBegin;
  if (!PCICFP16HasItsMatrix(pc)) PetscFunctionReturn(PETSC_SUCCESS);
  if (ic->climbs_next) PetscCall(PCICFP16Climb(pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPRICHARDSON, &richardson));
  if (!richardson || SuitsRichardson(ic)) PetscFunctionReturn(PETSC_SUCCESS);
  ic_ladder_move(&ic->ladder, IC_UNDER_RICHARDSON);
  PCICFP16Invalidate(pc, IC_PHASE_NONE);
  PetscCall(PCSetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PCICFP16DescribePreset(PC pc, ic_text *text)
{
  const PC_ICFP16 *ic = pc->data;
  const ic_proposal proposal = PCICFP16Propose(ic, &ic->ladder);
  const char *prefix = ((PetscObject)pc)->prefix;

  if (proposal.rows == 0) return;
  if (proposal.options.preset == IC_PRESET_AUTO) ic_describe_ladder(&ic->ladder, text);
  ic_append(text, "in place of the preset: ");
  ic_append_choice(&proposal, prefix ? prefix : "", text);
  ic_append(text, "\n");
}
