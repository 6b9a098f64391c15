"""The race as Markdown."""

from __future__ import annotations

import math

from harness.markdown import count, number, section, table
from harness.measurer import Run

from .goals import geometric_mean
from .outcomes import factor_notes
from .plan import EXTRAS, PEERS, REUSING, SOLVERS
from .results import Results, best_peer, fastest, lead, solved, time_at_least, time_to_solution

EXPLANATION = """Seconds for set-up and solve, on one rank unless it says otherwise. A time after > is a cut-off, and a
ratio is the best peer's time divided by ours. The peak is over set-up and solve, for us and for the best peer.
In the ten solves a peer has the better of a set-up for each solve and one for all, and is cut off by its pace."""
EXTRAS_EXPLANATION = "Seconds and peak MB of variants of fast.opts, with the factor that it has after the solve."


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


def race_row(name: str, run: Run, two_ranks: Run) -> list[str]:
    rival, single = best_peer(two_ranks), "series" not in run["fast"].samples
    rtol = (run or two_ranks)["fast"]["rtol"]
    return [
        name,
        f"{rtol:.0e}".replace("e-0", "e-") if rtol > 0 else "",
        *(seconds(run, variants(solver)) for solver in ["fast", *PEERS[1]]),
        ratio(run),
        *(count(peak(run, solver)) if single else "" for solver in ("fast", best_peer(run))),
        seconds(two_ranks, ["fast"]),
        SOLVERS[rival].label if rival else "",
        ratio(two_ranks),
    ]


def race_table(results: Results) -> str:
    header = ["Problem", "tolerance", *(SOLVERS[solver].label for solver in ["fast", *PEERS[1]]), "ratio"]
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


def race_section(results: Results) -> str:
    race = section("The race", EXPLANATION, race_table(results))
    return race + section("Beside the race", EXTRAS_EXPLANATION, extras_table(results))
