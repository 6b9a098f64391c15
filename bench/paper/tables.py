"""Tables 2 to 6. The files table*.tsv hold the published figures, cell by cell."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.markdown import count, section, table
from harness.measurer import Figures

Row = dict[str, str]
# The figures of a line of options on a matrix. No options: those of the matrix itself.
Measure = Callable[[str, str], Figures]

REFINEMENT = "-ksp_type ir -ksp_ir_test normwise -measure history -measure_stop_at_inner_limit"
BETAS = ("0.5", "10", "100")


def published(number: int) -> list[Row]:
    with Path(__file__).with_name(f"table{number}.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def ours(precision: str, strategy: str, level: str = "2") -> str:
    return f"{REFINEMENT} -pc_type icfp16 -pc_icfp16_levels {level} -pc_icfp16_precision {precision} {strategy}"


def look_ahead(on: bool) -> str:
    return f"-pc_icfp16_lookahead {on:d}"


def gmw(beta: str) -> str:
    return f"-pc_icfp16_gmw_beta {beta}"


def icc(level: str = "2") -> str:
    return f"{REFINEMENT} -pc_type icc -pc_factor_levels {level}"


def scientific(value: float) -> str:
    if not math.isfinite(value):
        return ""
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def cell(figures: Figures, *counters: str) -> str:
    """In the paper's form, and then the refinement steps."""
    if figures.happened("excessive_growth"):
        parts = ["‡"]
    elif figures.happened("inner_limit_reached"):
        parts = ["NC"]
    elif figures.happened("converged"):
        parts = [count(figures.last("iterations"))]
    else:
        parts = ["failed"]
    if counters:
        parts.append(f"({', '.join(count(figures[name]) for name in counters)})")
    parts += [name.upper() for name in ("b2", "b3", "b4") if name not in counters and figures.happened(name)]
    steps = len(figures.samples.get("history", [0])) - 1
    return " ".join([*parts, f"[{steps}]"])


def statistics_row(row: Row, measure: Measure) -> list[str]:
    name = row["matrix"]
    matrix = measure(name, "")
    factor = measure(name, "-pc_type icfp16 -pc_icfp16_precision fp16 -measure squeeze,condition")
    here = {
        "nnz(A)": scientific(matrix["lower_entries"]),
        "normA": scientific(matrix["norm"]),
        "normb": scientific(matrix["rhs_norm"]),
        "cond2": scientific(factor["kappa"]) + ("?" if factor.happened("kappa_uncertain") else ""),
        "nnz(A_l)": scientific(factor["squeezed_entries"]),
    }
    size = count(matrix["n"]) + ("" if count(matrix["n"]) == row["n"] else f" (paper: {row['n']})")
    return [name, size, *(text for column, figure in here.items() for text in (row[column], figure))]


def look_ahead_row(row: Row, measure: Measure) -> list[str]:
    name, precision, level = row["matrix"], row["precision"], row["level"]
    return [
        f"{name}, {precision}-IC({level})",
        row["no look-ahead"],
        cell(measure(name, ours(precision, look_ahead(False), level)), "b1", "b3"),
        row["look-ahead"],
        cell(measure(name, ours(precision, look_ahead(True), level)), "b1"),
        cell(measure(name, icc(level))),
    ]


def strategy_row(precision: str, row: Row, measure: Measure) -> list[str]:
    name = row["matrix"]
    cells = [name]
    for beta in BETAS:
        counters = ("b1", "modifications") if "," in row[beta] else ("modifications",)
        figures = measure(name, ours(precision, gmw(beta)))
        cells += [row[beta], cell(figures, *(("b1", "modifications") if figures.happened("b1") else counters))]
    shifted = cell(measure(name, ours(precision, look_ahead(True))), "b1")
    return [*cells, row["look-ahead"], shifted, cell(measure(name, icc()))]


def sweep_row(row: Row, measure: Measure) -> list[str]:
    figures = measure(row["matrix"], ours("fp16", gmw(row["beta"])))
    baseline = cell(measure(row["matrix"], icc()))
    return [row["beta"], row["nmod"], count(figures["modifications"]), row["its"], cell(figures, "b1"), baseline]


def paired(*names: str) -> list[str]:
    return [text for name in names for text in (f"{name}, paper", "ours")]


@dataclass(frozen=True)
class Table:
    title: str
    legend: str
    header: list[str]
    row: Callable[[Row, Measure], list[str]]


STRATEGIES = ["Matrix", *paired(*(f"GMW({beta})" for beta in BETAS), "look-ahead"), "ICC"]
TABLES = {
    2: Table(
        "the matrices",
        "Entries are those of the lower triangle, and norms are infinity norms. "
        "A `?` marks an estimate that is only a bound, or past what fp64 resolves.",
        ["Matrix", "n", *paired("nnz(A)", "‖A‖", "‖b‖", "κ₂", "nnz(A_l)")],
        statistics_row,
    ),
    3: Table(
        "look-ahead",
        "Without look-ahead: iterations (B1, B3 breakdowns). With it: iterations (B1 breakdowns).",
        ["Matrix", *paired("without", "with"), "ICC"],
        look_ahead_row,
    ),
    4: Table(
        "GMW in fp16, level 2",
        "GMW: iterations (B1 breakdowns, modifications). Look-ahead: iterations (B1 breakdowns).",
        STRATEGIES,
        lambda row, measure: strategy_row("fp16", row, measure),
    ),
    5: Table(
        "the sweep of β on bcsstk38, in fp16",
        "Our iterations are followed by (B1 breakdowns).",
        ["β", *paired("modifications", "iterations"), "ICC"],
        sweep_row,
    ),
    6: Table(
        "GMW in fp64, level 2",
        "As Table 4. A single figure in brackets under GMW is the number of modifications.",
        STRATEGIES,
        lambda row, measure: strategy_row("fp64", row, measure),
    ),
}

LEGEND = """Iterations are those of GMRES over all refinement steps, with b = A·1 and the normwise test.
`[k]`: k refinement steps. `NC`: an inner solve reached 1000 iterations, and the run ends there.
`failed`: no convergence. `‡`: growth made the factor useless. `B2` to `B4`: that breakdown occurred.
ICC is PETSc's, with its default shift, at the same level and under the same refinement."""


def rows(number: int, names: list[str], measure: Measure) -> Iterator[list[str]]:
    return (TABLES[number].row(row, measure) for row in published(number) if row["matrix"] in names)


def render(number: int, names: list[str], measure: Measure) -> str:
    """The rows of the named matrices."""
    chosen = TABLES[number]
    return section(f"Table {number}: {chosen.title}", chosen.legend, table(chosen.header, rows(number, names, measure)))
