"""Options for a solver inside another program or solver, and the figures that a PETSc tutorial prints."""

from __future__ import annotations

import re
import shlex

from harness.measurer import Failure, Figures

# What read_output needs from the outer solver, beside -log_view.
MONITORS = "-ksp_monitor -ksp_converged_reason -ksp_view_final_residual"


def prefixed(prefix: str, options: str) -> list[str]:
    return [re.sub(r"^-(?=[a-z])", f"-{prefix}", word) for word in shlex.split(options)]


def read_output(output: str) -> Figures:
    def find(pattern: str) -> str:
        if match := re.search(pattern, output, re.MULTILINE):
            return match[1]
        raise Failure(f"the tutorial's output has no line like {pattern}")

    def seconds(event: str) -> float:
        return float(find(rf"^{event} +\d+ \S+ (\S+)"))

    reason = find(r"due to (\w+) iterations")
    values = {
        "setup": seconds("KSPSetUp") + seconds("PCSetUp"),  # they set up before they solve
        "solve": seconds("KSPSolve"),
        "iterations": float(find(r"due to \w+ iterations (\d+)")),
        "converged": float(reason.startswith("CONVERGED")),
        "residual": float(find(r"final norm of residual:? (\S+)")) / float(find(r"^ *0 KSP Residual norm (\S+)")),
    }
    return Figures({name: [value] for name, value in values.items()}, {"reason": reason})
