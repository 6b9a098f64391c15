"""The race of fast.opts against its peers. Each sample has a process of its own, whose end cuts a slow peer off."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from harness.measurer import Failure, Figures, Measurer, Run, TooSlow

from . import plan
from .outcomes import outcome
from .results import Results, attempted, best_peer, solved, time_to_solution

# Until a peer has finished, each may take this multiple of our time.
BEHIND_OURS = 8
# At ten times the size a peer runs only until it has lost by the goal's factor, and a little more.
BEHIND_OURS_LARGE = 4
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
    large: bool = False
    direct_first: bool = False  # as on any solid
    solvers: Mapping[str, plan.Solver] = field(default_factory=lambda: plan.SOLVERS)

    @property
    def most_seconds(self) -> float:
        return MOST_SECONDS * (SERIES_STEPS if self.series else plan.GROWTH if self.large else 1)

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
    if course.has_modes or course.direct_first:
        peers = [peer for peer in dict.fromkeys([*plan.DIRECT_FIRST, *peers]) if peer in peers]
    if course.large:
        return sorted(peers, key=lambda peer: peer not in plan.MULTIGRID)
    if not course.series:
        return peers
    peers = sorted(peers, key=lambda peer: time_to_solution(earlier, peer) if solved(earlier, peer) else math.inf)
    return [name for peer in peers for name in (plan.REUSING[peer], peer)]


def samples(run: Run, solver: str) -> int:
    return len(run[solver].samples.get("converged", []))


def standing(name: str, figures: Figures) -> tuple[int, float]:
    """Orders one peer's samples from two builds, best first. Of two that were cut off, the leaner one counts."""
    run = Run({name: figures})
    if solved(run, name):
        return 0, time_to_solution(run, name)
    return (1, figures["solver_peak"]) if figures.happened("cut_off") else (2, 0)


