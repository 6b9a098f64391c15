// Eigen's IncompleteCholesky as -pc_type eigen, so that PETSc's CG drives it like every other peer.
#define OMPI_SKIP_MPICXX
#define MPICH_SKIP_MPICXX
#include <Eigen/Sparse>
#include <petsc/private/pcimpl.h>
#include "petsc/compat.h"

namespace
{

using Matrix = Eigen::SparseMatrix<PetscScalar, Eigen::ColMajor, PetscInt>;
// The natural order, as for the other incomplete factors.
using Factor = Eigen::IncompleteCholesky<PetscScalar, Eigen::Lower, Eigen::NaturalOrdering<PetscInt>>;

// The rows of a symmetric matrix are its columns, so Eigen reads PETSc's arrays in place.
PetscErrorCode PCSetUp_Eigen(PC pc)
{
  auto &factor = *static_cast<Factor *>(pc->data);
  const PetscInt *starts, *columns;
  const PetscScalar *values;
  PetscInt n;
  PetscBool done;

  PetscFunctionBeginUser;
  PetscCall(MatSeqAIJGetArrayRead(pc->pmat, &values));
  PetscCall(MatGetRowIJ(pc->pmat, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  factor.compute(Eigen::Map<const Matrix>(n, n, starts[n], starts, columns, values));
  if (factor.info() != Eigen::Success) pc->failedreason = PC_FACTOR_OTHER;
  PetscCall(MatRestoreRowIJ(pc->pmat, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  PetscCall(MatSeqAIJRestoreArrayRead(pc->pmat, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApply_Eigen(PC pc, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar *out;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  Eigen::Map<Eigen::VectorXd> solution(out, n);
  if (pc->failedreason) solution.setConstant(INFINITY);
  else solution = static_cast<Factor *>(pc->data)->solve(Eigen::Map<const Eigen::VectorXd>(in, n));
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDestroy_Eigen(PC pc)
{
  delete static_cast<Factor *>(pc->data);
  return PETSC_SUCCESS;
}

PetscErrorCode PCCreate_Eigen(PC pc)
{
  pc->data = new Factor;
  pc->ops->setup = PCSetUp_Eigen;
  pc->ops->apply = PCApply_Eigen;
  pc->ops->destroy = PCDestroy_Eigen;
  return PETSC_SUCCESS;
}

} // namespace

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_eigen_pc()
{
  return PCRegister("eigen", PCCreate_Eigen);
}
