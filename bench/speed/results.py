"""All that a benchmark run found, and its JSON form."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

from harness.measurer import Failure, Figures, Run

from .plan import MULTIGRID, REFINING, RTOL, SOLVERS

# CG stops by its recurrence, which drifts a little from the true residual. fast.opts gets no such allowance.
DRIFT = 1.1
# Under a smooth load the rounding of x alone can leave more than RTOL. CG's steps add up such roundings.
ABOVE_FLOOR = 30


@dataclass
class Results:
    """Runs by the name of their problem."""

    machine: dict[str, str] = field(default_factory=dict)
    models: dict[str, Run] = field(default_factory=dict)
    folder: dict[str, Run] = field(default_factory=dict)
    models_two_ranks: dict[str, Run] = field(default_factory=dict)
    folder_two_ranks: dict[str, Run] = field(default_factory=dict)
    square: dict[str, Run] = field(default_factory=dict)
    small: dict[str, Run] = field(default_factory=dict)
    grown: dict[str, Run] = field(default_factory=dict)
    coarse: dict[str, Run] = field(default_factory=dict)
    meshes: dict[str, Run] = field(default_factory=dict)  # with the figures under "first" and "refined"
    many_ranks: dict[str, Run] = field(default_factory=dict)
    costs: dict[str, Run] = field(default_factory=dict)
    race: dict[str, Run] = field(default_factory=dict)
    race_two_ranks: dict[str, Run] = field(default_factory=dict)
    race_series: dict[str, Run] = field(default_factory=dict)
    race_large: dict[str, Run] = field(default_factory=dict)
    race_usual: dict[str, Run] = field(default_factory=dict)  # their siblings of the usual size, under the same names
    race_kinds: dict[str, Run] = field(default_factory=dict)  # as FOLDER/KIND
    stokes: dict[str, Run] = field(default_factory=dict)
    nested: dict[str, Run] = field(default_factory=dict)  # with the figures under "bare" and "none"
    notes: list[str] = field(default_factory=list)

    def kinds_by_folder(self) -> dict[str, dict[str, Run]]:
        folders: dict[str, dict[str, Run]] = {}
        for name, run in self.race_kinds.items():
            folder, _, kind = name.rpartition("/")
            folders.setdefault(folder, {})[kind] = run
        return folders

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(vars(self), default=finite_figures, allow_nan=False) + "\n")

    @staticmethod
    def load(path: Path) -> Results:
        try:
            saved = json.loads(path.read_text())
            results = Results(machine=saved.pop("machine"), notes=saved.pop("notes"))
            for group, runs in saved.items():
                for problem, run in runs.items():
                    getattr(results, group)[problem] = Run({name: Figures(**item) for name, item in run.items()})
        except (ValueError, KeyError, TypeError, AttributeError):
            raise Failure(f"{path} does not hold the results of this benchmark") from None
        return results


def finite_figures(figures: Figures) -> dict[str, object]:
    """JSON has no NaN or Inf, and a figure that is left out reads as NaN again."""
    samples = {name: values for name, values in figures.samples.items() if all(map(math.isfinite, values))}
    return asdict(Figures(samples, figures.texts))


def attempted(run: Run, solver: str) -> bool:
    return "solve" in run[solver].samples


def solved(run: Run, solver: str) -> bool:
    """Every time that it was tried."""
    samples = run[solver].samples
    limit = samples.get("rtol", [RTOL])[-1]
    if solver not in REFINING:
        limit = max(DRIFT * limit, ABOVE_FLOOR * samples.get("floor", [0])[-1])
    converged = all(samples.get("converged", [0])) and "cut_off" not in samples
    return converged and all(residual <= limit for residual in samples.get("residual", [math.nan]))


def time_to_solution(run: Run, solver: str) -> float:
    figures = run[solver]
    seconds = figures["series"] if "series" in figures.samples else figures["setup"] + figures["solve"]
    return seconds if solved(run, solver) else math.nan


def fastest(run: Run, solvers: list[str]) -> str | None:
    finishers = [solver for solver in solvers if solved(run, solver)]
    return min(finishers, key=lambda solver: time_to_solution(run, solver), default=None)


def best_icc(run: Run) -> str | None:
    return fastest(run, ["icc-0", "icc-1", "icc-2", "bjacobi-0", "bjacobi-2"])


def peers_in(run: Run) -> list[str]:
    return [name for name in run if name in SOLVERS and not SOLVERS[name].ours]


def best_peer(run: Run) -> str | None:
    return fastest(run, peers_in(run))


def time_at_least(run: Run, solvers: list[str]) -> float:
    """That of the fastest. If none finished, the earliest cut-off."""
    if winner := fastest(run, solvers):
        return time_to_solution(run, winner)
    return min((run[solver]["cut_off"] for solver in solvers if run[solver].happened("cut_off")), default=math.nan)


def lead(run: Run, ours: str = "fast") -> float:
    """The best peer's time divided by ours: a lower bound if all were cut off, and zero if we failed."""
    if ours in run and not solved(run, ours):
        return 0.0
    return time_at_least(run, peers_in(run)) / time_to_solution(run, ours)


def best_multigrid(run: Run) -> str | None:
    """The fastest. If none finished, the one that had taken the least memory at its cut-off, as any may be the best."""
    stopped = [peer for peer in MULTIGRID if run[peer].happened("cut_off")]
    return fastest(run, MULTIGRID) or min(stopped, key=lambda peer: run[peer]["solver_peak"], default=None)


def time_per_entry(run: Run) -> float:
    """Of fast.opts, for an entry of A."""
    return time_to_solution(run, "fast") / run["fast"]["matrix_entries"]


def peak_per_entry(run: Run) -> float:
    return run["fast"]["solver_peak"] / run["fast"]["matrix_entries"] if solved(run, "fast") else math.nan


def speed_up(run: Run, peer: str | None) -> float:
    """Of fast.opts, in time to solution."""
    return time_to_solution(run, peer) / time_to_solution(run, "fast") if peer else math.nan


def iterations(run: Run, solver: str) -> float:
    return run[solver]["iterations"] if solved(run, solver) else math.nan


def gain(run: Run, figure: str, level: int | str, ours: str = "fp16") -> float:
    """ICC's figure divided by ours."""
    return run[f"icc-{level}"][figure] / run[f"{ours}-{level}"][figure]
