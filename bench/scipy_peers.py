#!/usr/bin/env python3
"""The Python package beside SciPy's spilu and PyAMG, and its apply beside the same one from C.

Run it with the Python that has the package, after `make bench-programs` on the same PETSc. It prints two tables.
"""

from __future__ import annotations

import argparse
import importlib.util
import inspect
import math
import os
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import markdown
from harness.measurer import Failure, Measurer, add_build_option, progress, run_script

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # NumPy reads them on import

import numpy as np  # noqa: E402
import scipy.sparse.linalg as sla  # noqa: E402
from speed import models  # noqa: E402

import icfp16  # noqa: E402

TOLERANCE, MOST_ITERATIONS = 1e-8, 2000


@dataclass
class System:
    name: str
    A: Any
    modes: Any = None


def rigid_body_modes(side: int) -> Any:
    """For the nodes of models.hexahedra()."""
    points = np.indices((side, side, side), float).reshape(3, -1).T
    motions = [np.broadcast_to(axis, points.shape) for axis in np.eye(3)] + [np.cross(a, points) for a in np.eye(3)]
    return np.stack([motion.ravel() for motion in motions], 1)


def systems(unknowns: int) -> list[System]:
    side, solid_side = round(unknowns ** (1 / 3)), round((unknowns / 3) ** (1 / 3))
    return [
        System(f"poisson7 {side}", models.build("poisson7", side)),
        System(f"elasticity {solid_side}", models.build("elasticity", solid_side), rigid_body_modes(solid_side)),
    ]


def spilu(system: System) -> Any:
    """In SuperLU's symmetric mode. Its factor is not quite symmetric even so, and so it gets BiCGStab."""
    settings = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return sla.LinearOperator(system.A.shape, sla.spilu(system.A.tocsc(), 1e-2, **settings).solve, dtype=float)


def smoothed_aggregation(system: System) -> Any:
    import pyamg

    A = system.A if system.modes is None else system.A.tobsr((3, 3))
    return pyamg.smoothed_aggregation_solver(A, system.modes, symmetry="symmetric").aspreconditioner()


def classical(system: System) -> Any:
    import pyamg

    return pyamg.ruge_stuben_solver(system.A).aspreconditioner()


def contestants(system: System) -> Iterator[tuple[str, Callable[[System], Any], Any]]:
    yield "icfp16, CG", lambda s: icfp16.preconditioner(s.A, modes=s.modes), sla.cg
    yield "spilu, BiCGStab", spilu, sla.bicgstab
    if importlib.util.find_spec("pyamg"):
        yield "PyAMG smoothed aggregation, CG", smoothed_aggregation, sla.cg
        if system.modes is None:
            yield "PyAMG Ruge-Stüben, CG", classical, sla.cg
    else:
        progress("PyAMG is not installed, and is left out")


def solve(system: System, make: Callable[[System], Any], krylov: Any) -> tuple[float, float, int, float]:
    """The seconds of the set-up and of the solve, the iterations, and the true relative residual."""
    b = system.A @ np.random.default_rng(1).uniform(0, 1, system.A.shape[0])
    tolerance = {"rtol" if "rtol" in inspect.signature(krylov).parameters else "tol": TOLERANCE, "atol": 0}
    steps: list[None] = []
    start = time.perf_counter()
    M = make(system)
    ready = time.perf_counter()
    x, _ = krylov(system.A, b, M=M, maxiter=MOST_ITERATIONS, callback=lambda _: steps.append(None), **tolerance)
    end = time.perf_counter()
    return ready - start, end - ready, len(steps), np.linalg.norm(b - system.A @ x) / np.linalg.norm(b)


def race(system: System, repeats: int) -> Iterator[list[str]]:
    for name, make, krylov in contestants(system):
        progress(f"{system.name}: {name}")
        set_up, solving, steps, residual = min(
            (solve(system, make, krylov) for _ in range(repeats)), key=lambda run: run[0] + run[1]
        )
        times = [markdown.number(seconds, 2) for seconds in (set_up, solving, set_up + solving)]
        yield [system.name, name, str(system.A.shape[0]), str(steps), *times, f"{residual:.0e}"]


def overhead(system: System, measurer: Measurer, repeats: int) -> list[str]:
    """The least time of an apply from each side, in turns. Level 0 alone is the quickest, and so shows the most."""
    progress(f"{system.name}: applies")
    M, x = icfp16.preconditioner(system.A, preset="none"), system.A @ np.ones(system.A.shape[0])
    from_c = from_python = math.inf
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "A.petsc")
        models.write(system.A, path)
        for _ in range(repeats):
            line = "-pc_type icfp16 -pc_icfp16_preset none -measure setup,apply"
            run = measurer.run(["-f", str(path), "-repeats", "20"], {"C": line})["C"]
            if (run["entries"], run.texts["layout"]) != (M.stats["entries"], M.stats["layout"]):
                raise Failure("the package and the build folder make different factors")
            from_c = min(from_c, *run.samples["apply"])
            calls = 1 + int(0.004 / from_c)  # as many as in a sample of icfp16-measure
            from_python = min(from_python, min(timeit.repeat(lambda: M.matvec(x), number=calls, repeat=60)) / calls)
    micro = [markdown.number(1e6 * seconds) for seconds in (from_c, from_python)]
    return [system.name, str(len(x)), *micro, f"{from_python / from_c - 1:+.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_build_option(parser)
    parser.add_argument("--unknowns", type=int, default=100_000, help="about so many in each system (default: 100000)")
    parser.add_argument("--repeats", type=int, default=3, help="the best of so many runs counts (default: 3)")
    arguments = parser.parse_args()
    measurer, cases = Measurer(arguments.build), systems(arguments.unknowns)
    applies = [overhead(system, measurer, arguments.repeats) for system in cases]
    solves = [row for system in cases for row in race(system, arguments.repeats)]
    header = ["System", "Solver", "Unknowns", "Iterations", "Set-up, s", "Solve, s", "Total, s", "Residual"]
    print(markdown.table(header, solves, labels=2), end="\n\n")
    print(markdown.table(["System", "Unknowns", "From C, µs", "From Python, µs", "Overhead"], applies))


if __name__ == "__main__":
    run_script(main)
