"""The bare type against level 0, inside other preconditioners and under solvers other than CG."""

from __future__ import annotations

import math
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from harness.measurer import Failure, Figures, Run, execute

from . import plan
from .race import Course, Race
from .results import solved, time_to_solution
from .tutorial import MONITORS, prefixed, read_output

# Level 0 comes first, as its time cuts the bare type off.
VARIANTS = {"none": plan.NO_PRESET, "bare": plan.BARE}
CUTOFF = 4
# Times --patience: no further pair of samples starts that would end after this long.
SAMPLING_SECONDS = 1.5
# Problems of icfp16-solve with their edges. A block of a half or a third is still large enough for a coarse space.
EDGES = {"poisson2d": 256, "poisson3d": 40, "elasticity": 28}
# For the solvers whose iterations grow fastest with the mesh.
SMALL_EDGES = {"poisson2d": 160, "poisson3d": 30, "elasticity": 20}


@dataclass(frozen=True)
class Use:
    label: str
    outer: str
    prefix: str
    problems: Sequence[str] = tuple(EDGES)
    small: bool = False
    rtol: float = plan.RTOL
    leeway: float = 1  # of the true residual, where the solver can test only another one


GAMG = f"{plan.CG} -pc_type gamg -mg_levels_ksp_type"
USES = [
    Use("GAMG's smoother, Chebyshev", f"{GAMG} chebyshev", "mg_levels_"),
    Use("GAMG's smoother, Richardson", f"{GAMG} richardson", "mg_levels_"),
    Use("bjacobi, 2 blocks", f"{plan.CG} -pc_type bjacobi -pc_bjacobi_blocks 2", "sub_"),
    Use("asm, 2 blocks", f"{plan.CG} -pc_type asm -pc_asm_type basic -pc_asm_blocks 2", "sub_"),
    Use("fieldsplit", f"{plan.CG} -pc_type fieldsplit -pc_fieldsplit_type additive", "fieldsplit_", ["elasticity"]),
    Use("Richardson", f"{plan.CG} -ksp_type richardson", "", small=True, rtol=1e-4),
    Use("GMRES, symmetric", "-ksp_type gmres -ksp_pc_side symmetric", "", small=True, leeway=100),
]

# BDDC needs an unassembled matrix, which PETSc's tutorial ex71 has. Each of its two ranks gets a square or a cube.
BDDC = f"{plan.CG} -pc_bddc_dirichlet_approximate -pc_bddc_neumann_approximate -pc_bddc_switch_static"
BDDC_PREFIXES = ["pc_bddc_dirichlet_", "pc_bddc_neumann_"]
BDDC_PROBLEMS = {"poisson2d": ("Poisson", 2, 160), "poisson3d": ("Poisson", 3, 28), "elasticity": ("Elasticity", 3, 14)}

Sampler = Callable[[str, float], Figures]  # of a variant, within a time limit


@dataclass
class Nested:
    race: Race
    scaled: Callable[[float], int]

    def measure(self) -> None:
        for use in USES:
            for problem in use.problems:
                self.measure_use(use, problem)
        build = self.race.builds[0]
        if not (build.ex71.exists() and build.launcher):
            self.race.note("BDDC is left out: it needs MPI, and ex71.c among this PETSc's examples.")
            return
        for problem in BDDC_PROBLEMS:
            self.measure_bddc(problem)

    def inner(self, prefix: str, variant: str) -> list[str]:
        return prefixed(prefix, f"{VARIANTS[variant]} {self.race.settings.options}")

    def measure_use(self, use: Use, problem: str) -> None:
        edge = self.scaled((SMALL_EDGES if use.small else EDGES)[problem])
        source = ["-problem", problem, "-size", str(edge), "-random_solution", plan.SMOOTH]
        solvers = {
            name: plan.Solver(name, f"{use.outer} {shlex.join(self.inner(use.prefix, name))}") for name in VARIANTS
        }
        course = Course(f"{use.label}: {problem}", source, use.rtol, solvers=solvers)

        def sample(variant: str, limit: float) -> Figures:
            figures = self.race.sample(course, variant, limit)
            figures.samples["rtol"] = [use.leeway * use.rtol]
            return figures

        self.compare(course.name, sample)

    def measure_bddc(self, problem: str) -> None:
        build, name = self.race.builds[0], f"bddc, 2 ranks: {problem}"
        equation, dimension, edge = BDDC_PROBLEMS[problem]
        cells = ",".join(str(factor * self.scaled(edge)) for factor in (2, 1, 1)[:dimension])
        line = f"-pde_type {equation} -dim {dimension} -cells {cells} -da_processors_x 2 {BDDC} {MONITORS} -log_view"
        command = [*build.launcher, "2", str(build.ex71), "-dll_append", build.plugin, *line.split()]

        def sample(variant: str, _limit: float) -> Figures:
            inner = [word for prefix in BDDC_PREFIXES for word in self.inner(prefix, variant)]
            try:
                return read_output(execute([*command, *inner]))
            except Failure as failure:
                self.race.note(f"{name}: {variant} failed: {failure}")
                return Figures({"converged": [0]}, {"outcome": "failed"})

        self.compare(name, sample)

    def compare(self, name: str, sample: Sampler) -> None:
        run = self.race.results.nested[name] = Run({variant: Figures() for variant in VARIANTS})
        patience = self.race.settings.patience
        for taken in range(1, self.race.most_samples + 1):
            run["none"].extend(sample("none", math.inf))
            limit = patience * CUTOFF * time_to_solution(run, "none") if solved(run, "none") else math.inf
            run["bare"].extend(sample("bare", limit))
            cost = sum(time_to_solution(run, variant) for variant in VARIANTS)
            if math.isnan(cost) or (taken + 1) * cost > patience * SAMPLING_SECONDS:
                break
        if not solved(run, "none"):
            self.race.note(f"{name} has no goal, as level 0 does not solve it.")
