/* P as a Mat. */
#include "petsc/levels/parts.h"

/* Without a Mat, counts the entries of each row. */
static PetscErrorCode InsertPatches(const ICFP16Level *level, PetscInt lengths[], Mat P)
{
  const ic_patches *p = &level->transfer.P;
  PetscInt first_row = 0, column = 0;

  PetscFunctionBegin;
  if (P) PetscCall(MatGetOwnershipRange(P, &first_row, NULL));
  if (P) PetscCall(MatGetOwnershipRangeColumn(P, &column, NULL));
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count; patch++)
    for (int32_t k = 0; k < p->width; k++, column++)
      for (int32_t i = 0; i < patch->length; i++) {
        const PetscInt row = ic_factor_original_row(level->factor.engine, patch->rows[i]);
        const double value = ic_load(p->storage, patch->values, ic_patch_slot(p->width, i, k));

        if (lengths) lengths[row]++;
        else PetscCall(MatSetValue(P, first_row + row, column, value, INSERT_VALUES));
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(const ICFP16Level *level, PetscInt **lengths, Mat P)
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(level->factor.n, lengths));
  PetscCall(InsertPatches(level, *lengths, NULL));
  PetscCall(MatSeqAIJSetPreallocation(P, 0, *lengths));
  PetscCall(MatMPIAIJSetPreallocation(P, 0, *lengths, 0, NULL));
  PetscCall(InsertPatches(level, NULL, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsExportProlongation(const ICFP16Levels *levels, Mat *P)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)levels->pc);
  const ICFP16Level *finest = &levels->finest;
  PetscInt *lengths = NULL;
  PetscLayout rows, columns;

  PetscFunctionBegin;
  PetscCall(MatCreate(comm, P));
  PetscCall(MatSetSizes(*P, finest->factor.n, (PetscInt)levels->stats.size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*P, MATAIJ));
  PetscCall(MatGetLayouts(*P, &rows, &columns));
  PetscCall(PetscLayoutSetUp(rows)); /* which is collective, and the filling then is not */
  PetscCall(PetscLayoutSetUp(columns));
  const PetscErrorCode error = Fill(finest, &lengths, *P);
  PetscCall(PetscFree(lengths));
  PetscCall(ICFP16ShareError(comm, error));
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
