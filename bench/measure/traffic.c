/* The messages of a solve, as PETSc's log counts them. Those of other libraries, such as hypre, are not among them. */
#include "measure.h"

Traffic TrafficSoFar(void)
{
#if defined(PETSC_USE_LOG)
  return (Traffic){petsc_send_ct + petsc_isend_ct, petsc_send_len + petsc_isend_len, petsc_allreduce_ct};
#else
  return (Traffic){NAN, NAN, NAN};
#endif
}

/* The mean over the ranks, and for the messages also the most. */
PetscErrorCode RecordTraffic(const Trial *trial, Traffic before, Traffic now)
{
  Traffic sum = {now.messages - before.messages, now.bytes - before.bytes, now.reductions - before.reductions};
  double most = sum.messages;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 3, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(TrialRecord(trial, "messages", sum.messages / ranks));
  PetscCall(TrialRecord(trial, "most_messages", most));
  PetscCall(TrialRecord(trial, "message_bytes", sum.bytes / ranks));
  PetscCall(TrialRecord(trial, "reductions", sum.reductions / ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
