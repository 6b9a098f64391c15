"""PETSc's tutorial ex43, a Stokes flow, with one application of a preconditioner on its velocity block."""

from __future__ import annotations

import shlex
import tempfile
from pathlib import Path

from harness.measurer import Figures, Measurer, Run, execute

from . import plan
from .tutorial import MONITORS, prefixed, read_output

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
]
VELOCITY = "stokes_fieldsplit_u_"


def command(measurer: Measurer, edge: int, velocity: str) -> list[str]:
    line = f"-mx {edge} -my {edge} {FLOW} -log_view " + " ".join(f"-stokes_{option}" for option in SOLVER)
    more = prefixed("stokes_", MONITORS) + prefixed(VELOCITY, velocity)
    return [str(measurer.ex43), "-dll_append", measurer.plugin, *line.split(), *more]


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
