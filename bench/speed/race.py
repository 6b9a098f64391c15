"""The race of fast.opts against its peers. Each sample has a process of its own, whose end cuts a slow peer off."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from harness.measurer import Failure, Figures, Measurer, Run, TooSlow

from . import plan
from .outcomes import outcome
from .results import Results, attempted, best_peer, solved, time_to_solution

# Until a peer has finished, each may take this multiple of our time.
BEHIND_OURS = 8
# In seconds, times --patience: the bounds of a cut-off for one solve, and the time for more samples.
LEAST_SECONDS, MOST_SECONDS, SAMPLING_SECONDS = 0.25, 120, 5
MOST_SAMPLES = 3
# A series has twice the peers and takes ten times as long, so its losers are stopped sooner.
SERIES_STEPS, SERIES_CUTOFF = 10, 1.25
# The floor depends only on the size of x, which a rough solve gives.
PROBE_RTOL = 1e-2
# The floor is that of rounding x once. The true residual of CG levels off at about ten times as much.
FLOOR_MARGIN = 15


@dataclass(frozen=True)
class Course:
    """What is the same for all solvers."""

    name: str
    source: Sequence[str]
    rtol: float = plan.RTOL
    ranks: int = 1
    series: bool = False

    @property
    def has_modes(self) -> bool:
        return "-modes" in self.source

    def without_modes(self) -> Course:
        at = self.source.index("-modes")
        return replace(self, source=[*self.source[:at], *self.source[at + 2 :]])


def tolerance(floor: float) -> float:
    return max(plan.RTOL, 10.0 ** math.ceil(math.log10(FLOOR_MARGIN * floor))) if floor > 0 else plan.RTOL


def running_order(course: Course, earlier: Run) -> list[str]:
    """By their times in an earlier race on this system, and otherwise by its kind."""
    peers = plan.PEERS[course.ranks]
    if course.has_modes:
        peers = [peer for peer in dict.fromkeys([*plan.FIRST_ON_SOLIDS, *peers]) if peer in peers]
    if not course.series:
        return peers
    peers = sorted(peers, key=lambda peer: time_to_solution(earlier, peer) if solved(earlier, peer) else math.inf)
    return [name for peer in peers for name in (plan.REUSING[peer], peer)]


@dataclass
class Race:
    measurer: Measurer
    settings: plan.Settings
    solvers: Sequence[str]
    results: Results
    note: Callable[[str], None]

    def run(self, name: str, source: Sequence[str]) -> None:
        sections, results = set(self.settings.sections), self.results
        two_ranks = "race-ranks" in sections and self.measurer.launcher
        series = "race-series" in sections and name in self.settings.changing
        if "fast" not in self.solvers or not (sections & {"race", "race-extras"} or two_ranks or series):
            return
        course = Course(name, source)
        if "-load" in source:
            course = replace(course, rtol=self.find_tolerance(course))
        if "race" in sections:
            results.race[name] = self.contest(course)
        if "race-extras" in sections:
            self.add_extras(course, results.race.setdefault(name, Run()))
        if two_ranks:
            results.race_two_ranks[name] = self.contest(replace(course, ranks=2))
        if series:
            results.race_series[name] = self.contest(replace(course, series=True))

    def find_tolerance(self, course: Course) -> float:
        floor = self.sample(replace(course, rtol=PROBE_RTOL), "fast", math.inf)["floor"]
        if math.isnan(floor):
            self.note(f"{course.name}: the rounding floor is unknown, as fast.opts did not reach {PROBE_RTOL:g}.")
        return tolerance(floor)

    def contest(self, course: Course) -> Run:
        run = Run(fast=self.sample(course, "fast", math.inf))
        for peer in running_order(course, self.results.race.get(course.name, Run())):
            if peer in self.solvers:
                run[peer] = self.sample(course, peer, self.limit(course, run))
        self.sample_in_turns(course, run)
        self.note_failures(course, run)
        return run

    def note_failures(self, course: Course, run: Run) -> None:
        where = course.name + (", ten solves" if course.series else ", two ranks" if course.ranks > 1 else "")
        for name, figures in run.items():
            if attempted(run, name) and not solved(run, name) and not figures.happened("cut_off"):
                self.note(f"{where}: {name} {outcome(run, name)}.")

    def limit(self, course: Course, run: Run) -> float:
        if winner := best_peer(run):
            factor = min(self.settings.cutoff, SERIES_CUTOFF) if course.series else self.settings.cutoff
            return factor * time_to_solution(run, winner)
        return self.behind_ours(run)

    def behind_ours(self, run: Run) -> float:
        return self.settings.patience * BEHIND_OURS * time_to_solution(run, "fast") if solved(run, "fast") else math.inf

    def sample_in_turns(self, course: Course, run: Run) -> None:
        """More samples of the two times that make the ratio, where they are cheap."""
        winner = best_peer(run)
        if self.settings.short or not winner or not solved(run, "fast"):
            return
        cost = time_to_solution(run, "fast") + time_to_solution(run, winner)
        affordable = int(self.settings.patience * SAMPLING_SECONDS / cost)
        for _ in range(min(affordable, MOST_SAMPLES - 1, self.settings.repeats - 1)):
            for solver in "fast", winner:
                run[solver].extend(self.sample(course, solver, math.inf))

    def add_extras(self, course: Course, run: Run) -> None:
        if "fast" not in run:
            run["fast"] = self.sample(course, "fast", math.inf)
        for solver in plan.EXTRAS:
            bare = solver == "fast-bare"
            if solver in self.solvers and (course.has_modes or not bare):
                run[solver] = self.sample(course.without_modes() if bare else course, solver, self.behind_ours(run))

    def sample(self, course: Course, name: str, limit: float) -> Figures:
        solver, patience = plan.SOLVERS[name], self.settings.patience
        limit = max(
            patience * LEAST_SECONDS, min(limit, patience * MOST_SECONDS * (SERIES_STEPS if course.series else 1))
        )
        line = f"{solver.options} {self.settings.options if solver.ours else ''} -ksp_rtol {course.rtol}"
        line += f" -measure series {plan.KEPT_IN_SERIES.get(name, '')}" if course.series else " -measure solve"
        try:
            return self.measurer.run(course.source, {name: line}, course.ranks, limit)[name]
        except TooSlow:
            return Figures({"cut_off": [limit]})
        except Failure as failure:
            self.note(f"{course.name}: {solver.label} failed: {' '.join(str(failure).split())[:200]}")
            return Figures(texts={"outcome": "failed"})
