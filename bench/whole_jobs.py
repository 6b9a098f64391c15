#!/usr/bin/python3
"""Races fast.opts against ICC, GAMG, BoomerAMG and CHOLMOD on whole jobs, in the plane and in space.

Only the solvers' time counts. Where the matrix changes, each peer also runs with its first preconditioner throughout.
"""

from __future__ import annotations

import argparse
import math
import re
import shlex
import signal
import statistics
from collections.abc import Iterator
from dataclasses import dataclass

from harness import markdown
from harness.measurer import Failure, Measurer, add_build_option, execute, progress, run_script
from speed import plan

JOBS = {
    "heat": "60 steps of heat conduction",
    "changing-heat": "The same, with a changing conductivity",
    "newton": "Newton's method",
    "design": "25 designs of a cantilever",
    "loads": "32 loads, in a loop",
    "block-loads": "32 loads, by KSPMatSolve",
}
CHANGING = {"changing-heat", "newton", "design"}
SPACES = {2: "plane", 3: "space"}
# A peer is stopped once it has lost to another, or has taken this multiple of our time.
BEHIND_OURS = 12
MEAN_GOAL = 2.5


@dataclass
class Job:
    build: Measurer
    name: str
    dimension: int
    unknowns: int

    def seconds(self, options: str, limit: float = 1e6) -> float:
        """Infinite for a solver that was cut off or missed the tolerance."""
        line = f"-job {self.name} -dimension {self.dimension} -unknowns {self.unknowns} -limit {limit} {options}"
        try:
            found = re.search(r"seconds (\S+)", execute([str(self.build.folder / "icfp16-job"), *shlex.split(line)]))
        except Failure as failure:
            if not re.search(f"status -{signal.SIGALRM:d}|not solved", str(failure)):
                progress(f"{self.name}: {failure}")
            return math.inf
        return float(found[1]) if found else math.inf

    def peers(self) -> Iterator[tuple[str, str]]:
        """The likely winner comes first."""
        for peer in dict.fromkeys([*(["cholmod"] if self.dimension == 2 else []), *plan.PEERS[1]]):
            solver = plan.SOLVERS[peer]
            if self.build.has(solver.package):
                yield solver.label, f"{solver.options} {plan.KEPT_IN_SERIES.get(peer, '')}"
                if self.name in CHANGING:
                    yield f"{solver.label}, reused", plan.SOLVERS[plan.REUSING[peer]].options

    def race(self, options: str, repeats: int) -> tuple[float, str, float]:
        """Our time, and the best peer with its time: each the least of some runs in turns."""
        ours = self.seconds(f"{plan.FAST} {options}")
        best, winner, line = BEHIND_OURS * ours, "cut off", ""
        for label, peer in self.peers():
            if (seconds := self.seconds(peer, min(best, 1e6))) < best:
                best, winner, line = seconds, label, peer
        for _ in range(repeats - 1):
            ours = min(ours, self.seconds(f"{plan.FAST} {options}"))
            best = min(best, self.seconds(line, best)) if line else best
        return ours, winner, best

    @property
    def goal(self) -> float:
        return 0.8 if "loads" in self.name and self.dimension == 2 else 1


def verdict(ratio: float, goal: float) -> list[str]:
    return [markdown.number(ratio), f"≥ {goal:g}", "met" if ratio >= goal else "MISSED"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_build_option(parser)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--unknowns", type=int, default=50_000, help="about so many in each job (default: 50000)")
    parser.add_argument("--repeats", type=int, default=2, help="the best of so many runs counts (default: 2)")
    parser.add_argument("--options", default="", help="more PETSc options for our solver")
    given = parser.parse_args()
    build, rows, ratios = Measurer(given.build), [], []
    for job in (Job(build, name, dimension, given.unknowns) for name in given.jobs for dimension in SPACES):
        ours, winner, best = job.race(given.options, given.repeats)
        progress(f"{job.name}, {SPACES[job.dimension]}: {ours:.3g} s, and {best:.3g} s with {winner}")
        ratios.append(best / ours if math.isfinite(ours) else math.nan)
        times = [markdown.number(seconds, 2) for seconds in (best, ours)]
        rows.append([JOBS[job.name], SPACES[job.dimension], winner, *times, *verdict(ratios[-1], job.goal)])
    mean = math.exp(statistics.fmean(map(math.log, ratios)))
    rows.append(["Geometric mean", "", "", "", "", *verdict(mean, MEAN_GOAL)])
    print(markdown.table(["Job", "In", "Best peer", "Its s", "Our s", "Ratio", "Goal", ""], rows, labels=3))


if __name__ == "__main__":
    run_script(main)
