"""PETSc's tutorial ex43, a Stokes flow, with one application of a preconditioner on its velocity block."""

from __future__ import annotations

import re
import shlex
import tempfile
from pathlib import Path

from harness.measurer import Failure, Figures, Measurer, Run, execute

from . import plan

FLOW = "-c_str 0 -solcx_eta0 1 -solcx_eta1 1e4"
SOLVER = [
    "ksp_type fgmres",
    f"ksp_rtol {plan.RTOL}",
    "ksp_gmres_restart 100",
    "pc_type fieldsplit",
    "pc_fieldsplit_type schur",
    "pc_fieldsplit_schur_fact_type upper",
    "pc_fieldsplit_schur_precondition a11",
    "fieldsplit_p_ksp_type preonly",
    "fieldsplit_p_pc_type jacobi",
    "fieldsplit_u_ksp_type preonly",
    "ksp_monitor",
    "ksp_converged_reason",
    "ksp_view_final_residual",
]
VELOCITY = "-stokes_fieldsplit_u_"


def command(measurer: Measurer, edge: int, velocity: str) -> list[str]:
    line = f"-mx {edge} -my {edge} {FLOW} -log_view " + " ".join(f"-stokes_{option}" for option in SOLVER)
    prefixed = [re.sub(r"^-(?=[a-z])", VELOCITY, word) for word in shlex.split(velocity)]
    return [str(measurer.ex43), "-dll_append", measurer.plugin, *line.split(), *prefixed]


def read_output(output: str) -> Figures:
    def find(pattern: str) -> str:
        if match := re.search(pattern, output, re.MULTILINE):
            return match[1]
        raise Failure(f"the output of ex43 has no line like {pattern}")

    def seconds(event: str) -> float:
        return float(find(rf"^{event} +\d+ \S+ (\S+)"))

    reason = find(r"due to (\w+) iterations")
    values = {
        "setup": seconds("KSPSetUp") + seconds("PCSetUp"),  # ex43 sets both levels up before it solves
        "solve": seconds("KSPSolve"),
        "iterations": float(find(r"due to \w+ iterations (\d+)")),
        "converged": float(reason.startswith("CONVERGED")),
        "residual": float(find(r"final norm of residual:? (\S+)")) / float(find(r"^ *0 KSP Residual norm (\S+)")),
    }
    return Figures({name: [value] for name, value in values.items()}, {"reason": reason})


def sample(measurer: Measurer, edge: int, solver: plan.Solver, more: str) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        stats = Path(scratch, "stats")
        ours = f"{more} -pc_icfp16_stats {shlex.quote(str(stats))}" if solver.ours else ""
        figures = read_output(execute(command(measurer, edge, f"{solver.options} {ours}")))
        if stats.exists():
            figures.add("stats", stats.read_text().splitlines()[-1])
    return figures


def compare(measurer: Measurer, edge: int, settings: plan.Settings) -> Run:
    names = [name for name, solver in plan.ON_VELOCITY.items() if measurer.has(solver.package)]
    run = Run({name: Figures() for name in names})
    for _ in range(settings.repeats):
        for name in names:
            run[name].extend(sample(measurer, edge, plan.ON_VELOCITY[name], settings.options))
    return run
