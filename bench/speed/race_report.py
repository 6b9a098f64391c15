"""The race as Markdown."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import starmap

from harness.markdown import count, number, section, table
from harness.measurer import Run

from .goals import geometric_mean, slowdown
from .outcomes import factor_notes
from .plan import EXTRAS, PEERS, REUSING, SOLVERS
from .results import (
    Results,
    best_multigrid,
    best_peer,
    fastest,
    lead,
    peak_per_entry,
    solved,
    time_at_least,
    time_per_entry,
    time_to_solution,
)

EXPLANATION = """Seconds for set-up and solve, on one rank unless it says otherwise. A time after > is a cut-off, and a
ratio is the best peer's time divided by ours. The peak is over set-up and solve, for us and for the best peer.
In the ten solves a peer has the better of a set-up for each solve and one for all, and is cut off by its pace."""
LARGE_EXPLANATION = """Seconds as in the race, but a peer is cut off as soon as it has lost; --patience gives it longer.
A peak after > is what the peer had taken by then. A pair of figures for fast.opts is at the usual size and at this."""
KINDS_EXPLANATION = "Seconds and ratios as in the race, for a random positive solution. The other figures are ours."
NESTED_EXPLANATION = """Seconds for set-up and solve, the outer iterations, and the bare type's time over the other.
Richardson's tolerance is 1e-4. GMRES tests its preconditioned residual, so the true one may reach 1e-6."""
EXTRAS_EXPLANATION = "Seconds and peak MB of variants of fast.opts, with the factor that it has after the solve."
TIMES_HEADER = [*(SOLVERS[solver].label for solver in ["fast", *PEERS[1]]), "ratio", "best peer's PETSc"]


def rows_on_one_rank(results: Results) -> dict[str, Run]:
    return {**results.race, **{f"{name}, ten solves": run for name, run in results.race_series.items()}}


def variants(peer: str) -> list[str]:
    return [peer, REUSING.get(peer, peer)]


def seconds(run: Run, solvers: list[str]) -> str:
    time = number(time_at_least(run, solvers))
    if not time:
        return "failed" if any(solver in run for solver in solvers) else ""
    return time if fastest(run, solvers) else f"> {time}"


def ratio(run: Run) -> str:
    return f"over {lead(run):.1f}" if lead(run) > 0 and not best_peer(run) else number(lead(run), 2)


def peak(run: Run, solver: str | None) -> float:
    return run[solver]["solver_peak"] / 1e6 if solver and solved(run, solver) else math.nan


def tolerance(run: Run) -> str:
    rtol = run["fast"]["rtol"]
    return f"{rtol:.0e}".replace("e-0", "e-") if rtol > 0 else ""


def times(run: Run) -> list[str]:
    peer = best_peer(run)
    version = run[peer].texts.get("petsc", "") if peer else ""
    return [*(seconds(run, variants(solver)) for solver in ["fast", *PEERS[1]]), ratio(run), version]


def race_row(name: str, run: Run, two_ranks: Run) -> list[str]:
    rival, single = best_peer(two_ranks), "series" not in run["fast"].samples
    return [
        name,
        tolerance(run or two_ranks),
        *times(run),
        *(count(peak(run, solver)) if single else "" for solver in ("fast", best_peer(run))),
        seconds(two_ranks, ["fast"]),
        SOLVERS[rival].label if rival else "",
        ratio(two_ranks),
    ]


def race_table(results: Results) -> str:
    header = ["Problem", "tolerance", *TIMES_HEADER]
    header += ["our peak, MB", "peer's, MB", "two ranks: ours", "best peer", "ratio"]
    runs, two_ranks = rows_on_one_rank(results), results.race_two_ranks
    rows = [race_row(name, runs.get(name, Run()), two_ranks.get(name, Run())) for name in {**two_ranks, **runs}]
    return table(header, rows)


