"""Carries out the plan, one problem at a time."""

from __future__ import annotations

import math
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from harness.matrices import solid_options
from harness.measurer import Failure, Figures, Measurer, Run, TooSlow, physical_memory, progress

from . import costs, many_ranks, plan, stokes
from .nested import Nested
from .plan import SMOOTH, Settings
from .race import Course, Race
from .results import Results

# ICC has no guard against a level whose factor is nearly full, and would take hours over it.
MAX_FILL = 20
# What a peer's solve may take for each million entries of A, and at the least.
SECONDS_PER_MILLION, LEAST_SECONDS = 0.8, 0.25
MODEL_ENTRIES = 1e7


def describe_machine(measurer: Measurer) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    libraries = ""
    if shutil.which("ldd"):
        libraries = subprocess.run(["ldd", measurer.program], capture_output=True, text=True).stdout
    blas = re.search(r"lib\w*(?:blas|mkl_rt)\S* => (/\S+)", libraries)
    blas = blas or re.search(r"liblapack\S* => (/\S+)", libraries)  # ldd lists a library with both names only once
    return {
        "Processor": f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores",
        "Memory": f"{physical_memory() / 2**30:.0f} GiB",
        "PETSc": measurer.versions["petsc"],
        "BLAS": "/".join(Path(blas[1]).resolve().parts[-2:]) if blas else "unknown",
        "Compiler": measurer.versions["compiler"],
    }


def with_load(system: Path) -> list[str]:
    return ["-f", str(system), "-load"]


def kind_source(path: Path) -> list[str]:
    modes, block_size = path.with_suffix(".modes"), plan.KIND_BLOCK_SIZES.get(path.stem, 1)
    source = ["-f", str(path), "-block_size", str(block_size), "-random_solution", SMOOTH]
    return [*source, "-modes", str(modes)] if modes.exists() else source


