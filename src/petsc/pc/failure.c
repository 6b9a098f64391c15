/* Failed set-ups: what they are called, what the user is told, and how all ranks learn of them. */
#include "petsc/pc/pc.h"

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
    [IC_BROKE_DOWN] = {PC_FACTOR_NUMERIC_ZEROPIVOT, MAT_FACTOR_NUMERIC_ZEROPIVOT, PETSC_ERR_MAT_CH_ZRPVT, true},
};

static void DescribeSizeLimit(const ic_options *options, char *text, size_t size)
{
  /* Under a bound on the fill, a refusal means that even level 0 is too large. */
  const int level = options->max_fill > 0 ? 0 : options->levels;
  char limit[80] = "the larger of 1e8 and 100 times those of level 0";

  if (options->max_entries > 0) snprintf(limit, sizeof limit, "%lld", (long long)options->max_entries);
  snprintf(text, size,
           "At level %d the factor would exceed the limit on a rank's entries, %s. %s -pc_icfp16_max_entries", level,
           limit,
           level > 0 ? "Lower -pc_icfp16_levels, put dense rows last with -pc_icfp16_ordering, or raise" : "Raise");
}

static void Describe(const PC_ICFP16 *ic, long long row, char *text, size_t size)
{
  switch (ic->failure.status) {
  case IC_NO_MEMORY:
    snprintf(text, size, "Out of memory for the factor at level %d. Lower -pc_icfp16_levels, or use more ranks",
             (int)ic->options.levels);
    break;
  case IC_BAD_SCALING:
    if (row < 0) snprintf(text, size, "The scaling vector must have the matrix's size on every rank");
    else snprintf(text, size, "The scaling vector's entry for row %lld is not positive and finite", row);
    break;
  case IC_NOT_FINITE: snprintf(text, size, "The matrix has a NaN or Inf in row %lld", row); break;
  case IC_OUT_OF_RANGE:
    snprintf(text, size,
             "With -pc_icfp16_scaling %s an entry in row %lld is too large for the arithmetic (fp16 ends at 65504). "
             "Use -pc_icfp16_scaling l2, or a wider -pc_icfp16_precision",
             PCICFP16Scalings[ic->options.scaling], row);
    break;
  case IC_TOO_LARGE: DescribeSizeLimit(&ic->options, text, size); break;
  case IC_BROKE_DOWN:
    snprintf(text, size, "The factorization broke down at row %lld, and %s", row,
             ic->shift_type == MAT_SHIFT_NONE ? "-pc_factor_shift_type none forbids a shift"
                                              : "no shift helps. Try -pc_icfp16_scaling l2");
    break;
  case IC_BAD_MATRIX:
    snprintf(text, size, "A row's columns are not sorted and distinct, or the ordering %s is no permutation",
             ic->ordering);
    break;
  default: snprintf(text, size, "The -pc_icfp16_ options contradict each other"); break;
  }
}

PetscErrorCode PCICFP16RecordOutcome(PC pc, ic_status status, int32_t row)
{
  PC_ICFP16 *ic = pc->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscMPIInt rank, size, reporter;
  PetscInt first_row;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(MatGetOwnershipRange(pc->pmat, &first_row, NULL));
  ic->failure.status = status;
  if (status != IC_OK) Describe(ic, row < 0 ? -1 : first_row + row, ic->failure.message, sizeof ic->failure.message);
  reporter = status == IC_OK ? size : rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reporter, 1, MPI_INT, MPI_MIN, comm));
  if (reporter < size) PetscCallMPI(MPI_Bcast(&ic->failure, sizeof ic->failure, MPI_BYTE, reporter, comm));

  pc->failedreason = kinds[ic->failure.status].reason;
  ic->factor.error = kinds[ic->failure.status].factor_error;
  ic->factor.usable = reporter == size ? PETSC_TRUE : PETSC_FALSE;
  if (ic->factor_mat) PetscCall(ICFP16FactorMatUpdate(ic->factor_mat, pc->pmat));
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
  PCICFP16GetFailureMessage - Tells why the last set-up of a `PCICFP16` failed

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. message - the same sentence on all ranks, valid until the next set-up; `NULL` if there was no failure

  Level: intermediate

.seealso: `PCICFP16`, `PCGetFailedReason()`
@*/
PetscErrorCode PCICFP16GetFailureMessage(PC pc, const char *message[])
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *message = ic->failure.status == IC_OK ? NULL : ic->failure.message;
  PetscFunctionReturn(PETSC_SUCCESS);
}
