"""Runs icfp16-measure and reads its figures."""

from __future__ import annotations

import argparse
import json
import math
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# One thread a rank, and Open MPI's consent to root and to more ranks than cores. What the user has set comes first.
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",  # or each cut-off waits for ranks that have ended
}
# The last words of a measurer that has reached -measure_cutoff.
CUT_OFF = re.compile(r"icfp16-measure: cut off at a peak of (\d+)")


class Failure(Exception):
    """A cause that the user can act on."""


class TooSlow(Failure):
    """A run that was stopped at its time limit, with the most bytes that its solver had taken on a rank by then."""

    def __init__(self, message: str, peak: int) -> None:
        super().__init__(message)
        self.peak = peak


@dataclass
class Figures:
    """All samples of a configuration's figures. One that was not measured reads as NaN, and so do its ratios."""

    samples: dict[str, list[float]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> float:
        return statistics.median(self.samples.get(name, [math.nan]))

    def last(self, name: str) -> float:
        return self.samples.get(name, [math.nan])[-1]

    def happened(self, name: str) -> bool:
        return any(self.samples.get(name, []))

    def extend(self, later: Figures) -> None:
        self.texts.update(later.texts)
        for name, values in later.samples.items():
            self.samples.setdefault(name, []).extend(values)

    def add(self, name: str, value: str) -> None:
        if name == "stats":
            for key, item in json.loads(value).items():
                self.add(key, str(item))
            return
        try:
            number = float(value)
        except ValueError:
            self.texts[name] = value
        else:
            self.samples.setdefault(name, []).append(number)


class Run(dict[str, Figures]):
    """The figures of one matrix by configuration, with those of the matrix itself under "matrix"."""

    def __missing__(self, name: str) -> Figures:
        return Figures()


def physical_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def stay_in_memory() -> None:
    """Makes an allocation fail before the system has to kill a process, which might be another one."""
    limit = physical_memory() * 3 // 4
    resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def preset(name: str) -> str:
    return f'-options_file "{ROOT / "petsc-options" / name}"'


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def add_build_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build folder (default: build)")


def run_script(main: Callable[[], None]) -> None:
    try:
        main()
    except (Failure, OSError) as failure:
        progress(f"{Path(sys.argv[0]).name}: {failure}")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


class Measurer:
    def __init__(self, build: Path) -> None:
        self.folder = build.resolve() / "bench"
        self.program = self.folder / "icfp16-measure"
        if not self.program.exists():
            raise Failure(f"there is no {self.program}: run make, or name another build folder")
        settings = json.loads((self.folder / "build.json").read_text())
        self.launcher: list[str] = settings.pop("launcher")
        self.plugin: str = settings.pop("plugin")
        self.versions: dict[str, str] = settings
        self.eigen = self.folder / "libeigen_pc.so"
        self.ex43 = self.folder / "ex43"
        self.ex71 = self.folder / "ex71"

    @cached_property
    def packages(self) -> list[str]:
        """The external ones that this PETSc was built with."""
        listed = self.run(["-problem", "poisson2d", "-size", "2"], {})["matrix"].texts["packages"]
        return listed.replace("suitesparse", "cholmod").split(":")  # a newer PETSc lists the parts of SuiteSparse

    def has(self, package: str) -> bool:
        return not package or package in self.packages

    def run(
        self,
        arguments: Sequence[str],
        configurations: Mapping[str, str],
        ranks: int = 1,
        time_limit: float | None = None,
    ) -> Run:
        """Measures the named lines of options.

        The time limit is for a solver's set-ups and solves. A run with one is also kept within the machine's memory.
        """
        command = [*self.launcher, str(ranks)] if ranks > 1 else []
        command += [str(self.program), *arguments]
        if self.eigen.exists():
            command += ["-dll_append", str(self.eigen)]
        with tempfile.TemporaryDirectory() as scratch:
            lines, output = Path(scratch, "configurations"), Path(scratch, "figures")
            cutoff = f" -measure_cutoff {time_limit}" if time_limit else ""
            lines.write_text("".join(f"{line}{cutoff}\n" for line in configurations.values()))
            sys.stderr.write(execute([*command, "-configurations", str(lines), "-o", str(output)], time_limit))
            return read_figures(output.read_text(), list(configurations))


def execute(command: list[str], time_limit: float | None = None) -> str:
    """Returns all that the program printed."""
    done = subprocess.run(
        command,
        env={**ENVIRONMENT, **os.environ},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        preexec_fn=stay_in_memory if time_limit else None,
    )
    if cut_off := CUT_OFF.search(done.stdout):
        raise TooSlow(f"stopped after {time_limit:.0f} s", int(cut_off[1]))
    if done.returncode:
        raise Failure(cause_in(done.stdout) or f"the program ended with status {done.returncode}")
    return done.stdout


def cause_in(output: str) -> str:
    """The message of a PETSc error, without the banner before it and the traceback after it."""
    lines = [line.partition("PETSC ERROR: ")[2] for line in output.splitlines() if "PETSC ERROR: " in line]
    return ": ".join([line for line in lines if not line.startswith("---")][:2]) or output.strip()


def read_figures(text: str, names: list[str]) -> Run:
    run = Run()
    for line in text.splitlines():
        index, figure, value = line.split(" ", 2)
        name = names[int(index)] if int(index) >= 0 else "matrix"
        if figure == "unused":
            progress(f"warning: nothing read the option -{value} of {name}")
        else:
            run.setdefault(name, Figures()).add(figure, value)
    return run
