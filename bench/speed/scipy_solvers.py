"""The solvers that a SciPy user can choose from. Each takes A and its modes, and gives a function that solves."""

from __future__ import annotations

import importlib.util
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import icfp16

TOLERANCE, MOST_ITERATIONS = 1e-8, 2000

Solve: TypeAlias = Callable[[Any], Any]
Maker: TypeAlias = Callable[[Any, Any], Solve]


def under_cg(A: Any, M: Any) -> Solve:
    tolerance = {"rtol" if "rtol" in inspect.signature(sla.cg).parameters else "tol": TOLERANCE, "atol": 0}
    return lambda B: np.column_stack([sla.cg(A, b, M=M, maxiter=MOST_ITERATIONS, **tolerance)[0] for b in B.T])


def splu(A: Any, _modes: Any) -> Any:
    """In SuperLU's symmetric mode, which fills far less than its default."""
    return sla.splu(A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve


def smoothed_aggregation(A: Any, modes: Any) -> Solve:
    import pyamg

    blocked = A if modes is None else A.tobsr((3, 3))
    return under_cg(A, pyamg.smoothed_aggregation_solver(blocked, modes, symmetry="symmetric").aspreconditioner())


def ruge_stuben(A: Any, _modes: Any) -> Solve:
    import pyamg

    return under_cg(A, pyamg.ruge_stuben_solver(A).aspreconditioner())


def cholmod(A: Any, _modes: Any) -> Any:
    import sksparse.cholmod as package

    return package.cho_factor(A.tocsc()).solve if hasattr(package, "cho_factor") else package.cholesky(A.tocsc())


def pardiso(A: Any, _modes: Any) -> Solve:
    """As for a symmetric definite matrix, of which it takes the upper triangle."""
    import pypardiso

    solver, upper = pypardiso.PyPardisoSolver(mtype=2), sp.triu(A, format="csr")
    solver.factorize(upper)
    return lambda B: solver.solve(upper, B)


OURS: dict[str, Maker] = {
    "icfp16.Solver": lambda A, modes: icfp16.Solver(A, modes),
    "icfp16.solve": lambda A, modes: lambda B: icfp16.solve(A, B, modes=modes),
    "icfp16 under cg": lambda A, modes: under_cg(A, icfp16.preconditioner(A, modes=modes)),
}
# With the modules that they need.
PEERS: dict[str, tuple[str, Maker]] = {
    "splu": ("scipy", splu),
    "PyAMG SA": ("pyamg", smoothed_aggregation),
    "PyAMG RS": ("pyamg", ruge_stuben),
    "CHOLMOD": ("sksparse", cholmod),
    "PARDISO": ("pypardiso", pardiso),
}


def installed_peers() -> list[str]:
    return [name for name, (module, _) in PEERS.items() if importlib.util.find_spec(module)]
