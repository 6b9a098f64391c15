"""All that a benchmark run found, and its JSON form."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

from harness.measurer import Failure, Figures, Run

from .plan import RTOL, SOLVERS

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
    many_ranks: dict[str, Run] = field(default_factory=dict)  # with the figures under the number of ranks
    notes: list[str] = field(default_factory=list)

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
    limit = max(RTOL * (1 if solver == "fast" else DRIFT), ABOVE_FLOOR * run[solver].samples.get("floor", [0])[-1])
    return run[solver].last("converged") == 1 and run[solver].last("residual") <= limit


def time_to_solution(run: Run, solver: str) -> float:
    return run[solver]["setup"] + run[solver]["solve"] if solved(run, solver) else math.nan


def fastest(run: Run, solvers: list[str]) -> str | None:
    finishers = [solver for solver in solvers if solved(run, solver)]
    return min(finishers, key=lambda solver: time_to_solution(run, solver), default=None)


def best_icc(run: Run) -> str | None:
    return fastest(run, ["icc-0", "icc-1", "icc-2", "bjacobi-0", "bjacobi-2"])


def best_peer(run: Run) -> str | None:
    return fastest(run, [name for name, solver in SOLVERS.items() if not solver.ours])


def speed_up(run: Run, peer: str | None) -> float:
    """Of fast.opts, in time to solution."""
    return time_to_solution(run, peer) / time_to_solution(run, "fast") if peer else math.nan


def iterations(run: Run, solver: str) -> float:
    return run[solver]["iterations"] if solved(run, solver) else math.nan


def gain(run: Run, figure: str, level: int | str, ours: str = "fp16") -> float:
    """ICC's figure divided by ours."""
    return run[f"icc-{level}"][figure] / run[f"{ours}-{level}"][figure]
