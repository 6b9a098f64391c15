"""usage: dolfinx_solve.py poisson|elasticity [level0|coarse].

Prints how far icfp16's solution lies from that of MUMPS.
"""

import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from petsc4py import PETSc

import icfp16

ITERATIVE = {"ksp_type": "cg", "ksp_rtol": 1e-12, "pc_type": "icfp16", "pc_icfp16_stats": None}
VARIANTS = {"level0": {"pc_icfp16_preset": "none"}, "coarse": {"pc_icfp16_coarse": "aggregates"}}
DIRECT = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}


def poisson(cube):
    space = fem.FunctionSpace(cube, ("Lagrange", 1))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    return space, ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx, v * ufl.dx


def elasticity(cube):
    """Steel under its own weight, in SI units: entries of 1e11 stand beside the Dirichlet rows' 1."""
    space = fem.VectorFunctionSpace(cube, ("Lagrange", 1))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    shear, lame, weight = 8.1e10, 1.2e11, 7.7e4
    stress = 2 * shear * ufl.sym(ufl.grad(u)) + lame * ufl.div(u) * ufl.Identity(3)
    return space, ufl.inner(stress, ufl.grad(v)) * ufl.dx, -weight * v[2] * ufl.dx


def rigid_body_modes(space, matrix):
    coordinates = matrix.createVecRight()
    coordinates.array[:] = space.tabulate_dof_coordinates().ravel()[: coordinates.local_size]
    return PETSc.NullSpace().createRigidBody(coordinates)


def main():
    icfp16.register()
    model = {"poisson": poisson, "elasticity": elasticity}[sys.argv[1]]
    space, stiffness, load = model(mesh.create_unit_cube(MPI.COMM_WORLD, 8, 8, 8))
    wall = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0))
    clamp = fem.dirichletbc(fem.Function(space), wall)
    options = ITERATIVE | VARIANTS.get(sys.argv[-1], {})
    problems = [LinearProblem(stiffness, load, [clamp], petsc_options=each) for each in (options, DIRECT)]
    if "coarse" in sys.argv:
        problems[0].A.setNearNullSpace(rigid_body_modes(space, problems[0].A))
    ours, direct = (problem.solve().vector for problem in problems)
    difference = (ours - direct).norm() / direct.norm()
    PETSc.Sys.Print(f"iterations {problems[0].solver.getIterationNumber()} difference {difference:.1e}")


main()
