/* The size of each level, and how it is solved. */
#include "engine/text.h"
#include "petsc/levels/parts.h"

/* Of a coarse level, on this rank. */
static int64_t LevelBytes(const ICFP16Level *level)
{
  const size_t vectors = PETSC_STATIC_ARRAY_LENGTH(level->carriers) + 1 + (size_t)level->finer->transfer.mode_count;
  const size_t arrays = (size_t)level->entries * (sizeof(PetscScalar) + sizeof(PetscInt)) +
                        (size_t)level->factor.n * vectors * sizeof(PetscScalar);

  return level->ledger.bytes + (int64_t)(sizeof *level + arrays) + ICFP16OperatorBytes(&level->packed) +
         (level->factor.engine ? ic_factor_stats(level->factor.engine).bytes : level->solver_bytes);
}

int64_t ICFP16LevelsBytes(const ICFP16Levels *levels)
{
  int64_t bytes = levels->finest.ledger.bytes;

  for (const ICFP16Level *level = levels->finest.coarser; level; level = level->coarser) bytes += LevelBytes(level);
  return bytes;
}

static void DescribeMethod(const ICFP16Level *level, ic_text *text)
{
  const ic_chebyshev *c = &level->chebyshev;

  if (!level->finer) return;
  if (level->method == ICFP16_BY_COMPLETE) ic_append(text, "; a complete factor");
  else if (level->method == ICFP16_BY_USER) ic_append(text, "; the solver below");
  else ic_append(text, "; %d Chebyshev step%s on [%.3g, %.3g]", c->steps, c->steps == 1 ? "" : "s", c->lower, c->upper);
}

static PetscErrorCode ViewLevel(const ICFP16Levels *levels, const ICFP16Level *level, PetscViewer viewer)
{
  const ic_stats stats = level->factor.engine ? ic_factor_stats(level->factor.engine) : (ic_stats){0};
  char line[256];
  ic_text text = ic_text_open(line, sizeof line);
  struct {
    int64_t rows, ranks, entries, fill, bytes, smoothed;
  } all = {level->factor.n,
           level->factor.n > 0,
           level->entries,
           stats.entries,
           level->finer ? LevelBytes(level) : level->ledger.bytes + stats.bytes,
           level->transfer.smoothed && level->factor.n > 0};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 6, MPI_INT64_T, MPI_SUM, PetscObjectComm((PetscObject)levels->pc)));
  ic_append(&text, "level %d: %lld rows on %lld rank%s, %lld entries, %lld in its factor, %lld bytes", level->number,
            (long long)all.rows, (long long)all.ranks, all.ranks == 1 ? "" : "s", (long long)all.entries,
            (long long)all.fill, (long long)all.bytes);
  if (all.smoothed) ic_append(&text, "; smoothed P");
  DescribeMethod(level, &text);
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsView(const ICFP16Levels *levels, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (!ICFP16LevelsHaveCoarse(levels)) PetscFunctionReturn(PETSC_SUCCESS);
  KSP solver = levels->finest.coarser->ksp;
  for (const ICFP16Level *level = &levels->finest; level; level = level->coarser)
    PetscCall(ViewLevel(levels, level, viewer));
  if (!solver) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "coarse solver:\n"));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(KSPView(solver, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
