/* The figures of a set-up, combined over the ranks, and their JSON form. */
#include "engine/report/account.h"
#include "engine/report/figures.h"
#include "petsc/pc/parts.h"

/* A rank without rows has no say, unless no rank has any. */
PetscErrorCode PCICFP16CombineStats(PC pc, ic_stats *total)
{
  const PC_ICFP16 *ic = pc->data;
  ic_stats local = ic->factor.engine ? ic_factor_stats(ic->factor.engine) : (ic_stats){0};
  double sums[IC_FIGURES], largest[IC_FIGURES];

  PetscFunctionBegin;
  local.coarse = ic->coarse.stats;
  local.bytes += (int64_t)sizeof *ic + ICFP16CoarseBytes(&ic->coarse);
  ic_list_figures(&local, local.n > 0 || ic->size == 0, sums, largest);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, IC_FIGURES, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)pc)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, IC_FIGURES, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  ic_combine_figures(sums, largest, total);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseObject(ic_text *json)
{
  PetscFunctionBegin;
  ic_append(json, "}");
  PetscCheck(json->length < json->size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "The figures need %zu bytes, not %zu",
             json->length + 1, json->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireStats(PC pc, PC_ICFP16 **ic)
{
  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, ic));
  PetscCheck((*ic)->attempted, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call KSPSetUp() or PCSetUp() to have figures");
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define COPY_PUBLIC_FIGURES(from)                                                                                      \
  .entries = (from)->entries, .bytes = (from)->bytes, .restarts = (from)->restarts, .b1 = (from)->b1,                  \
  .b2 = (from)->b2, .b3 = (from)->b3, .b4 = (from)->b4, .modifications = (from)->modifications,                        \
  .levels = (int32_t)(from)->levels, .shift = (from)->shift, .growth = (from)->growth,                                 \
  .excessive_growth = (int)(from)->excessive_growth, .precision = (int)(from)->precision,                              \
  .arithmetic = (int)(from)->arithmetic, .kernel = (int)(from)->kernel, .layout = (int)(from)->layout

/*@C
  PCICFP16GetStats - Gets the main figures of the last set-up, which may have failed, combined over the ranks. Not
  collective.
@*/
PetscErrorCode PCICFP16GetStats(PC pc, PCICFP16Stats *stats)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(RequireStats(pc, &ic));
  *stats = (PCICFP16Stats){.n = ic->size, COPY_PUBLIC_FIGURES(&ic->stats)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16FormatStats - Writes those figures as one JSON object, for which 640 bytes always suffice. Not collective.
@*/
PetscErrorCode PCICFP16FormatStats(const PCICFP16Stats *stats, char json[], size_t size)
{
  ic_text text = ic_text_open(json, size);

  ic_append(&text, "{\"n\": %lld", (long long)stats->n);
  ic_append_figures(&(ic_stats){COPY_PUBLIC_FIGURES(stats)}, IC_MAIN_FIGURES, &text);
  return CloseObject(&text);
}

/*@C
  PCICFP16FormatAllStats - Writes the JSON object of -pc_icfp16_stats, for which `PC_ICFP16_STATS_SIZE` bytes always
  suffice. Not collective.
@*/
PetscErrorCode PCICFP16FormatAllStats(PC pc, char json[], size_t size)
{
  ic_text text = ic_text_open(json, size);
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(RequireStats(pc, &ic));
  ic_append(&text, "{\"n\": %lld", (long long)ic->size);
  ic_append_figures(&ic->stats, IC_FIGURES, &text);
  const ic_proposal proposal = PCICFP16Propose(ic, &ic->ladder);
  ic_append(&text, ", \"preset_options\": \"");
  if (proposal.rows) ic_append_choice(&proposal, "", &text);
  ic_append(&text, "\", \"ordering\": \"%s\", \"options\": \"",
            !ic->chosen.chooses_ordering ? ic->ordering
            : ic->stats.reordered        ? MATORDERINGRCM
                                         : MATORDERINGNATURAL);
  ic_append_command_line(&ic_factor_options, &ic->options, ic->settings.given, "", &text);
  ic_append(&text, "\"");
  PetscCall(CloseObject(&text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
