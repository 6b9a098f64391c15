/* Failed set-ups: what they are called, what the user is told, and how all ranks learn of them. */
#include "engine/report/account.h"
#include "petsc/pc/parts.h"
#include "petsc/pc/solver_mat.h"

static const struct {
  PCFailedReason reason;
  MatFactorError factor_error;
  PetscErrorCode code;
  bool numerical; /* the matrix's values are at fault, and a caller such as SNES may recover from that */
} kinds[] = {
    [IC_OK] = {PC_NOERROR, MAT_FACTOR_NOERROR, PETSC_SUCCESS, true},
    [IC_NO_MEMORY] = {PC_FACTOR_OUTMEMORY, MAT_FACTOR_OUTMEMORY, PETSC_ERR_MEM, false},
    [IC_BAD_OPTION] = {PC_FACTOR_OTHER, MAT_FACTOR_OTHER, PETSC_ERR_ARG_INCOMP, false},
    [IC_BAD_MATRIX] = {PC_FACTOR_OTHER, MAT_FACTOR_OTHER, PETSC_ERR_ARG_CORRUPT, false},
    [IC_BAD_SCALING] = {PC_FACTOR_OTHER, MAT_FACTOR_OTHER, PETSC_ERR_ARG_WRONG, false},
    [IC_NOT_FINITE] = {PC_FACTOR_OTHER, MAT_FACTOR_OTHER, PETSC_ERR_FP, true},
    [IC_OUT_OF_RANGE] = {PC_FACTOR_OTHER, MAT_FACTOR_OTHER, PETSC_ERR_ARG_OUTOFRANGE, false},
    [IC_TOO_LARGE] = {PC_FACTOR_OUTMEMORY, MAT_FACTOR_OUTMEMORY, PETSC_ERR_ARG_OUTOFRANGE, false},
    [IC_CAP_TOO_LOW] = {PC_FACTOR_OTHER, MAT_FACTOR_OTHER, PETSC_ERR_ARG_OUTOFRANGE, false},
    [IC_BROKE_DOWN] = {PC_FACTOR_NUMERIC_ZEROPIVOT, MAT_FACTOR_NUMERIC_ZEROPIVOT, PETSC_ERR_MAT_CH_ZRPVT, true},
};

PetscErrorCode PCICFP16RecordOutcome(PC pc, ic_status status, int32_t row)
{
  PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscMPIInt rank, size, reporter;
  PetscInt first_row;
  ic_text message = ic_text_open(ic->failure.message, sizeof ic->failure.message);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(MatGetOwnershipRange(pc->pmat, &first_row, NULL));
  ic->failure.status = status;
  if (status != IC_OK) ic_describe_failure(status, &ic->chosen, row < 0 ? -1 : first_row + row, &message);
  reporter = status == IC_OK ? 2 * size : row < 0 ? size + rank : rank; /* the first that knows a row */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reporter, 1, MPI_INT, MPI_MIN, comm));
  if (reporter < 2 * size) PetscCallMPI(MPI_Bcast(&ic->failure, sizeof ic->failure, MPI_BYTE, reporter % size, comm));

  pc->failedreason = kinds[ic->failure.status].reason;
  ic->levels.finest.factor.error = kinds[ic->failure.status].factor_error;
  ic->levels.finest.factor.usable = reporter == 2 * size;
  if (ic->factor_mat) PetscCall(ICFP16SolverMatUpdate(ic->factor_mat, pc->pmat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16RaiseFailure(PC pc)
{
  const ICFP16Failure *failure = &((PC_ICFP16 *)pc->data)->failure;

  PetscFunctionBegin;
  PetscCheck(kinds[failure->status].numerical && !pc->erroriffailure, PetscObjectComm((PetscObject)pc),
             kinds[failure->status].code, "icfp16: %s", failure->message);
  PetscCall(PetscInfo(pc, "%s\n", failure->message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetFailureMessage - Tells why the last set-up failed, or gives `NULL`. Not collective. The sentence is the
  same on all ranks, and valid until the next set-up.
@*/
PetscErrorCode PCICFP16GetFailureMessage(PC pc, const char *message[])
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *message = ic->failure.status == IC_OK ? NULL : ic->failure.message;
  PetscFunctionReturn(PETSC_SUCCESS);
}
