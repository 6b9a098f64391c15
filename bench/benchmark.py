#!/usr/bin/python3
"""Measures icfp16 against ICC and other solvers, and says which of the project's goals are met.

sections:
  apply       PCApply, PCMatApply and memory against ICC, at levels 0 and 2
  setup       first and second set-up and peak memory against ICC
  solve       fast.opts against CG with ICC at levels 0 to 2
  values      the factor by value against our own levels, and relaxation
  peers       every figure of every solver
  ranks       the main solvers on two ranks
  growth      poisson7 and elasticity at ten times the size
  coarse      the coarse correction against the factor alone
  meshes      its iterations on a finer mesh
  many-ranks  iterations, memory and messages of the bare type on more ranks than there are cores
  costs       set-ups, solves and blocks of fast.opts in MatMults, and its share of the memory bandwidth
  stokes      the bare type against hypre on the velocity block of PETSc's tutorial ex43
  nested      the bare type against level 0 in GAMG, bjacobi, asm, fieldsplit and bddc, and under Richardson and GMRES

sections of the race, which --race selects:
  race         fast.opts against ICC, GAMG, BoomerAMG and CHOLMOD, on the models and systems
  race-ranks   the same on two ranks, against block Jacobi with ICC, GAMG, BoomerAMG and MUMPS
  race-folder  as solve and against CHOLMOD, but only on the matrices of --folder
  race-series  ten solves with changing values, on the problems of --changing
  race-extras  the bare type under CG, and fast.opts without modes and with a factor in fp32 and fp64
  race-kinds   as race, on each folder of --kinds

only if --sections names it:
  race-large   the race at ten times the size: each system NAME10 beside a NAME, and two Laplacians

The race, coarse, costs and many-ranks take --systems. There NAME.petsc holds A and then b, and for a solid
NAME.modes holds its 3 or 6 rigid-body modes, all in PETSc's binary format with 32-bit indices.

A folder of --kinds holds matrices NAME.petsc of one size, without b, and perhaps NAME.modes. The block size is 6 for
shell and 3 for by_node. random_graph and power_law are compared across the folders, one of which may hold only them.

examples:
  bench/benchmark.py --folder ~/matrices
  bench/benchmark.py --race --systems ~/systems --folder ~/matrices
  bench/benchmark.py --sections race-large --systems ~/systems --peer-build build-conda
  bench/benchmark.py --sections race-kinds --kinds ~/kinds ~/larger-kinds ~/graphs
  bench/benchmark.py --sections apply --problems tets --solvers fp16-0 icc-0
  bench/benchmark.py --load build/bench/results/results.json
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Container, Iterable, Mapping
from dataclasses import fields
from pathlib import Path

from harness.matrices import matrices_in
from harness.measurer import Failure, Measurer, add_build_option, progress, run_script
from speed import chart, plan
from speed.plan import Settings
from speed.report import report
from speed.results import Results
from speed.session import Session

MODELS = [*plan.MODEL_SIZES, *plan.LARGE_MODELS]


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def whole(text: str) -> int:
    return math.ceil(positive(text))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add_build_option(parser)
    add("--peer-build", type=Path, metavar="FOLDER", help="a build with another PETSc, for the race's peers as well")
    add("--folder", type=Path, help="a folder of matrices to measure beside the model problems")
    add("--systems", type=Path, metavar="FOLDER", help="a folder of systems with their loads and modes")
    add("--kinds", nargs="+", type=Path, default=[], metavar="FOLDER", help="for race-kinds: a folder for each size")
    add("--sections", nargs="+", choices=plan.SECTION_NAMES, metavar="NAME", help="(default: all but race-large)")
    add("--race", dest="sections", action="store_const", const=plan.RACE_SECTIONS, help="all sections of the race")
    add(
        "--short",
        action="store_true",
        help="race, with single samples and --cutoff 1, and race-folder",
    )
    add("--cutoff", type=positive, help="the race stops a peer at this multiple of the best peer's time (default: 2)")
    add("--changing", nargs="+", default=plan.CHANGING, metavar="NAME", help="for race-series (default: heat simp)")
    problems = f"of {', '.join(MODELS)} and the files; or `models`, `folder`, `systems` or `kinds`"
    add("--problems", nargs="+", default=["models", "folder", "systems", "kinds"], metavar="NAME", help=problems)
    solvers = list(plan.SOLVERS)
    add("--solvers", nargs="+", choices=solvers, default=solvers, metavar="NAME", help=f"of {', '.join(solvers)}")
    add("--options", default="", help="more PETSc options for our solvers, as in --options='-pc_icfp16_layout panels'")
    add("--repeats", type=whole, default=5, help="the most samples of a set-up or solve (default: 5)")
    add(
        "--patience",
        type=positive,
        default=1,
        help="multiplies the time for repeats and slow peers, and the limit on fill",
    )
    add("--rank-counts", nargs="+", type=whole, default=plan.RANK_COUNTS, metavar="N", help="for many-ranks")
    add("--scale", type=positive, default=1, help="multiplies the edge of each model problem")
    add("--cache", type=Path, help="where the model problems are kept (default: BUILD/bench/models)")
    add("--output", type=Path, help="gets results.json, results.md and results.svg (default: BUILD/bench/results)")
    add("--load", type=Path, metavar="JSON", help="report saved results and measure nothing")
    given = parser.parse_args()
    given.sections = given.sections or (plan.SHORT_SECTIONS if given.short else plan.DEFAULT_SECTIONS)
    given.cutoff = given.cutoff or (1 if given.short else 2)
    if given.cutoff < 1:
        parser.error("a --cutoff below 1 could stop the best peer")
    return given


def files_in(folder: Path | None, taken: Container[str]) -> dict[str, Path]:
    files = matrices_in(folder) if folder else {}
    if folder and not files:
        raise Failure(f"{folder} holds no matrix files")
    return {(path.name if name in taken else name): path for name, path in files.items()}


def kinds_in(folders: Iterable[Path]) -> dict[str, dict[str, Path]]:
    """For each kind, its file in each folder."""
    kinds: dict[str, dict[str, Path]] = {}
    for folder in folders:
        for kind, path in files_in(folder, []).items():
            kinds.setdefault(kind, {})[str(folder)] = path
    return kinds


def choose_problems(names: list[str], groups: Mapping[str, Iterable[str]]) -> list[str]:
    chosen = [name for given in names for name in groups.get(given, [given])]
    unknown = [name for name in chosen if not any(name in group for group in groups.values())]
    if unknown or not chosen:
        raise Failure(f"neither a model problem nor a matrix of the given folders: {', '.join(unknown or names)}")
    return list(dict.fromkeys(chosen))


def measure_problem(session: Session, name: str, matrices: Mapping[str, Path], systems: Mapping[str, Path]) -> None:
    if name in plan.MODEL_SIZES:
        session.measure_model(name)
        return
    try:
        if name in plan.LARGE_MODELS:
            session.measure_large_model(name)
        elif name in matrices:
            session.measure_file(name, matrices[name])
        elif name.endswith("10") and name[:-2] in systems:
            session.measure_large_system(name, systems[name], systems[name[:-2]])
        elif name in systems:
            session.measure_system(name, systems[name])
    except Failure as failure:
        session.note(f"{name} could not be measured: {failure}")


def measure(given: argparse.Namespace, saved: Path) -> Results:
    matrices = files_in(given.folder, MODELS)
    systems = files_in(given.systems, [*MODELS, *matrices])
    kinds = kinds_in(given.kinds)
    problems = choose_problems(
        given.problems, {"models": MODELS, "folder": matrices, "systems": systems, "kinds": kinds}
    )
    measurer, peer_build = Measurer(given.build), Measurer(given.peer_build) if given.peer_build else None
    given.cache = given.cache or measurer.folder / "models"
    session = Session(measurer, Settings(*(getattr(given, field.name) for field in fields(Settings))), peer_build)
    if given.scale != 1 or given.options:
        session.note(f"The goals are not set for --scale {given.scale:g} --options='{given.options}'.")
    if "race-series" in given.sections and not set(given.changing) & (set(problems) - set(matrices)):
        session.note(f"No ten solves: --changing names no model or system of this run ({', '.join(given.changing)}).")
    if "race-kinds" in given.sections and not kinds:
        session.note("The kinds are left out: --kinds names no folder.")
    saved.parent.mkdir(parents=True, exist_ok=True)
    start = time.monotonic()
    if "stokes" in given.sections:
        session.measure_stokes()
    if "nested" in given.sections:
        session.measure_nested()
    for done, name in enumerate(problems):
        progress(f"[{done + 1}/{len(problems)}, {time.monotonic() - start:.0f} s] {name}")
        measure_problem(session, name, matrices, systems)
        session.measure_kind(name, kinds.get(name, {}))
        session.results.save(saved)  # an interrupted run keeps what it has
    progress(f"Measured in {time.monotonic() - start:.0f} s.")
    return session.results


def main() -> None:
    given = parse_arguments()
    output = given.output or (given.load.parent if given.load else given.build / "bench" / "results")
    results = Results.load(given.load) if given.load else measure(given, output / "results.json")
    print(report(results, every_matrix=len(results.folder) <= len(plan.MODEL_SIZES)), end="", flush=True)
    output.mkdir(parents=True, exist_ok=True)
    (output / "results.md").write_text(report(results, every_matrix=True), encoding="utf-8")
    if chart.has_figures(results):
        try:
            chart.draw(results, output / "results.svg")
        except Failure as failure:
            progress(f"No chart: {failure}")
    progress(f"The results are in {output}.")


if __name__ == "__main__":
    run_script(main)
