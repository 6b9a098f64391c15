"""One chart of the race: each peer's time divided by ours."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harness import plotting
from harness.measurer import Run

from .goals import geometric_mean, lead_over_icc
from .race_report import rows_on_one_rank, variants
from .results import Results, fastest, time_at_least, time_to_solution

# Peers of one kind share a colour, a marker and a line of the legend.
KINDS = {
    "ICC(0), or block Jacobi with it": (plotting.BLUE, "o", ["icc-0", "bjacobi-0"]),
    "ICC(1), RCM": (plotting.GREY, "v", ["icc-rcm"]),
    "GAMG": (plotting.GREEN, "s", ["gamg-given"]),
    "BoomerAMG": (plotting.ORANGE, "D", ["boomeramg"]),
    "CHOLMOD or MUMPS": (plotting.PURPLE, "^", ["cholmod", "mumps"]),
}


def folder_lead(results: Results) -> float:
    return geometric_mean(map(lead_over_icc, results.folder.values()))


def has_figures(results: Results) -> bool:
    return bool(rows_on_one_rank(results) or results.race_two_ranks) or math.isfinite(folder_lead(results))


def draw_peers(axes: Any, rows: list[str], runs: Mapping[str, Run]) -> None:
    for place, (label, (colour, marker, peers)) in enumerate(KINDS.items()):
        solvers = [name for peer in peers for name in variants(peer)]
        offset = 0.12 * (place - len(KINDS) // 2)  # cut-offs fall on one spot
        for finished in True, False:
            chosen = {name: run for name, run in runs.items() if bool(fastest(run, solvers)) == finished}
            ratios = [time_at_least(run, solvers) / time_to_solution(run, "fast") for run in chosen.values()]
            style = {"label": label} if finished else {"markerfacecolor": "none"}
            axes.plot(ratios, [rows.index(name) + offset for name in chosen], marker, color=colour, ms=5, **style)


def draw_frame(axes: Any, title: str, rows: int) -> None:
    axes.set_title(title, fontsize="medium")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.axvline(1, color=plotting.GREY, linewidth=1, linestyle="--")
    axes.barh(range(0, rows, 2), 1, height=1, color="#f0f0f0", transform=axes.get_yaxis_transform(), zorder=0)
    axes.tick_params(axis="y", length=0)


def draw(results: Results, path: Path) -> None:
    one_rank, folder = rows_on_one_rank(results), folder_lead(results)
    rows = list({**results.race_two_ranks, **one_rank})
    if math.isfinite(folder):
        rows.append(f"{len(results.folder)} matrices, best ICC")
    panels = {"One rank": one_rank} | ({"Two ranks": results.race_two_ranks} if results.race_two_ranks else {})
    figure = plotting.new_figure(9, 1.8 + 0.32 * len(rows))
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, runs) in zip(all_axes, panels.items()):
        draw_peers(axes, rows, runs)
        draw_frame(axes, title, len(rows))
    first = all_axes[0]
    first.plot([folder], [len(rows) - 1], "*", color=plotting.BLUE, ms=8)
    first.set(yticks=range(len(rows)), yticklabels=rows, ylim=(len(rows) - 0.5, -0.5))
    figure.suptitle(" ")  # room for the legend
    figure.legend(*first.get_legend_handles_labels(), loc="upper center", ncol=len(KINDS), fontsize="small")
    caption = "The peer's time divided by that of fast.opts. An open mark was cut off there."
    figure.supxlabel(caption, fontsize="medium")
    plotting.save(figure, path)