class Session:
    def __init__(self, measurer: Measurer, settings: Settings, peer_build: Measurer | None) -> None:
        self.measurer, self.settings = measurer, settings
        self.results = Results(machine=describe_machine(measurer))
        if peer_build:
            other = describe_machine(peer_build)
            self.results.machine["Second PETSc, for the race's peers"] = f"{other['PETSc']}, with {other['BLAS']}"
        self.solvers = list(settings.solvers)
        if "peers" in settings.sections and "eigen" in self.solvers and not measurer.eigen.exists():
            self.solvers.remove("eigen")
            self.note("Eigen is left out: `make bench` builds that peer where it finds Eigen and a C++ compiler.")
        self.two_ranks = "ranks" in settings.sections and bool(measurer.launcher)
        if {"ranks", "many-ranks", "race-ranks"} & set(settings.sections) and not measurer.launcher:
            self.note("Nothing ran on several ranks: this PETSc has no MPI.")
        builds = [measurer, peer_build] if peer_build else [measurer]
        for build in builds:
            self.note_absent_peers(build)
        self.solvers = [name for name in self.solvers if measurer.has(plan.SOLVERS[name].package)]
        self.race = Race(builds, settings, self.results, self.note)

    def note_absent_peers(self, build: Measurer) -> None:
        absent = [name for name in self.solvers if not build.has(plan.SOLVERS[name].package)]
        for label in dict.fromkeys(plan.SOLVERS[name].label for name in absent):
            self.note(f"{label} is left out with PETSc {build.versions['petsc']}, which was built without it.")

    def note(self, text: str) -> None:
        progress(text)
        self.results.notes.append(text)

    def measure_model(self, kind: str) -> None:
        if set(self.settings.sections) - plan.SELF_CONTAINED - {"race-folder"}:
            source = ["-f", str(self.model_file(kind))]
            results = self.results
            self.compare(kind, source, MODEL_ENTRIES, self.solvers, results.models, results.models_two_ranks)
            self.measure_coarse(kind, source, MODEL_ENTRIES)
            source += ["-block_size", str(plan.MODEL_BLOCK_SIZES.get(kind, 1)), "-random_solution", SMOOTH]
            self.count_by_ranks(kind, source)
            self.measure_costs(kind, source)
            self.race.run(kind, source)
        if "values" in self.settings.sections and kind == "poisson7":
            source = ["-problem", "poisson2d", "-size", str(self.scaled(plan.SQUARE_SIZE))]
            self.results.square["poisson5"] = self.measure(
                source, plan.gather(plan.SQUARE, self.solvers), MODEL_ENTRIES
            )
        if "growth" in self.settings.sections and kind in plan.GROWN_MODELS:
            wishes = plan.gather(plan.GROWING, self.solvers)
            for runs, factor in (self.results.small, 1), (self.results.grown, plan.GROWTH):
                source = ["-problem", plan.GROWN_MODELS[kind], "-size", str(self.size(kind, factor))]
                runs[kind] = self.measure(source, wishes, MODEL_ENTRIES)
        if "meshes" in self.settings.sections:
            for name, (edge, factor) in plan.REFINED.get(kind, {}).items():
                sizes = {"first": self.scaled(edge), "refined": factor * self.scaled(edge)}
                counts = {mesh: self.count(["-problem", name, "-size", str(size)]) for mesh, size in sizes.items()}
                self.results.meshes[name] = Run(counts)

    def measure_file(self, name: str, path: Path) -> None:
        if set(self.settings.sections) - plan.SELF_CONTAINED <= set(plan.RACE_SECTIONS) - {"race-folder"}:
            return
        source = ["-f", str(path)]
        fill = MAX_FILL * max(1, self.settings.patience)
        probe = f"-measure setup -pc_type icfp16 -pc_icfp16_levels 2 -pc_icfp16_max_fill {fill}"
        run = self.measurer.run(source, {"probe": probe})
        level = run["probe"]["level"]
        if level < 2:
            self.note(f"{name}: levels above {level:.0f} are left out, as they fill more than {fill:g} times.")
        solvers = [solver for solver in self.solvers if plan.SOLVERS[solver].level <= level]
        results = self.results
        self.compare(name, source, run["matrix"]["entries"], solvers, results.folder, results.folder_two_ranks)
        self.measure_coarse(name, source, run["matrix"]["entries"])

    def measure_system(self, name: str, path: Path) -> None:
        bare, solid = with_load(path), solid_options(path)
        self.measure_coarse(name, bare + solid, MODEL_ENTRIES)
        if solid and name in self.results.coarse:
            for source, wishes in (bare + solid, plan.WITH_MODES), (bare, plan.WITHOUT_MODES):
                self.results.coarse[name] |= self.measure(source, plan.gather(wishes, self.solvers), MODEL_ENTRIES)
        self.count_by_ranks(name, bare + solid)
        self.measure_costs(name, bare + solid)
        self.race.run(name, bare + solid)

    def measure_large_model(self, name: str) -> None:
        problem, *edges = plan.LARGE_MODELS[name]
        usual, large = (["-problem", problem, "-size", str(self.scaled(e)), "-random_solution", SMOOTH] for e in edges)
        self.race.run_large(name, large, usual)

    def measure_large_system(self, name: str, path: Path, usual: Path) -> None:
        self.race.run_large(name, with_load(path) + solid_options(path), with_load(usual) + solid_options(usual))

    def measure_kind(self, kind: str, files: Mapping[str, Path]) -> None:
        for folder, path in files.items():
            self.race.run_kind(folder, kind, kind_source(path))

    def measure_stokes(self) -> None:
        if not self.measurer.ex43.exists():
            self.note("Stokes is left out: the build did not find ex43.c among this PETSc's examples.")
            return
        edge = self.scaled(plan.STOKES_EDGE)
        try:
            self.results.stokes[f"ex43, {edge} × {edge}"] = stokes.compare(self.measurer, edge, self.settings)
        except Failure as failure:
            self.note(f"ex43 could not be measured: {failure}")

    def measure_nested(self) -> None:
        Nested(self.race, self.scaled).measure()

    def measure_coarse(self, name: str, source: list[str], entries: float) -> None:
        if "coarse" in self.settings.sections:
            wishes = plan.gather(plan.WITH_COARSE, self.solvers)
            self.results.coarse[name] = self.measure([*source, SMOOTH], wishes, entries)

    def count_by_ranks(self, name: str, source: list[str]) -> None:
        if "many-ranks" in self.settings.sections and self.measurer.launcher and name not in plan.NOT_ELLIPTIC:
            rtol = self.race.with_tolerance(Course(name, source)).rtol
            self.results.many_ranks[name] = many_ranks.measure(self.measurer, source, rtol, self.settings)

    def measure_costs(self, name: str, source: list[str]) -> None:
        if "costs" in self.settings.sections:
            rtol = self.race.with_tolerance(Course(name, source)).rtol
            self.results.costs[name] = costs.measure(self.measurer, source, rtol, self.settings)

    def count(self, source: list[str]) -> Figures:
        """A single solve with the coarse space, for its iterations."""
        line = f"{plan.SOLVERS['coarse'].options} -measure solve {self.settings.options}"
        return self.measurer.run([*source, "-random_solution", SMOOTH], {"coarse": line})["coarse"]

    def scaled(self, edge: float) -> int:
        return max(3, round(edge * self.settings.scale))

    def size(self, kind: str, factor: float = 1) -> int:
        return self.scaled(plan.MODEL_SIZES[kind] * factor ** (1 / 3))

    def model_file(self, kind: str) -> Path:
        path = self.settings.cache / f"{kind}-{self.size(kind)}.petsc"
        if not path.exists():
            try:
                from . import models
            except ImportError:
                raise Failure("the model problems need SciPy (on Debian and Ubuntu: python3-scipy)") from None
            progress(f"  writing {path}")
            path.parent.mkdir(parents=True, exist_ok=True)
            models.write(models.build(kind, self.size(kind)), path)
        return path

    def compare(
        self,
        name: str,
        source: list[str],
        entries: float,
        solvers: list[str],
        one_core: dict[str, Run],
        two_ranks: dict[str, Run],
    ) -> None:
        pairs = [pair for section in self.settings.sections for pair in plan.SECTIONS.get(section, [])]
        if "race-folder" in self.settings.sections and name not in plan.MODEL_SIZES:
            pairs += plan.RACE_FOLDER
        wishes = plan.gather(pairs, solvers)
        separate = {solver: wishes.pop(solver) for solver in plan.SEPARATE if solver in wishes}
        if wishes or separate:
            one_core[name] = self.measure(source, wishes, entries)
        for solver, quantities in separate.items():
            matrix = one_core[name]["matrix"]
            one_core[name][solver] = self.measure_apart(source, solver, quantities, matrix, entries)
        if self.two_ranks:
            two_ranks[name] = self.measure(source, plan.gather(plan.TWO_RANKS, solvers), entries, ranks=2)

    def measure_apart(
        self, source: list[str], solver: str, quantities: set[str], matrix: Figures, entries: float
    ) -> Figures:
        row_size = math.ceil(matrix["lower_entries"] / matrix["n"])
        more = f"-pc_hypre_pilut_factorrowsize {row_size}" if solver == "pilut" else ""
        limit = 5 + self.allowance(entries)
        try:
            return self.measure(source, {solver: quantities}, entries, time_limit=limit, more=more)[solver]
        except TooSlow as slow:
            return Figures(texts={"outcome": str(slow)})
        except Failure as failure:
            return Figures(texts={"outcome": "out of memory" if "memory" in str(failure) else f"failed: {failure}"})

    def allowance(self, entries: float) -> float:
        return self.settings.patience * max(LEAST_SECONDS, SECONDS_PER_MILLION * entries / 1e6)

    def measure(
        self,
        source: list[str],
        wishes: plan.Wishes,
        entries: float,
        ranks: int = 1,
        time_limit: float | None = None,
        more: str = "",
    ) -> Run:
        lines = {name: f"{self.line(name, wishes[name], self.allowance(entries), ranks)} {more}" for name in wishes}
        arguments = [*source, "-random_solution", "-repeats", str(self.settings.repeats)]
        return self.measurer.run(arguments, lines, ranks, time_limit)

    def line(self, name: str, quantities: set[str], allowance: float, ranks: int) -> str:
        solver = plan.SOLVERS[name]
        decisive = name in plan.DECISIVE and ranks == 1
        line = f"{solver.options} -measure {','.join(sorted(quantities))}"
        line += f" -measure_budget {allowance * (0.3 if decisive else 0.04)}"
        if not decisive and name != "fast":
            line += f" -measure_time_limit {allowance}"
        return f"{line} {self.settings.options}" if solver.ours else line
