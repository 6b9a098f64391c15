"""A steel cube under its own weight in SfePy. Prints how far icfp16's solution lies from that of a direct solver."""

import sys

import numpy as np
from sfepy.base.conf import ProblemConf
from sfepy.discrete import Problem
from sfepy.discrete.fem.meshio import UserMeshIO
from sfepy.mechanics.matcoefs import stiffness_from_youngpoisson
from sfepy.mesh.mesh_generators import gen_block_mesh

import icfp16

ITERATIVE = ("ls.petsc", {"method": "cg", "precond": "icfp16", "i_max": 1000, "eps_r": 1e-12, "eps_a": 1e-50})
DIRECT = ("ls.scipy_direct", {})


def cube(_mesh, mode):
    return gen_block_mesh([1, 1, 1], [9, 9, 9], [0.5, 0.5, 0.5], verbose=False) if mode == "read" else None


def solve(linear_solver):
    description = {
        "filename_mesh": UserMeshIO(cube),
        "regions": {"Omega": "all", "Wall": ("vertices in x < 0.001", "facet")},
        "fields": {"displacement": ("real", "vector", "Omega", 1)},
        "variables": {"u": ("unknown field", "displacement", 0), "v": ("test field", "displacement", "u")},
        "materials": {"steel": ({"D": stiffness_from_youngpoisson(3, 2.1e11, 0.3), "f": [[0.0], [0.0], [-7.7e4]]},)},
        "ebcs": {"clamp": ("Wall", {"u.all": 0.0})},
        "equations": {"balance": "dw_lin_elastic.2.Omega(steel.D, v, u) = dw_volume_lvf.2.Omega(steel.f, v)"},
        "solvers": {"linear": linear_solver, "newton": ("nls.newton", {"i_max": 1, "eps_a": 1e-3})},
    }
    problem = Problem.from_conf(ProblemConf.from_dict(description, sys.modules[__name__]))
    return problem.solve(save_results=False)()


icfp16.register()
ours, direct = solve(ITERATIVE), solve(DIRECT)
print(f"difference {np.linalg.norm(ours - direct) / np.linalg.norm(direct):.1e}")
