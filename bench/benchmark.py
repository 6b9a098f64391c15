#!/usr/bin/python3
"""Measures icfp16 against ICC and other solvers, and says which of the project's goals are met.

sections:
  apply   PCApply, PCMatApply and memory against ICC, at levels 0 and 2
  setup   first and second set-up and peak memory against ICC
  solve   fast.opts against CG with ICC at levels 0 to 2
  values  the factor by value against our own levels, and relaxation
  peers   every figure of every solver
  ranks   the main solvers on two ranks
  growth  poisson7 and elasticity at ten times the size

examples:
  bench/benchmark.py --folder ~/matrices
  bench/benchmark.py --sections apply --problems tets --solvers fp16-0 icc-0
  bench/benchmark.py --load build/bench/results/results.json
"""

from __future__ import annotations

import argparse
import math
import time
from pathlib import Path

from harness.matrices import matrices_in
from harness.measurer import Failure, Measurer, add_build_option, progress, run_script
from speed import chart, plan
from speed.report import report
from speed.results import Results
from speed.session import Session, Settings


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add_build_option(parser)
    add("--folder", type=Path, help="a folder of matrices to measure beside the model problems")
    add("--sections", nargs="+", choices=plan.SECTION_NAMES, default=plan.SECTION_NAMES, metavar="NAME")
    problems = f"of {', '.join(plan.MODEL_SIZES)} and the folder's matrices; or `models`, or `folder`"
    add("--problems", nargs="+", default=["models", "folder"], metavar="NAME", help=problems)
    solvers = list(plan.SOLVERS)
    add("--solvers", nargs="+", choices=solvers, default=solvers, metavar="NAME", help=f"of {', '.join(solvers)}")
    add("--options", default="", help="more PETSc options for our solvers, as in --options='-pc_icfp16_layout panels'")
    add("--repeats", type=positive, default=5, help="the most samples of a set-up or solve (default: 5)")
    add(
        "--patience",
        type=positive,
        default=1,
        help="multiplies the time for repeats and slow peers, and the limit on fill",
    )
    add("--scale", type=positive, default=1, help="multiplies the edge of each model problem")
    add("--cache", type=Path, help="where the model problems are kept (default: BUILD/bench/models)")
    add("--output", type=Path, help="gets results.json, results.md and results.svg (default: BUILD/bench/results)")
    add("--load", type=Path, metavar="JSON", help="report saved results and measure nothing")
    return parser.parse_args()


def choose_problems(names: list[str], folder: Path | None) -> dict[str, Path | None]:
    """The file of each chosen matrix, and None for a model problem."""
    files = matrices_in(folder) if folder else {}
    if folder and not files:
        raise Failure(f"{folder} holds no matrix files")
    files = {(path.name if name in plan.MODEL_SIZES else name): path for name, path in files.items()}
    groups = {"models": list(plan.MODEL_SIZES), "folder": list(files)}
    chosen = [name for given in names for name in groups.get(given, [given])]
    unknown = [name for name in chosen if name not in files and name not in plan.MODEL_SIZES]
    if unknown or not chosen:
        raise Failure(f"neither a model problem nor a matrix of --folder: {', '.join(unknown or names)}")
    return {name: files.get(name) for name in chosen}


def measure(given: argparse.Namespace, saved: Path) -> Results:
    problems = choose_problems(given.problems, given.folder)
    measurer = Measurer(given.build)
    cache = given.cache or measurer.folder / "models"
    repeats = math.ceil(given.repeats)
    settings = Settings(given.sections, given.solvers, given.options, repeats, given.patience, given.scale, cache)
    session = Session(measurer, settings)
    if given.scale != 1 or given.options:
        session.note(f"The goals are not set for --scale {given.scale:g} --options='{given.options}'.")
    saved.parent.mkdir(parents=True, exist_ok=True)
    start = time.monotonic()
    for done, (name, path) in enumerate(problems.items()):
        progress(f"[{done + 1}/{len(problems)}, {time.monotonic() - start:.0f} s] {name}")
        if path:
            try:
                session.measure_file(name, path)
            except Failure as failure:
                session.note(f"{name} could not be measured: {failure}")
        else:
            session.measure_model(name)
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
    if results.models or results.folder:
        try:
            chart.draw(results, output / "results.svg")
        except Failure as failure:
            progress(f"No chart: {failure}")
    progress(f"The results are in {output}.")


if __name__ == "__main__":
    run_script(main)
