/* The scaling and the stored factor as PETSc objects. */
#include "petsc/pc/pc.h"

static PetscErrorCode GetEngine(PC pc, ic_factor **engine)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  PetscCheck(ic->factor.usable, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONGSTATE, "There is no factor. %s",
             ic->failure.status == IC_OK ? "Call KSPSetUp() or PCSetUp() first" : ic->failure.message);
  *engine = ic->factor.engine;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreateScale - Makes a vector of the scaling S of a `PCICFP16`, which factorizes S^-1 A S^-1

  Collective

  Input Parameter:
. pc - the preconditioner, after a successful set-up

  Output Parameter:
. scale - the diagonal of S in the matrix's own numbering; the caller destroys it

  Level: advanced

.seealso: `PCICFP16CreateFactor()`, `PCICFP16SetScaling()`
@*/
PetscErrorCode PCICFP16CreateScale(PC pc, Vec *scale)
{
  ic_factor *engine = NULL;
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  PetscCall(MatCreateVecs(pc->pmat, scale, NULL));
  PetscCall(VecGetArrayWrite(*scale, &values));
  ic_factor_get_scale(engine, values);
  PetscCall(VecRestoreArrayWrite(*scale, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleColumns(MPI_Comm comm, PetscInt n, const int64_t *starts, const int32_t *rows,
                                      const double *values, Mat *L)
{
  PetscInt *lengths, first;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n, &lengths));
  for (int64_t k = 0; k < starts[n]; k++) lengths[rows[k]]++;
  PetscCall(MatCreateAIJ(comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 0, lengths, 0, NULL, L));
  PetscCall(PetscFree(lengths));
  PetscCall(MatGetOwnershipRange(*L, &first, NULL));
  for (PetscInt j = 0; j < n; j++)
    for (int64_t k = starts[j]; k < starts[j + 1]; k++)
      PetscCall(MatSetValue(*L, first + rows[k], first + j, values[k], INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscObjectSetName((PetscObject)*L, "L"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16CreateFactor - Makes a copy of the stored factor L of a `PCICFP16`

  Collective

  Input Parameter:
. pc - the preconditioner, after a successful set-up

  Output Parameter:
. L - a lower triangular `MATAIJ` with one diagonal block for each rank; the caller destroys it

  Level: advanced

  Note:
  L L^T approximates the scaled, reordered and shifted matrix.

.seealso: `PCICFP16CreateScale()`, `PCICFP16SetFactorViewer()`, `PCFactorGetMatrix()`
@*/
PetscErrorCode PCICFP16CreateFactor(PC pc, Mat *L)
{
  ic_factor *engine = NULL;
  int64_t *starts;
  int32_t *rows;
  double *values;
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  PetscCall(GetEngine(pc, &engine));
  const ic_stats stats = ic_factor_stats(engine);
  PetscCall(PetscMalloc3((size_t)stats.n + 1, &starts, stats.entries, &rows, stats.entries, &values));
  const ic_status status = ic_factor_export(engine, starts, rows, values);
  if (status == IC_OK) error = AssembleColumns(PetscObjectComm((PetscObject)pc), stats.n, starts, rows, values, L);
  PetscCall(PetscFree3(starts, rows, values));
  PetscCall(error);
  PetscCheck(status == IC_OK, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory for a copy of the factor");
  PetscFunctionReturn(PETSC_SUCCESS);
}
