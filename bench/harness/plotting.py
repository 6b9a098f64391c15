"""One style for all plots."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .measurer import Failure

# Okabe and Ito's palette, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#555555"


def new_figure(width: float, height: float) -> Any:
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise Failure("plots need Matplotlib (on Debian and Ubuntu: python3-matplotlib)") from None
    matplotlib.rcParams.update(
        {
            "svg.fonttype": "none",
            "svg.hashsalt": "icfp16",  # the same figures give the same file
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
        }
    )
    return Figure(figsize=(width, height), constrained_layout=True)


def save(figure: Any, path: Path) -> None:
    try:
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
    except ValueError as unknown_format:
        raise Failure(f"{path}: {unknown_format}") from None