@dataclass
class Race:
    builds: Sequence[Measurer]  # the first one runs our solvers, and all run the peers
    settings: plan.Settings
    results: Results
    note: Callable[[str], None]

    def run(self, name: str, source: Sequence[str]) -> None:
        sections, results = set(self.settings.sections), self.results
        two_ranks = "race-ranks" in sections and self.builds[0].launcher
        series = "race-series" in sections and name in self.settings.changing
        if "fast" not in self.settings.solvers or not (sections & {"race", "race-extras"} or two_ranks or series):
            return
        course = self.with_tolerance(Course(name, source))
        if "race" in sections:
            results.race[name] = self.contest(course, plan.CONTENDERS)
        if "race-extras" in sections:
            self.add_extras(course, results.race.setdefault(name, Run()))
        if two_ranks:
            results.race_two_ranks[name] = self.contest(replace(course, ranks=2))
        if series:
            results.race_series[name] = self.contest(replace(course, series=True))

    def run_large(self, name: str, source: Sequence[str], usual_source: Sequence[str]) -> None:
        """Our samples come first, in turns with those at the usual size, as their median sets the peers' cut-off."""
        if "race-large" not in self.settings.sections or "fast" not in self.settings.solvers:
            return
        large = self.with_tolerance(Course(name, source, large=True))
        usual = self.with_tolerance(Course(f"{name} at the usual size", usual_source))
        run, usual_run = Run(fast=Figures()), Run(fast=Figures())
        for _ in range(self.most_samples):
            run["fast"].extend(self.sample(large, "fast", math.inf))
            usual_run["fast"].extend(self.sample(usual, "fast", math.inf))
            if not solved(run, "fast"):
                break
        if solved(run, "fast"):  # or the goal is missed whatever they take
            self.add_peers(large, run)
            for wider in plan.WIDER.keys() & self.settings.solvers:
                run[wider] = self.sample(large, wider, self.behind_ours(large, run))
        self.note_failures(large, run)
        self.note_failures(usual, usual_run)
        self.results.race_large[name], self.results.race_usual[name] = run, usual_run

    def run_kind(self, folder: str, kind: str, source: Sequence[str]) -> None:
        if "race-kinds" not in self.settings.sections or "fast" not in self.settings.solvers:
            return
        course = self.with_tolerance(Course(f"{folder}/{kind}", source, direct_first=kind not in plan.EASY_KINDS))
        courses = [course]
        if course.has_modes and kind in plan.ALSO_WITHOUT_MODES:
            courses.append(replace(course.without_modes(), name=f"{course.name}, no modes"))
        for course in courses:
            self.results.race_kinds[course.name] = self.contest(course)

    @property
    def most_samples(self) -> int:
        return 1 if self.settings.short else min(MOST_SAMPLES, self.settings.repeats)

    def with_tolerance(self, course: Course) -> Course:
        if "-load" not in course.source:  # a random solution is rough, so its floor is near the unit roundoff
            return course
        floor = self.sample(replace(course, rtol=PROBE_RTOL), "fast", math.inf)["floor"]
        if math.isnan(floor):
            self.note(f"{course.name}: the rounding floor is unknown, as fast.opts did not reach {PROBE_RTOL:g}.")
        return replace(course, rtol=tolerance(floor))

    def contest(self, course: Course, contenders: Sequence[str] = ("fast",)) -> Run:
        run = Run()
        for solver in contenders:
            if solver in self.settings.solvers:
                run[solver] = self.sample(course, solver, self.behind_ours(course, run))
        self.sample_in_turns(course, run, self.add_peers(course, run))
        self.note_failures(course, run)
        return run

    def add_peers(self, course: Course, run: Run) -> dict[str, Measurer]:
        """Each counts with its better build, which is returned. A build's time cuts the next one off."""
        chosen = {}
        for peer in running_order(course, self.results.race.get(course.name, Run())):
            for build in self.builds_with(peer, course.ranks):
                limit = self.limit(course, run)
                if solved(run, peer):
                    limit = min(limit, time_to_solution(run, peer))
                figures = self.sample(course, peer, limit, build)
                if peer not in run or standing(peer, figures) < standing(peer, run[peer]):
                    run[peer], chosen[peer] = figures, build
        return chosen

    def builds_with(self, peer: str, ranks: int) -> list[Measurer]:
        builds = self.builds if peer in self.settings.solvers else []
        return [build for build in builds if build.has(plan.SOLVERS[peer].package) and (ranks == 1 or build.launcher)]

    def note_failures(self, course: Course, run: Run) -> None:
        where = course.name + (", ten solves" if course.series else ", two ranks" if course.ranks > 1 else "")
        for name, figures in run.items():
            if attempted(run, name) and not solved(run, name) and not figures.happened("cut_off"):
                self.note(f"{where}: {name} {outcome(run, name)}.")

    def limit(self, course: Course, run: Run) -> float:
        if winner := best_peer(run):
            if course.large:
                return time_to_solution(run, winner)
            factor = min(self.settings.cutoff, SERIES_CUTOFF) if course.series else self.settings.cutoff
            return factor * time_to_solution(run, winner)
        return self.behind_ours(course, run)

    def behind_ours(self, course: Course, run: Run) -> float:
        factor = self.settings.patience * (BEHIND_OURS_LARGE if course.large else BEHIND_OURS)
        return factor * time_to_solution(run, "fast") if solved(run, "fast") else math.inf

    def sample_in_turns(self, course: Course, run: Run, builds: Mapping[str, Measurer]) -> None:
        """More samples of the times that make the ratios, where they are cheap."""
        winner = best_peer(run)
        if not winner or not solved(run, "fast"):
            return
        cost = time_to_solution(run, "fast") + time_to_solution(run, winner)
        affordable = int(self.settings.patience * SAMPLING_SECONDS / cost)
        for _ in range(min(affordable, self.most_samples - 1)):
            for solver in *plan.CONTENDERS, winner:
                if solved(run, solver):
                    run[solver].extend(self.sample(course, solver, math.inf, builds.get(solver)))

    def add_extras(self, course: Course, run: Run) -> None:
        if "fast" not in run:
            run["fast"] = self.sample(course, "fast", math.inf)
        for solver in plan.EXTRAS:
            bare = solver == "fast-bare"
            if solver in self.settings.solvers and solver not in run and (course.has_modes or not bare):
                limit = self.behind_ours(course, run)
                run[solver] = self.sample(course.without_modes() if bare else course, solver, limit)
        # It has a goal, so it gets as many samples as the time that divides it.
        while solved(run, "fast-bare") and samples(run, "fast-bare") < samples(run, "fast"):
            run["fast-bare"].extend(self.sample(course.without_modes(), "fast-bare", math.inf))

    def sample(self, course: Course, name: str, limit: float, build: Measurer | None = None) -> Figures:
        solver, patience, build = course.solvers[name], self.settings.patience, build or self.builds[0]
        limit = max(patience * LEAST_SECONDS, min(limit, patience * course.most_seconds))
        line = f"{solver.options} {self.settings.options if solver.ours else ''} -ksp_rtol {course.rtol}"
        line += f" -measure series {plan.KEPT_IN_SERIES.get(name, '')}" if course.series else " -measure solve"
        try:
            run = build.run(course.source, {name: line}, course.ranks, limit)
        except TooSlow as slow:
            return Figures({"cut_off": [limit], "solver_peak": [slow.peak]})
        except Failure as failure:
            cause = " ".join(str(failure).split())[:200]
            self.note(f"{course.name}: {solver.label} failed with PETSc {build.versions['petsc']}: {cause}")
            return Figures({"converged": [0]}, {"outcome": "failed"})
        run[name].extend(Figures({"matrix_entries": [run["matrix"]["entries"]]}, {"petsc": build.versions["petsc"]}))
        return run[name]
