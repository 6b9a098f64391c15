"""The section costs: the parts of a solve with fast.opts, in products with A."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from harness.markdown import number, section, table
from harness.measurer import Measurer, Run

from . import plan

# The same preconditioner must serve one column and eight, and be made anew for new values.
FIXED = "-pc_icfp16_refresh always -pc_icfp16_complete false"
EXPLANATION = """The first three are in MatMults. A second set-up has new values on the same pattern. The eight columns
of a KSPMatSolve are set against eight solves, both after the set-up. The share of the bandwidth counts all that the
solver keeps once for each iteration, so the part of it that fits in the cache can take it past 100%."""


def measure(measurer: Measurer, source: Sequence[str], rtol: float, settings: plan.Settings) -> Run:
    quantities = f"-measure solve,mult,stream,matsolve,resetup -measure_budget {2 * settings.patience}"
    line = f"{plan.FAST} -ksp_rtol {rtol} {FIXED} {quantities} {settings.options}"
    return measurer.run([*source, "-repeats", str(settings.repeats)], {"fast": line})


def in_products(*figures: str) -> Callable[[Run], float]:
    return lambda run: sum(run["fast"][figure] for figure in figures) / run["fast"]["mult"]


def block_share(run: Run) -> float:
    return run["fast"]["matsolve"] / (plan.BLOCK_COLUMNS * run["fast"]["next_solve"])


def bandwidth_share(run: Run) -> float:
    ours = run["fast"]
    return 100 * ours["solver_bytes"] * ours["iterations"] / ours["next_solve"] / ours["bandwidth"]


# Each with its goal for the mean on the elliptic systems.
COSTS = {
    "Set-up": (in_products("setup"), 45),
    "Second set-up": (in_products("resetup"), 22),
    "Set-up and solve": (in_products("setup", "solve"), 110),
    "8 columns / 8 solves": (block_share, 0.4),
}


def costs_section(runs: Mapping[str, Run]) -> str:
    figures = [*(figure for figure, _ in COSTS.values()), bandwidth_share]
    rows = [[name, *(number(figure(run), 2) for figure in figures)] for name, run in runs.items()]
    return section("The parts of a solve", EXPLANATION, table(["", *COSTS, "% of the bandwidth"], rows))
