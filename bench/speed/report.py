"""The results as Markdown."""

from __future__ import annotations

import math
from collections.abc import Mapping

from harness.markdown import count, number, section, table
from harness.measurer import Run

from .costs import costs_section
from .goals import Goal, all_goals, entries, geometric_mean, iteration_cost, mean_ratio, measured, share_of_matrix
from .many_ranks import ranks_section
from .outcomes import factor_notes, outcome
from .plan import MAX_ITERATIONS, ON_VELOCITY, RTOL, SOLVERS
from .race_report import race_section
from .results import Results, attempted, best_icc, gain, iterations, solved, speed_up, time_to_solution

METHOD = f"""Each figure is the median of its samples, taken in turns with those of the other solvers.
One that takes seconds may have a single sample: results.json has them all, and --patience gives more.
All but fast.opts and PILUT precondition CG. A solve has a random solution or the system's load, starts from zero, and
counts if the true relative residual reaches {RTOL:g}, or the race's tolerance, within {MAX_ITERATIONS} iterations.
Memory is what is taken from malloc(): kept and peak for the preconditioner's set-up, and "in all" for the whole solver
after the solve. The share of the bandwidth counts the kept bytes once for each sweep, and x and y once; a factor that
fits in the cache can pass 100%."""

# How often an apply reads what the preconditioner keeps.
SWEEPS = {"ilu": 1, "jacobi": 1, "gamg": math.nan}


def bandwidth_share(run: Run, solver: str) -> float:
    moved = SWEEPS.get(solver, 2) * run[solver]["kept"] + 16 * run["matrix"]["n"]
    return moved / run[solver]["apply"] / run["machine"]["bandwidth"]


def solver_row(run: Run, solver: str) -> list[str]:
    figures = run[solver]
    return [
        SOLVERS[solver].label,
        *(number(1e3 * figures[name]) for name in ("setup", "resetup", "apply")),
        count(100 * bandwidth_share(run, solver)),
        count(figures["iterations"]),
        number(1e3 * time_to_solution(run, solver)),
        *(number(figures[name] / 1e6) for name in ("entries", "kept", "peak", "solver_bytes")),
        factor_notes(run, solver),
    ]


def problem_section(title: str, run: Run) -> str:
    facts = f"{count(run['matrix']['n'])} unknowns, {count(run['matrix']['entries'])} entries"
    facts += f", block size {count(run['matrix']['block_size'])}."
    if "machine" in run:
        facts += f" MatMult takes {number(1e3 * run['machine']['mult'])} ms."
        facts += f" Memory is read at {number(run['machine']['bandwidth'] / 1e9)} GB/s."
    header = ["Solver", "set-up, ms", "second, ms", "apply, ms", "bandwidth, %", "iterations", "to solution, ms"]
    header += ["entries, 10⁶", "kept, MB", "peak, MB", "in all, MB", ""]
    rows = [solver_row(run, name) for name in SOLVERS if name in run and name != "machine"]
    return section(title, facts, table(header, rows))


def ratio_table(runs: Mapping[str, Run]) -> str:
    columns = {
        "apply 0": ("apply", 0, "fp16"),
        "apply 2": ("apply", 2, "fp16"),
        "apply 2, fp64": ("apply", 2, "fp64"),
        "set-up 2": ("setup", 2, "fp16"),
        "kept 2": ("kept", 2, "fp16"),
        "peak 2": ("peak", 2, "fp16"),
        "peak 2, wide": ("peak", 2, "wide"),
    }
    ratios = {
        name: [gain(run, "setup", "once"), *(gain(run, *column) for column in columns.values())]
        for name, run in runs.items()
    }
    ratios = {name: row for name, row in ratios.items() if measured(row)}
    if len(ratios) > 1:
        ratios["Geometric mean"] = [geometric_mean(column) for column in zip(*ratios.values())]
    return table(["Matrix", "one attempt 0", *columns], ([name, *map(number, row)] for name, row in ratios.items()))


def solution_table(runs: Mapping[str, Run]) -> str:
    def rival(run: Run, solver: str | None) -> list[str]:
        return [SOLVERS[solver].label, number(speed_up(run, solver))] if solver else ["none", ""]

    header = ["Matrix", "fast.opts, ms", "iterations", "best ICC", "its time / ours", "CHOLMOD / ours"]
    rows = [
        [
            name,
            outcome(run, "fast") or number(1e3 * time_to_solution(run, "fast")),
            count(run["fast"]["iterations"]),
            *rival(run, best_icc(run)),
            outcome(run, "cholmod") or number(speed_up(run, "cholmod")),
        ]
        for name, run in runs.items()
        if attempted(run, "fast")
    ]
    return table(header, rows)


def peer_table(runs: Mapping[str, Run]) -> str:
    rows = []
    for name, solver in SOLVERS.items():
        tried = [run for run in runs.values() if attempted(run, name) or outcome(run, name)]
        ratios = measured(speed_up(run, name) for run in tried)
        if tried:
            finished = f"{sum(solved(run, name) for run in tried)} of {len(tried)}"
            wins = str(sum(ratio < 1 for ratio in ratios)) if ratios else ""
            least = min(ratios, default=math.nan)
            rows.append([solver.label, finished, number(geometric_mean(ratios)), number(least), wins])
    return table(["Solver", "solved", "time / fast.opts, geometric mean", "least", "faster than fast.opts on"], rows)


