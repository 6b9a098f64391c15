"""How a solve ended and what factor it used, in words."""

from __future__ import annotations

from harness.markdown import count, number
from harness.measurer import Run

from .results import attempted, solved


def outcome(run: Run, solver: str) -> str:
    figures = run[solver]
    if not attempted(run, solver) or solved(run, solver):
        return figures.texts.get("outcome", "")
    if figures.happened("failed"):
        return "set-up failed"
    if figures.happened("timed_out"):
        return f"stopped after {number(figures.last('solve'), 2)} s"
    return f"not solved: {figures.texts.get('reason')} at a residual of {figures.last('residual'):.1e}"


def factor_notes(run: Run, solver: str) -> str:
    figures = run[solver]
    notes = [outcome(run, solver), figures.texts.get("layout", "")]
    if solver == "fast" and "level" in figures.samples:
        tolerance = figures.last("drop_tol")
        pattern = f"tolerance {tolerance:g}" if tolerance > 0 else f"level {count(figures['level'])}"
        notes.append(f"{pattern}, {figures.texts['precision']}")
    if figures["depth"] > 0:
        notes.append(f"depth {count(figures['depth'])}")
    if figures["restarts"] > 0:
        notes.append(f"{count(figures['restarts'])} restarts")
    return ", ".join(filter(None, notes))
