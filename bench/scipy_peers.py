#!/usr/bin/env python3
"""The Python package beside splu, PyAMG, CHOLMOD and PARDISO, each on one thread, and beside fast.opts from C.

Run it with the Python that has the package, after `make bench-programs` on the same PETSc. Peers that are not installed
are left out. It prints the seconds of three jobs: one solve, 32 loads, and five solves with changing values.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import signal
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import markdown
from harness.measurer import Measurer, add_build_option, progress, run_script
from speed import plan

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")  # they are read on import

import numpy as np  # noqa: E402
import scipy.sparse as sp  # noqa: E402
from speed import models  # noqa: E402
from speed.scipy_solvers import OURS, PEERS, TOLERANCE, installed_peers  # noqa: E402

# The matrices of each, and the loads for a matrix.
JOBS = {"One solve": (1, 1), "32 loads": (1, 32), "A sequence": (5, 1)}
# A solver is stopped at this multiple of the time of icfp16.Solver.
BEHIND_OURS = 4
VEC_CLASSID = 1211214


@dataclass
class System:
    name: str
    A: Any
    modes: Any = None

    def loads(self, count: int) -> Any:
        return self.A @ np.random.default_rng(1).uniform(0, 1, (self.A.shape[0], count))


def rigid_body_modes(side: int) -> Any:
    """For the nodes of models.hexahedra()."""
    points = np.indices((side, side, side), float).reshape(3, -1).T
    motions = [np.broadcast_to(axis, points.shape) for axis in np.eye(3)] + [np.cross(a, points) for a in np.eye(3)]
    return np.stack([motion.ravel() for motion in motions], 1)


def systems(unknowns: int) -> list[System]:
    edge, side, solid_side = round(unknowns**0.5), round(unknowns ** (1 / 3)), round((unknowns / 3) ** (1 / 3))
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(edge, edge))
    return [
        System(f"poisson5, {edge}²", sp.kronsum(line, line, "csr")),
        System(f"poisson7, {side}³", models.build("poisson7", side)),
        System(f"elasticity, {solid_side}³", models.build("elasticity", solid_side), rigid_body_modes(solid_side)),
    ]


def run_job(system: System, job: str, solver: str, limit: float, seconds: Any) -> None:
    """In a process of its own, which the limit ends. A solver without update() starts afresh for each matrix."""
    (matrices, loads), make = JOBS[job], OURS.get(solver) or PEERS[solver][1]
    B, solve, spent = system.loads(loads), make(sp.identity(3, format="csr") * 2.0, None), 0.0
    solve(np.ones((3, 1)))  # starts its libraries
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # PyAMG's C++ remarks on every row that it cannot interpolate
    for step in range(matrices):
        scale = sp.diags(1 + 0.01 * step * np.linspace(0, 1, len(B)))
        A = (scale @ system.A @ scale).tocsr().sorted_indices() if step else system.A
        signal.setitimer(signal.ITIMER_REAL, max(limit - spent, 1e-3))
        start = time.perf_counter()
        if step and hasattr(solve, "update"):
            solve.update(A)
        else:
            solve = make(A, system.modes)
        X = solve(B).reshape(B.shape)
        spent += time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)
        if not (np.linalg.norm(B - A @ X, axis=0) <= 2 * TOLERANCE * np.linalg.norm(B, axis=0)).all():
            return
    seconds.value = spent


def timed(system: System, job: str, solver: str, limit: float, repeats: int) -> float:
    """The least of some runs. Infinite after the limit, and NaN for a failure.

    A fork of this process would pay for copying each page of its heap that the solver writes to.
    """
    context, least = multiprocessing.get_context("spawn"), math.inf
    for _ in range(repeats):
        seconds = context.Value("d", math.nan)
        process = context.Process(target=run_job, args=(system, job, solver, limit, seconds))
        process.start()
        process.join()
        if process.exitcode == -signal.SIGALRM:
            break
        least = min(seconds.value, least)
    return least


def from_c(system: System, measurer: Measurer, repeats: int) -> float:
    """One solve with fast.opts, in a new process as the others are."""
    with tempfile.TemporaryDirectory() as scratch:
        path, modes = Path(scratch, "A.petsc"), Path(scratch, "A.modes")
        models.write(system.A, path)
        source = ["-f", str(path), "-random_solution", plan.SMOOTH]
        if system.modes is not None:
            header = np.array([VEC_CLASSID, len(system.modes)], ">i4").tobytes()
            modes.write_bytes(b"".join(header + v.astype(">f8").tobytes() for v in np.linalg.qr(system.modes)[0].T))
            source += ["-block_size", "3", "-modes", str(modes)]
        runs = [measurer.run(source, {"C": f"{plan.FAST} -measure solve"})["C"] for _ in range(repeats)]
    return min(run["setup"] + run["solve"] for run in runs)


def cell(seconds: float, limit: float) -> str:
    return "failed" if math.isnan(seconds) else markdown.number(seconds, 2) or f"> {markdown.number(limit, 2)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_build_option(parser)
    parser.add_argument("--unknowns", type=int, default=100_000, help="about so many in each system (default: 100000)")
    parser.add_argument("--repeats", type=int, default=3, help="the best of so many runs counts (default: 3)")
    given = parser.parse_args()
    measurer, rows = Measurer(given.build), []
    ours, *others = [*OURS, *installed_peers()]
    for system in systems(given.unknowns):
        for job in JOBS:
            progress(f"{system.name}: {job}")
            seconds = timed(system, job, ours, 1e6, given.repeats)
            limit = max(BEHIND_OURS * seconds, 1) if math.isfinite(seconds) else 1e3
            in_c = markdown.number(from_c(system, measurer, given.repeats), 2) if JOBS[job] == (1, 1) else ""
            cells = [cell(timed(system, job, solver, limit, given.repeats), limit) for solver in others]
            rows.append([system.name, job, in_c, cell(seconds, limit), *cells])
    print(markdown.table(["System", "Job", "From C", ours, *others], rows, labels=2))


if __name__ == "__main__":
    run_script(main)
