/* The figures of a set-up, combined over the ranks, and their JSON form. */
#include "engine/report/account.h"
#include "engine/report/figures.h"
#include "petsc/pc/parts.h"

/* A rank without rows has no say, unless no rank has any. */
PetscErrorCode PCICFP16CombineStats(PC pc, ic_stats *total)
{
  const PC_ICFP16 *ic = pc->data;
  ic_stats local = ic->levels.finest.factor.engine ? ic_factor_stats(ic->levels.finest.factor.engine) : (ic_stats){0};
  double sums[IC_FIGURES], largest[IC_FIGURES];

  PetscFunctionBegin;
  local.coarse = ic->levels.stats;
  local.kept = ic->history.kept;
  local.bytes += (int64_t)sizeof *ic + ICFP16LevelsBytes(&ic->levels);
  ic_list_figures(&local, local.n > 0 || ic->size == 0, sums, largest);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, IC_FIGURES, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)pc)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, IC_FIGURES, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  ic_combine_figures(sums, largest, total);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *OrderingInUse(const PC_ICFP16 *ic)
{
  if (ic->chosen.complete) return MATORDERINGAMD;
  if (!ic->chosen.chooses_ordering) return ic->ordering;
  return ic->stats.reordered ? MATORDERINGRCM : MATORDERINGNATURAL;
}

#define COPY_FIGURE(key, field, ...) stats->key = (__typeof__(stats->key))ic->stats.field;

/*@C
  PCICFP16GetStats - Gets the figures of the last set-up, which may have failed, combined over the ranks. Not
  collective.
@*/
PetscErrorCode PCICFP16GetStats(PC pc, PCICFP16Stats *stats)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  PetscCheck(ic->attempted, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call KSPSetUp() or PCSetUp() to have figures");
  *stats = (PCICFP16Stats){.n = ic->size,
                           .large_shift = (PetscBool)ic_shift_is_large(&ic->stats, &ic->chosen),
                           .missing_modes = (PetscBool)ic_modes_are_missing(&ic->stats.coarse, &ic->chosen)};
  IC_PUBLIC_FIGURES(COPY_FIGURE)
  PetscCall(PetscStrncpy(stats->ordering, OrderingInUse(ic), sizeof stats->ordering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AppendCommandLines(const PC_ICFP16 *ic, ic_text *json)
{
  const ic_proposal proposal = PCICFP16Propose(ic);

  ic_append(json, ", \"preset_options\": \"");
  if (proposal.rows) ic_append_choice(&proposal, "", json);
  ic_append(json, "\", \"options\": \"");
  ic_append_command_line(&ic_factor_options, &ic->options, ic->settings.given, "", json);
  ic_append(json, "\"");
}

/*@C
  PCICFP16FormatAllStats - Writes the JSON object of -pc_icfp16_stats: those figures, and the settings as command lines.
  `PC_ICFP16_STATS_SIZE` bytes always suffice. Not collective.
@*/
PetscErrorCode PCICFP16FormatAllStats(PC pc, char json[], size_t size)
{
  ic_text text = ic_text_open(json, size);
  PCICFP16Stats stats;
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  PetscCall(PCICFP16GetStats(pc, &stats));
  ic_append(&text, "{\"n\": %lld", (long long)stats.n);
  ic_append_figures(&ic->stats, &text);
  ic_append(&text, ", \"large_shift\": %s", stats.large_shift ? "true" : "false");
  ic_append(&text, ", \"missing_modes\": %s", stats.missing_modes ? "true" : "false");
  ic_append(&text, ", \"ordering\": \"%s\"", stats.ordering);
  AppendCommandLines(ic, &text);
  ic_append(&text, "}");
  PetscCheck(text.length < size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "The figures need %zu bytes, not %zu",
             text.length + 1, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}
