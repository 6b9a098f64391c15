#!/usr/bin/python3
"""Prints Tables 2 to 6 of Scott and Tůma's paper as Markdown, with our figures and ICC's beside the published ones."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

from harness.markdown import section
from harness.matrices import matrices_in
from harness.measurer import Failure, Figures, Measurer, add_build_option, progress, run_script
from paper import tables

COLLECTION = "https://sparse.tamu.edu"


def lacking(folder: Path, files: dict[str, Path]) -> str:
    absent = [row for row in tables.published(2) if row["matrix"] not in files]
    advice = f"They are published in the SuiteSparse Matrix Collection. Put them in {folder}, in Matrix Market form."
    links = "\n".join(f"- {row['matrix']}: {COLLECTION}/{row['group']}/{row['matrix']}" for row in absent)
    return section("Matrices not in the folder", advice, links)


def plan(numbers: list[int], names: list[str]) -> set[tuple[str, str]]:
    """The runs that the tables will ask for."""
    runs = set()

    def note(name: str, options: str) -> Figures:
        runs.add((name, options))
        return Figures()

    for number in numbers:
        tables.render(number, names, note)
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the paper's matrices under their names, as in bcsstk24.mtx.gz")
    add_build_option(parser)
    parser.add_argument("--tables", nargs="+", type=int, choices=tables.TABLES, default=list(tables.TABLES))
    given = parser.parse_args()

    files = matrices_in(given.folder)
    measurer = Measurer(given.build)
    total = len(plan(given.tables, list(files)))
    missing = lacking(given.folder, files)
    if not total:
        raise Failure(f"{given.folder} has no matrix of these tables.\n\n{missing.rstrip()}")

    @functools.cache
    def measure(name: str, options: str) -> Figures:
        progress(f"[{measure.cache_info().misses}/{total}] {name} {options.removeprefix(tables.REFINEMENT).strip()}")
        run = measurer.run(["-f", str(files[name])], {"solver": options} if options else {})
        return run["solver" if options else "matrix"]

    print(f"{missing}{tables.LEGEND}\n", flush=True)
    for number in given.tables:
        print(tables.render(number, list(files), measure), end="", flush=True)


if __name__ == "__main__":
    run_script(main)