def level_zero_table(runs: Mapping[str, Run]) -> str:
    def second_set_up(run: Run, solver: str) -> float:
        return run[solver]["resetup"] / run[solver]["setup"]

    figures = [
        iterations,
        entries,
        lambda run, solver: run[solver]["setup"],
        time_to_solution,
        lambda run, solver: run[solver]["peak"],
    ]
    rows = []
    for name, solver in SOLVERS.items():
        tried = [run for run in runs.values() if attempted(run, name) or outcome(run, name)]
        finished = {problem: run for problem, run in runs.items() if solved(run, name)}
        ratios = [mean_ratio(finished, figure, name, "default-0") for figure in figures]
        if measured(ratios):
            again = geometric_mean(second_set_up(run, name) for run in runs.values())
            rows.append([solver.label, f"{len(finished)} of {len(tried)}", *map(number, [*ratios, again])])
    return table(
        ["Solver", "solved", "iterations", "entries", "set-up", "to solution", "peak", "second set-up / first"], rows
    )


def coarse_table(runs: Mapping[str, Run]) -> str:
    def both(run: Run, solver: str) -> str:
        if solved(run, solver):
            return f"{count(iterations(run, solver))} in {number(time_to_solution(run, solver), 2)} s"
        return outcome(run, solver)

    solvers = ["wide-0", "coarse", "coarse-values", "quadratic", "bare", "constants", "learned"]
    header = ["Matrix", *(SOLVERS[solver].label for solver in solvers)]
    header += ["unknowns of E", "with auto", "cost of an iteration", "second set-up / first", "kept / A"]
    rows = [
        [
            name,
            *(both(run, solver) for solver in solvers),
            *(count(run[solver]["coarse_size"]) for solver in ("coarse", "coarse-auto")),
            *map(
                number, [iteration_cost(run), run["coarse"]["resetup"] / run["coarse"]["setup"], share_of_matrix(run)]
            ),
        ]
        for name, run in runs.items()
    ]
    return table(header, rows)


def count_table(runs: Mapping[str, Run], corner: str) -> str:
    columns = list(dict.fromkeys(column for run in runs.values() for column in run))
    rows = [[name, *(outcome(run, c) or count(iterations(run, c)) for c in columns)] for name, run in runs.items()]
    return table([corner, *columns], rows)


def stokes_table(runs: Mapping[str, Run]) -> str:
    rows = [
        [
            name,
            ON_VELOCITY[solver].label,
            *(count(figures[figure]) for figure in ("iterations", "depth")),
            number(figures["setup"]),
            outcome(run, solver) or number(time_to_solution(run, solver)),
        ]
        for name, run in runs.items()
        for solver, figures in run.items()
    ]
    return table(["Problem", "Velocity block", "outer iterations", "depth", "set-up, s", "to solution, s"], rows, 2)


def goal_row(goal: Goal) -> list[str]:
    figure = str(goal.measured) if isinstance(goal.measured, int) else f"{goal.measured:.2f}"
    figure = "unfinished" if math.isinf(goal.measured) else figure
    target = f"{'≤' if goal.at_most else '≥'} {goal.target:.4g}"
    return [goal.what, goal.where, figure, target, "met" if goal.met else "MISSED"]


def goal_section(results: Results) -> str:
    goals = all_goals(results)
    summary = f"{sum(goal.met for goal in goals)} of the {len(goals)} goals that this run measured are met."
    return section("Goals", summary, table(["Goal", "Problem", "measured", "target", ""], map(goal_row, goals), 2))


def report(results: Results, every_matrix: bool) -> str:
    """With every_matrix, each matrix of the folder gets a table of its own, as the model problems do."""
    parts = [section("Machine and method", METHOD, table(["", ""], results.machine.items(), 2))]
    for suffix, runs in [
        ("", results.models),
        ("", results.folder if every_matrix else {}),
        (", two ranks", results.models_two_ranks),
        (", two ranks", results.folder_two_ranks if every_matrix else {}),
        ("", results.square),
        (", growth: the base", results.small),
        (", growth: the large one", results.grown),
    ]:
        parts += [problem_section(name + suffix, run) for name, run in runs.items()]
    explanation = "ICC's figure divided by ours. The number is the level."
    parts.append(section("Against ICC", explanation, ratio_table(results.models), ratio_table(results.folder)))
    for title, groups in [
        ("Time to solution", (results.models, results.folder)),
        ("Time to solution, two ranks", (results.models_two_ranks, results.folder_two_ranks)),
    ]:
        parts.append(section(title, "", *(draw(runs) for runs in groups for draw in (solution_table, peer_table))))
    explanation = "Each figure divided by that of icfp16(0), in the geometric mean over the systems that both solve."
    parts.append(section("Against level 0", explanation, *map(level_zero_table, (results.models, results.folder))))
    explanation = (
        "Iterations, with the time of the set-up and solve. x is between 0 and 1, unless the system has a load."
    )
    meshes = count_table(results.meshes, "Mesh")
    parts.append(section("Coarse correction", explanation, coarse_table(results.coarse), meshes))
    parts.append(ranks_section(results.many_ranks))
    parts.append(costs_section(results.costs))
    parts.append(race_section(results))
    explanation = "FGMRES with an upper Schur factorization, at a viscosity contrast of 1e4. The assembly is not timed."
    parts.append(section("Stokes", explanation, stokes_table(results.stokes)))
    parts.append(section("Notes", "", "\n".join(f"- {note}" for note in results.notes)))
    parts.append(goal_section(results))
    return "".join(parts).rstrip() + "\n"
