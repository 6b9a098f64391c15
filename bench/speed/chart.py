"""One chart of the main ratios."""

from __future__ import annotations

from pathlib import Path

from harness import plotting

from .goals import Ratio, geometric_mean
from .results import Results, best_icc, gain, speed_up

PANELS: dict[str, Ratio] = {
    "Apply\nlevel 0": lambda run: gain(run, "apply", 0),
    "Apply\nlevel 2": lambda run: gain(run, "apply", 2),
    "Set-up\nlevel 2": lambda run: gain(run, "setup", 2),
    "Memory kept\nlevel 2": lambda run: gain(run, "kept", 2),
    "Time to solution\nfast.opts, best ICC": lambda run: speed_up(run, best_icc(run)),
}


def draw(results: Results, path: Path) -> None:
    groups = {name: [run] for name, run in results.models.items()}
    if results.folder:
        groups[f"{len(results.folder)} matrices,\ngeometric mean"] = list(results.folder.values())
    figure = plotting.new_figure(10, 1.4 + 0.4 * len(groups))
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (title, ratio) in zip(panels, PANELS.items()):
        ratios = [geometric_mean(map(ratio, runs)) for runs in groups.values()]
        bars = axes.barh(list(groups), ratios, color=[plotting.BLUE if r >= 1 else plotting.ORANGE for r in ratios])
        axes.bar_label(bars, fmt="%.1f×", padding=3)
        axes.axvline(1, color=plotting.GREY, linewidth=1, linestyle="--")
        axes.set_title(title, fontsize="medium")
        axes.margins(x=0.25)
    panels[0].invert_yaxis()
    figure.supxlabel("ICC divided by icfp16, on one core. The dashed line is ICC.", fontsize="medium")
    plotting.save(figure, path)
