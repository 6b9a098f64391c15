"""The project's goals for speed and memory, each with its measured figure."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from harness.measurer import Run

from .costs import COSTS
from .plan import (
    BLOCK_COLUMNS,
    GRAPHS,
    GROWING_SOLVERS,
    GROWTH,
    LARGE_MODELS,
    MAX_ITERATIONS,
    MODEL_SIZES,
    MULTIGRID_OR_DIRECT,
    NOT_ELLIPTIC,
    RELAXATIONS,
    SOLVERS,
    WIDER,
)
from .results import (
    Results,
    attempted,
    best_icc,
    best_multigrid,
    best_peer,
    gain,
    iterations,
    lead,
    peak_per_entry,
    solved,
    speed_up,
    time_per_entry,
    time_to_solution,
)

# "In proportion" leaves this much room for the caches, which hold more of the smaller problem.
GROWTH_ALLOWANCE = {"setup": 1.5, "apply": 1.5, "kept": 1.1, "peak": 1.1}
FIGURE_NAMES = {"setup": "set-up", "apply": "apply", "kept": "memory kept", "peak": "peak memory"}

TABLE_COLUMNS = [("apply", 0), ("apply", 2), ("setup", 2), ("kept", 2)]
TABLE = {
    "elasticity": (3, 4, 3, 3.5),
    "tets": (3, 3, 3, 3.5),
    "poisson7": (3, 3, 1, 3.5),
    "poisson27": (3, 2, 1, 3.5),
    "tets1": (2, 2, 0.8, 2.2),
}
# What the vector kernels must reach on matrices with nodes at the very least.
FLOOR = [("apply", 0, 2.5), ("apply", 2, 2.5), ("kept", 2, 3)]

LEARNERS = ("bracket", "plane", "simp")

Ratio = Callable[[Run], float]
Figure = Callable[[Run, str], float]


@dataclass(frozen=True)
class Goal:
    what: str
    where: str
    measured: float
    target: float
    at_most: bool = False

    @property
    def met(self) -> bool:
        return self.measured <= self.target if self.at_most else self.measured >= self.target


def measured(values: Iterable[float]) -> list[float]:
    return [value for value in values if math.isfinite(value)]


def geometric_mean(values: Iterable[float]) -> float:
    finite = measured(values)
    return 0.0 if 0 in finite else statistics.geometric_mean(finite or [math.nan])


def mean_goal(what: str, group: str, runs: Mapping[str, Run], ratio: Ratio, target: float) -> Goal:
    ratios = measured(map(ratio, runs.values()))
    return Goal(what, f"{group}, geometric mean of {len(ratios)}", geometric_mean(ratios), target)


def worst_goal(what: str, runs: Mapping[str, Run], ratio: Ratio, target: float, group: str = "folder") -> Goal:
    ranked = sorted((value, name) for name, run in runs.items() if math.isfinite(value := ratio(run)))
    value, name = ranked[0] if ranked else (math.nan, "")
    misses = sum(value < target for value, _ in ranked)
    return Goal(
        what, f"{group}, worst: {name}" + (f" ({misses} of {len(ranked)} miss)" if misses else ""), value, target
    )


def against_icc(figure: str, level: int, ours: str = "fp16") -> tuple[str, Ratio]:
    what = f"ICC / ours: {FIGURE_NAMES[figure]}, level {level}" + (", fp32 arithmetic" if ours == "wide" else "")
    return what, lambda run: gain(run, figure, level, ours)


def one_attempt_gain(run: Run) -> float:
    return gain(run, "setup", "once") if run["fp16-once"]["restarts"] == 0 else math.nan


def block_gain(level: int) -> tuple[str, Ratio]:
    what = f"{BLOCK_COLUMNS} applies / PCMatApply, level {level}"
    return what, lambda run: BLOCK_COLUMNS * run[f"fp16-{level}"]["apply"] / run[f"fp16-{level}"]["matapply"]


def table_goals(models: Mapping[str, Run]) -> Iterator[Goal]:
    for column, (figure, level) in enumerate(TABLE_COLUMNS):
        what, ratio = against_icc(figure, level)
        yield from (Goal(what, name, ratio(run), TABLE[name][column]) for name, run in models.items())
    for figure, level, target in FLOOR:
        what, ratio = against_icc(figure, level)
        for name in ("elasticity", "tets"):
            yield Goal(what, f"{name}, the floor", ratio(models.get(name, Run())), target)


def folder_goals(folder: Mapping[str, Run]) -> Iterator[Goal]:
    for level in (0, 2):
        what, ratio = against_icc("apply", level)
        yield mean_goal(what, "folder", folder, ratio, 2)
        yield worst_goal(what, folder, ratio, 1)


def set_up_goals(results: Results) -> Iterator[Goal]:
    for what, ratio, target in [
        (*against_icc("peak", 2), 1.0),
        (*against_icc("peak", 2, "wide"), 1.0),
        ("ICC / ours: set-up, level 0, one attempt", one_attempt_gain, 1.0),
    ]:
        yield from (Goal(what, name, ratio(run), target) for name, run in results.models.items())
        yield worst_goal(what, results.folder, ratio, target)


def block_goals(results: Results) -> Iterator[Goal]:
    for what, ratio in map(block_gain, (0, 2)):
        yield from (Goal(what, name, ratio(run), 1.5) for name, run in results.models.items())
        yield mean_goal(what, "folder", results.folder, ratio, 1.5)


def growth_goals(results: Results) -> Iterator[Goal]:
    for figure, allowance in GROWTH_ALLOWANCE.items():
        for name, grown in results.grown.items():
            for solver in GROWING_SOLVERS:
                small, large = results.small[name][solver], grown[solver]
                ratio = (large[figure] / large["entries"]) / (small[figure] / small["entries"])
                what = f"{GROWTH} times the size: {FIGURE_NAMES[figure]} per entry of L, {SOLVERS[solver].label}"
                yield Goal(what, name, ratio, allowance, at_most=True)


def lead_over_icc(run: Run) -> float:
    return speed_up(run, best_icc(run))


def solution_goals(folder: Mapping[str, Run]) -> Iterator[Goal]:
    what = "ICC at its best level / fast.opts"
    yield mean_goal(what, "folder", folder, lead_over_icc, 2)
    yield worst_goal(what, folder, lead_over_icc, 0.5)
    if tried := [run for run in folder.values() if attempted(run, "fast")]:
        beyond_icc = sum(attempted(run, "icc-0") and not best_icc(run) for run in tried)
        where = f"folder (ICC cannot solve {beyond_icc})" if beyond_icc else "folder"
        yield Goal("Systems that fast.opts solves", where, sum(solved(run, "fast") for run in tried), len(tried))


def memory_lead(run: Run) -> float:
    peer = best_peer(run)
    return run[peer]["solver_peak"] / run["fast"]["solver_peak"] if peer in MULTIGRID_OR_DIRECT else math.nan


def slowdown(run: Run, solver: str, base: str) -> float:
    """Infinite if only the base finished: a failure or a cut-off must not pass a goal, nor drop out of it."""
    if solver not in run or not solved(run, base):
        return math.nan
    return time_to_solution(run, solver) / time_to_solution(run, base) if solved(run, solver) else math.inf


def mode_goals(runs: Mapping[str, Run]) -> Iterator[Goal]:
    ratios = [ratio for run in runs.values() if not math.isnan(ratio := slowdown(run, "fast-bare", "fast"))]
    mean = math.inf if math.inf in ratios else geometric_mean(ratios)
    yield Goal("fast.opts without modes / with them", f"solids, geometric mean of {len(ratios)}", mean, 1.6, True)


def race_goals(results: Results) -> Iterator[Goal]:
    what = "Best peer / fast.opts"
    models = {name: run for name, run in results.race.items() if name in MODEL_SIZES}
    systems = {name: run for name, run in results.race.items() if name not in models}
    for group, runs, mean, worst in ("systems", systems, 3, 0.5), ("models", models, 3, 1):
        yield mean_goal(what, group, runs, lead, mean)
        yield worst_goal(what, runs, lead, worst, group)
    if "heat" in systems:
        yield Goal(what, "heat", lead(systems["heat"]), 1.2)
    yield mean_goal(what, "two ranks", results.race_two_ranks, lead, 2.5)
    but_heat = {name: run for name, run in results.race_two_ranks.items() if name != "heat"}
    yield worst_goal(what, but_heat, lead, 1.3, "two ranks")
    yield mean_goal(f"Best peer / {SOLVERS['fast-cg'].label}", "systems", systems, lambda run: lead(run, "fast-cg"), 2)
    yield mean_goal(what, "ten solves", results.race_series, lead, 2)
    for group, runs in ("one rank", results.race), ("two ranks", results.race_two_ranks):
        yield worst_goal("Closest peer, if multigrid or direct / ours: peak memory", runs, memory_lead, 1, group)


def large_goals(results: Results) -> Iterator[Goal]:
    what = f"{GROWTH} times the size"
    for group, are_models in ("systems", False), ("models", True):
        runs = {name: run for name, run in results.race_large.items() if (name in LARGE_MODELS) == are_models}
        yield mean_goal("Large problems: mean lead of fast.opts", group, runs, lead, 3)
    for name, run in results.race_large.items():
        usual = results.race_usual[name]
        yield Goal(f"{what}: best peer / fast.opts", name, lead(run), 2)
        for label, figure, allowance in ("time", time_per_entry, 1.5), ("peak memory", peak_per_entry, 1):
            yield Goal(f"{what}: {label} for an entry of A / usual", name, figure(run) / figure(usual), allowance, True)
        for wider, target in WIDER.items():
            yield Goal(f"{what}: {SOLVERS[wider].label} / fast.opts", name, slowdown(run, wider, "fast"), target)
        if peer := best_multigrid(run):
            where = name if solved(run, peer) else f"{name}, at least: the peer was cut off"
            ratio = run[peer]["solver_peak"] / run["fast"]["solver_peak"]
            yield Goal(f"{what}: peak memory, best multigrid peer / ours", where, ratio, 1)


def graph_growth(runs: list[Run]) -> float:
    """The time for an entry at the largest size, divided by that at the smallest. A failure at any size is infinite."""
    if len(runs) < 2:
        return math.nan
    if not all(solved(run, "fast") for run in runs):
        return math.inf
    smallest, *_, largest = sorted(runs, key=lambda run: run["fast"]["matrix_entries"])
    return time_per_entry(largest) / time_per_entry(smallest)


def kind_goals(folders: Mapping[str, Mapping[str, Run]]) -> Iterator[Goal]:
    what = "Kinds: best peer / fast.opts"
    for folder, runs in folders.items():
        if set(runs) - set(GRAPHS):  # the graphs alone are there for their growth, and are no sample of the kinds
            yield mean_goal(what, folder, runs, lead, 1.7)
        yield worst_goal(what, runs, lead, 0.67, folder)
    for graph in GRAPHS:
        growth = graph_growth([runs[graph] for runs in folders.values() if graph in runs])
        # A million unknowns leave the cache.
        yield Goal("Kinds: time for an entry of A, largest / smallest", graph, growth, 2, at_most=True)


def stokes_goals(runs: Mapping[str, Run]) -> Iterator[Goal]:
    for name, run in runs.items():
        ratio = time_to_solution(run, "hypre") / time_to_solution(run, "preset") if solved(run, "preset") else 0.0
        yield Goal("Stokes: hypre / ours on the velocity block", name, ratio, 1)


def nested_goals(runs: Mapping[str, Run]) -> Iterator[Goal]:
    for name, run in runs.items():
        yield Goal("Nested: bare type / preset none", name, slowdown(run, "bare", "none"), 1.3, at_most=True)


def mean_ratio(runs: Mapping[str, Run], figure: Figure, solver: str, other: str) -> float:
    return geometric_mean(figure(run, solver) / figure(run, other) for run in runs.values())


def entries(run: Run, solver: str) -> float:
    return run[solver]["entries"]


def set_up_per_entry(run: Run, solver: str) -> float:
    return run[solver]["setup"] / entries(run, solver)


def value_goals(folder: Mapping[str, Run]) -> Iterator[Goal]:
    def against_best_level(figure: Figure) -> float:
        ratios = (mean_ratio(folder, figure, f"default-{level}", "values") for level in (0, 1, 2))
        return min(measured(ratios), default=math.nan)

    where = "folder, geometric mean"
    yield Goal("Level 0 / by value: iterations", where, mean_ratio(folder, iterations, "default-0", "values"), 2.8)
    yield Goal("By value / level 0: entries", where, mean_ratio(folder, entries, "values", "default-0"), 1.8, True)
    yield Goal("Best single level / by value: set-up and solve", where, against_best_level(time_to_solution), 1.3)
    yield Goal(
        "By value / cheapest level: set-up for an entry", where, 1 / against_best_level(set_up_per_entry), 3, True
    )
    if tried := [run for run in folder.values() if attempted(run, "values")]:
        yield Goal("Systems solved by value", "folder", sum(solved(run, "values") for run in tried), len(tried))


def relaxation_goals(results: Results) -> Iterator[Goal]:
    for relaxed, plain in RELAXATIONS.items():
        what = f"Iterations saved, {SOLVERS[relaxed].label}"

        def saving(run: Run, relaxed: str = relaxed, plain: str = plain) -> float:
            lost = attempted(run, relaxed) and not solved(run, relaxed)
            return iterations(run, plain) / (math.inf if lost else iterations(run, relaxed))

        for name, run in {"poisson7": results.models.get("poisson7", Run()), **results.square}.items():
            yield Goal(what, name, saving(run), 1.8)
        yield worst_goal(what, {**results.models, **results.folder}, saving, 1 / 1.25, "all")


def iteration_cost(run: Run) -> float:
    """With the coarse space, over without. A solve that was cut short tells it as well as any."""
    coarse, alone = (run[solver]["solve"] / max(run[solver]["iterations"], 1) for solver in ("coarse", "wide-0"))
    return coarse / alone


def share_of_matrix(run: Run) -> float:
    """A in CSR has 12 bytes for an entry, and 4 for a row."""
    return run["coarse"]["kept"] / (12 * run["matrix"]["entries"] + 4 * run["matrix"]["n"])


def counted(run: Run, solver: str) -> float:
    """The iterations, or their limit after a failure, which must not drop out of the goals."""
    return MAX_ITERATIONS if attempted(run, solver) and not solved(run, solver) else iterations(run, solver)


def iteration_growth(run: Run, solver: str, base: str) -> float:
    return counted(run, solver) / counted(run, base)


def coarse_goals(runs: Mapping[str, Run]) -> Iterator[Goal]:
    def named(names: Iterable[str]) -> dict[str, Run]:
        return {name: runs[name] for name in names if name in runs}

    what = "Coarse: constants / learned modes, iterations"
    yield mean_goal(what, "solids", named(LEARNERS), lambda run: iteration_growth(run, "constants", "learned"), 1.5)
    for name, run in runs.items():
        if "floor" in run["coarse"].samples:  # it has a load
            yield Goal("Coarse: memory kept / A in CSR", name, share_of_matrix(run), 1, at_most=True)
    for name, run in named(NOT_ELLIPTIC).items():
        yield Goal("Coarse auto: unknowns", name, run["coarse-auto"]["coarse_size"], 0, at_most=True)


def scaling_goals(results: Results) -> Iterator[Goal]:
    for name, run in results.meshes.items():
        yield Goal("Coarse: iterations, finer mesh", name, iteration_growth(run, "refined", "first"), 1.3, at_most=True)
    for solver, ranks in ("bare", 8), ("bare", 64), ("level 1", 8):
        for name, run in results.many_ranks.items():
            growth = iteration_growth(run, f"{solver} on {ranks}", f"{solver} on 1")
            yield Goal(f"Iterations, {solver}: {ranks} ranks / 1", name, growth, 1.3, at_most=True)
    for name, run in results.many_ranks.items():
        yield Goal(
            "The PC's memory: 16 ranks / 1", name, run["bare on 16"]["bytes"] / run["bare on 1"]["bytes"], 1.5, True
        )


def cost_goals(runs: Mapping[str, Run]) -> Iterator[Goal]:
    elliptic = [run for name, run in runs.items() if name not in (*MODEL_SIZES, *NOT_ELLIPTIC)]
    for what, (figure, target) in COSTS.items():
        mean = geometric_mean(map(figure, elliptic))
        yield Goal(f"Costs: {what}", f"elliptic systems, geometric mean of {len(elliptic)}", mean, target, True)


def all_goals(results: Results) -> list[Goal]:
    """Those whose figures were measured."""
    goals = [
        *table_goals(results.models),
        *folder_goals(results.folder),
        *set_up_goals(results),
        *block_goals(results),
        *growth_goals(results),
        *race_goals(results),
        *mode_goals(results.race),
        *large_goals(results),
        *kind_goals(results.kinds_by_folder()),
        *stokes_goals(results.stokes),
        *nested_goals(results.nested),
        *solution_goals(results.folder),
        *value_goals(results.folder),
        *relaxation_goals(results),
        *coarse_goals(results.coarse),
        *scaling_goals(results),
        *cost_goals(results.costs),
    ]
    return [goal for goal in goals if not math.isnan(goal.measured)]
