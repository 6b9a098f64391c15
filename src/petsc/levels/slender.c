/* Slender bodies, whose softest modes must lie in the coarse space.

   PETSc's solvers stop on the 2-norm of the preconditioned residual. Where the cycle holds the softest mode only
   roughly, it maps some errors as large as that mode to rough vectors of the same energy, whose norm is smaller by the
   root of its eigenvalue. GMRES finds such an error, and takes it for convergence. Quadratic modes hold the bending of
   a body. Without its rigid modes they cannot be had, but a slender body also has a cheap complete factor. */
#include "petsc/levels/parts.h"

/* Below this eigenvalue, PETSc's default tolerance would let an error of some percent pass. */
static const PetscReal SLENDER = 1e-7;

PetscErrorCode ICFP16IsTooSlender(const ICFP16Coarsening *work, bool *slender)
{
  const ic_options *o = work->options;
  const ICFP16Transfer *t = &work->level->transfer;
  const ICFP16Level *second = work->level->coarser, *last = ICFP16LastLevel(second);

  PetscFunctionBegin;
  *slender = o->coarse_modes == IC_MODES_AUTO && last->method != ICFP16_BY_CYCLES && !last->shift &&
             last->least_eigenvalue < SLENDER;
  if (!*slender || ICFP16HasRigidModes(work->reading)) PetscFunctionReturn(PETSC_SUCCESS);
  *slender = second->method == ICFP16_BY_COMPLETE && o->coarse_size == IC_SIZE_AUTO && o->coarse_limit == IC_SIZE_AUTO;
  if (!*slender) PetscFunctionReturn(PETSC_SUCCESS);
  struct {
    double fill, aggregates;
  } all = {(double)ic_factor_stats(second->factor.engine).entries, t->aggregates.count};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 2, MPI_DOUBLE, MPI_SUM, work->comm));
  const double nodes = work->counts.rows / work->counts.node_width / all.aggregates;
  PetscMPIInt in_plane = t->shape.in_plane && work->counts.node_width < 3;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &in_plane, 1, MPI_INT, MPI_MIN, work->comm));
  *slender = ic_complete_looks_cheap(&work->counts, in_plane, nodes, all.fill / all.aggregates / t->width / t->width);
  PetscFunctionReturn(PETSC_SUCCESS);
}
