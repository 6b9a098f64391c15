/* What a set-up writes to files and viewers. */
#include "engine/report/files.h"
#include "petsc/errors.h"
#include "petsc/pc/parts.h"

static PetscErrorCode CheckWritten(const char *option, const char *file, const char *failure)
{
  PetscFunctionBegin;
  PetscCheck(!failure, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "%s: cannot write to %s: %s", option, file, failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteStats(PC pc, const char *path)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  char json[PC_ICFP16_STATS_SIZE];
  const char *failure = NULL;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCall(PCICFP16FormatAllStats(pc, json, sizeof json));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!strcmp(path, "stdout")) PetscCall(PetscPrintf(comm, "%s\n", json));
  else if (rank == 0) failure = ic_append_line(path, json);
  PetscCall(ICFP16ShareError(comm, CheckWritten("-pc_icfp16_stats", path, failure)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFactor(PC pc, PetscViewer viewer)
{
  Mat L;

  PetscFunctionBegin;
  PetscCall(PCICFP16CreateFactor(pc, &L));
  const PetscErrorCode error = MatView(L, viewer);
  PetscCall(MatDestroy(&L));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode View(PC, PetscViewer);

/* On a full disk, older PETScs lose the text in silence, and later ones fail on one rank in the middle of a collective
   call. So the text is gathered in memory first. */
static PetscErrorCode ShowText(PC pc, const char *option, ICFP16Output output, View *view)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)output.viewer);
  char *text = NULL;
  size_t length = 0;
  FILE *memory = open_memstream(&text, &length), *file;
  PetscViewer gatherer;

  PetscFunctionBegin;
  PetscCall(ICFP16ShareError(comm, memory ? PETSC_SUCCESS : PETSC_ERR_MEM));
  PetscCall(PetscViewerASCIIGetPointer(output.viewer, &file));
  PetscCall(PetscViewerASCIIOpenWithFILE(comm, memory, &gatherer));
  PetscCall(PetscViewerPushFormat(gatherer, output.format));
  const PetscErrorCode error = view(pc, gatherer);
  PetscCall(PetscViewerDestroy(&gatherer));
  const bool whole = !ferror(memory), closed = fclose(memory) == 0;
  const char *failure = !whole || !closed ? "out of memory" : length ? ic_write_text(file, text) : NULL;
  free(text);
  PetscCall(error);
  PetscCall(ICFP16ShareError(comm, CheckWritten(option, "the viewer's file", failure)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Show(PC pc, const char *option, ICFP16Output output, View *view)
{
  PetscBool ascii;

  PetscFunctionBegin;
  if (!output.viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare((PetscObject)output.viewer, PETSCVIEWERASCII, &ascii));
  PetscCall(PetscViewerPushFormat(output.viewer, output.format));
  const PetscErrorCode error = ascii ? ShowText(pc, option, output, view) : view(pc, output.viewer);
  PetscCall(PetscViewerPopFormat(output.viewer));
  PetscCall(error);
  if (!ascii) PetscCall(PetscViewerFlush(output.viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Report(PC pc)
{
  const PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if (ic->stats_file) PetscCall(WriteStats(pc, ic->stats_file));
  if (!ic->levels.finest.factor.usable || ic->history.kept) PetscFunctionReturn(PETSC_SUCCESS);
  pc->setupcalled = PETSC_TRUE; /* the condition estimates apply the PC, which must not set it up again */
  PetscCall(Show(pc, "-pc_icfp16_view_factor", ic->factor_output, ViewFactor));
  PetscCall(Show(pc, "-pc_icfp16_view_condition", ic->condition_output, PCICFP16ViewCondition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
