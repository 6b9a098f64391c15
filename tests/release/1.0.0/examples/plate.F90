! Heat conduction in a square plate. A Fortran program needs nothing from the plugin but its options:
!   mpif90 -ffree-line-length-none plate.F90 $(pkg-config --cflags --libs PETSc) -o plate
!   icfp16-run ./plate -ksp_type ir -pc_type icfp16
program plate
#include <petsc/finclude/petscksp.h>
  use petscksp
  implicit none

  PetscInt, parameter :: side = 40, n = side*side
  PetscScalar, parameter :: one = 1
  Mat :: A
  Vec :: x, b
  KSP :: ksp
  PetscInt :: row, first, last
  PetscReal :: error
  PetscMPIInt :: rank
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, n, n, ierr))
  PetscCallA(MatSetUp(A, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  do row = first, last - 1
    call set_entry(row, 4*one)
    if (mod(row, side) > 0) call set_entry(row - 1, -one)
    if (mod(row, side) < side - 1) call set_entry(row + 1, -one)
    if (row >= side) call set_entry(row - side, -one)
    if (row < n - side) call set_entry(row + side, -one)
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))

  ! The exact solution is 1 everywhere.
  PetscCallA(MatCreateVecs(A, x, b, ierr))
  PetscCallA(MatGetRowSum(A, b, ierr))
  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  PetscCallA(VecShift(x, -one, ierr))
  PetscCallA(VecNorm(x, NORM_INFINITY, error, ierr))
  PetscCallMPIA(MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr))
  if (rank == 0) print '(a, es9.2)', 'error', error

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine set_entry(column, entry)
    PetscInt, intent(in) :: column
    PetscScalar, intent(in) :: entry
    PetscCallA(MatSetValue(A, row, column, entry, INSERT_VALUES, ierr))
  end subroutine set_entry

end program plate
