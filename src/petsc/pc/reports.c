/* What a set-up writes to files and viewers. Nothing is lost in silence, and no data is written into. */
#include <errno.h>
#include <sys/stat.h>
#include "petsc/errors.h"
#include "petsc/pc/parts.h"

/* Whether a file starts like a matrix: a Matrix Market banner, or bytes that are no text. */
static bool HoldsData(const char *path)
{
  struct stat about;
  char start[256] = "";
  FILE *file = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? fopen(path, "rb") : NULL;

  if (!file) return false;
  const size_t length = fread(start, 1, sizeof start - 1, file);
  fclose(file);
  return strlen(start) < length || strstr(start, "%MatrixMarket");
}

/* The file is opened for each line, so that several PCs, and the ranks under PCBJACOBI, can share it. */
static PetscErrorCode AppendLine(const char *path, const char *line)
{
  PetscFunctionBegin;
  PetscCheck(!HoldsData(path), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "-pc_icfp16_stats: %s holds a matrix or other data, which a line of JSON would spoil", path);
  FILE *file = fopen(path, "a");
  const bool written = file && fprintf(file, "%s\n", line) > 0, closed = file && fclose(file) == 0;
  PetscCheck(written && closed, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "-pc_icfp16_stats: cannot write to %s: %s", path,
             strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteStats(PC pc, const char *path)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  char json[PC_ICFP16_STATS_SIZE];
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCall(PCICFP16FormatAllStats(pc, json, sizeof json));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!strcmp(path, "stdout")) PetscCall(PetscPrintf(comm, "%s\n", json));
  else PetscCall(ICFP16ShareError(comm, rank == 0 ? AppendLine(path, json) : PETSC_SUCCESS));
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

/* PETSc does not look at what became of its text. */
static PetscErrorCode CheckWritten(PetscViewer viewer, const char *option, PetscErrorCode error)
{
  PetscBool ascii;
  FILE *file = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii) PetscCall(PetscViewerASCIIGetPointer(viewer, &file));
  PetscCheck(!file || (fflush(file) == 0 && !ferror(file)), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "%s: cannot write to the viewer's file; the disk may be full", option);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Show(PC pc, const char *option, ICFP16Output output, PetscErrorCode (*view)(PC, PetscViewer))
{
  PetscFunctionBegin;
  if (!output.viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerPushFormat(output.viewer, output.format));
  PetscErrorCode error = view(pc, output.viewer);
  PetscCall(PetscViewerPopFormat(output.viewer));
  error = CheckWritten(output.viewer, option, error);
  PetscCall(ICFP16ShareError(PetscObjectComm((PetscObject)pc), error));
  PetscCall(PetscViewerFlush(output.viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Report(PC pc)
{
  const PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if (ic->stats_file) PetscCall(WriteStats(pc, ic->stats_file));
  if (!ic->factor.usable) PetscFunctionReturn(PETSC_SUCCESS);
  pc->setupcalled = PETSC_TRUE; /* the condition estimates apply the PC, which must not set it up again */
  PetscCall(Show(pc, "-pc_icfp16_view_factor", ic->factor_output, ViewFactor));
  PetscCall(Show(pc, "-pc_icfp16_view_condition", ic->condition_output, PCICFP16ViewCondition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