def extras_table(results: Results) -> str:
    def cell(run: Run, solver: str) -> str:
        return ", ".join(filter(None, [seconds(run, [solver]), count(peak(run, solver))]))

    def means(solver: str) -> str:
        figures = time_to_solution, peak
        ratios = [
            geometric_mean(figure(run, solver) / figure(run, "fast") for run in runs.values()) for figure in figures
        ]
        return ", ".join(filter(None, map(number, ratios)))

    runs = {name: run for name, run in results.race.items() if any(solver in run for solver in EXTRAS)}
    solvers = ["fast", *EXTRAS]
    rows = [
        [name, *(cell(run, solver) for solver in solvers), count(run["fast"]["iterations"]), factor_notes(run, "fast")]
        for name, run in runs.items()
    ]
    if len(rows) > 1:
        rows.append(["Mean ratio, where finished", *map(means, solvers), "", ""])
    return table(["Problem", *(SOLVERS[solver].label for solver in solvers), "iterations", "factor"], rows)


def multigrid_peak(run: Run) -> str:
    peer = best_multigrid(run)
    if not peer:
        return ""
    return f"{'' if solved(run, peer) else '> '}{count(run[peer]['solver_peak'] / 1e6)}, {SOLVERS[peer].label}"


def large_table(runs: Mapping[str, Run]) -> str:
    rows = [[name, *times(run), count(peak(run, "fast")), multigrid_peak(run)] for name, run in runs.items()]
    return table(["Problem", *TIMES_HEADER, "our peak, MB", "multigrid's, MB"], rows)


def growth_table(results: Results) -> str:
    columns: dict[str, Callable[[Run], str]] = {
        "entries of A, 10⁶": lambda run: number(run["fast"]["matrix_entries"] / 1e6),
        "tolerance": tolerance,
        "iterations": lambda run: count(run["fast"]["iterations"]),
        "depth": lambda run: count(run["fast"]["depth"]),
        "ns for an entry": lambda run: number(1e9 * time_per_entry(run)),
        "peak bytes for an entry": lambda run: number(peak_per_entry(run)),
    }
    rows = [
        [name, *(", ".join(filter(None, map(cell, (results.race_usual[name], run)))) for cell in columns.values())]
        for name, run in results.race_large.items()
    ]
    return table(["Problem", *columns], rows)


def kinds_table(folder: str, runs: Mapping[str, Run]) -> str:
    def ours(run: Run) -> list[str]:
        fast = run["fast"]
        figures = number(fast["matrix_entries"] / 1e6), number(1e9 * time_per_entry(run)), number(fast["setup"])
        return [*figures, count(fast["iterations"]), factor_notes(run, "fast")]

    header = [folder, *TIMES_HEADER, "entries of A, 10⁶", "ns for an entry", "set-up", "iterations", "factor"]
    return table(header, ([kind, *times(run), *ours(run)] for kind, run in runs.items()))


def nested_table(runs: Mapping[str, Run]) -> str:
    def figures(run: Run, variant: str) -> list[str]:
        return [seconds(run, [variant]), number(run[variant]["setup"]), count(run[variant]["iterations"])]

    header = ["Use", "preset none", "set-up", "iterations", "bare type", "set-up", "iterations", "ratio"]
    rows = [
        [name, *figures(run, "none"), *figures(run, "bare"), number(slowdown(run, "bare", "none"))]
        for name, run in runs.items()
    ]
    return table(header, rows)


def race_section(results: Results) -> str:
    race = section("The race", EXPLANATION, race_table(results))
    extras = section("Beside the race", EXTRAS_EXPLANATION, extras_table(results))
    large = section("Ten times the size", LARGE_EXPLANATION, large_table(results.race_large), growth_table(results))
    kinds = section("The kinds", KINDS_EXPLANATION, *starmap(kinds_table, results.kinds_by_folder().items()))
    nested = section("Nested uses", NESTED_EXPLANATION, nested_table(results.nested))
    return race + extras + kinds + large + nested
