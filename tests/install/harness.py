"""Runs whole programs against the build folder in $ICFP16_BUILD, by default build/."""

from __future__ import annotations

import importlib.util
import math
import os
import re
import shlex
import subprocess
import tempfile
import unittest
from collections.abc import Sequence
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ICFP16_BUILD", SOURCE / "build")).resolve()
CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
PETSC = Path(CACHE["PETSC_LIBDIR"]).parent
PLUGIN = BUILD / "libicfp16.so"
LAUNCHER = BUILD / "icfp16-run"
TOOL = BUILD / "icfp16-solve"
HOST = BUILD / "tests/install/host"
SYSTEM_PYTHON = "/usr/bin/python3"  # the one that sees Debian's Python packages
FACTOR_STATS = r'"precision": *"fp16"'
NO_PRESET = "-pc_icfp16_preset none"  # for FACTOR_STATS, since auto may store its factor in any precision
STATS = f"-pc_icfp16_stats {NO_PRESET}"
RANKS = (1, 2) if "MPIEXEC_EXECUTABLE" in CACHE else (1,)

# With these, and a build folder two levels below the source as in CI, a test's own build finds its objects in ccache.
SAME_FLAGS = [f"-D{name}={CACHE[name]}" for name in ("CMAKE_BUILD_TYPE", "ICFP16_WERROR")]

# The tests start builds of their own, which must not inherit the variables of `make test`.
os.environ.pop("MAKEFLAGS", None)


def relative_difference(ours: Sequence[float], reference: Sequence[float]) -> float:
    return math.dist(ours, reference) / math.hypot(*reference)


def require_modules(*names: str) -> None:
    """Fails as an import would, without the time and the side effects of one."""
    for name in names:
        if not importlib.util.find_spec(name):
            raise ModuleNotFoundError(f"No module named {name!r}")


def mpiexec(ranks: int) -> list[str]:
    return [CACHE["MPIEXEC_EXECUTABLE"], "-n", str(ranks)] if ranks > 1 else []


class ProgramTest(unittest.TestCase):
    """Each test works in an empty folder of its own, outside the checkout."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="icfp16-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name).resolve()

    def attempt(self, *command: str | Path, **environment: str | Path) -> tuple[int, str]:
        """The command's exit status, and both its output streams."""
        result = subprocess.run(
            command,
            cwd=self.folder,
            env={**os.environ, **environment},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        return result.returncode, result.stdout

    def output(self, *command: str | Path, **environment: str | Path) -> str:
        """The output of a command that must succeed."""
        status, text = self.attempt(*command, **environment)
        self.assertEqual(status, 0, f"\n{shlex.join(map(str, command))}\n{text}")
        return text

    def number(self, pattern: str, text: str) -> float:
        """The number that follows the pattern's last match."""
        matches = re.findall(pattern + r" *([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)", text)
        self.assertTrue(matches, f"no number after {pattern!r} in:\n{text}")
        return float(matches[-1])

    def solve_with_plugin(self, ranks: int, *command: str | Path, options: str = STATS) -> str:
        """The output of a command under icfp16-run, which must have made a half-precision factor."""
        text = self.output(*mpiexec(ranks), LAUNCHER, *command, PETSC_OPTIONS=options, XDG_CACHE_HOME=self.folder)
        self.assertRegex(text, FACTOR_STATS)
        return text

    def solve_with_default(self, ranks: int, *command: str | Path, view: str = "-ksp_view") -> str:
        """The same with the type's default preset, whatever that chooses."""
        text = self.output(*mpiexec(ranks), LAUNCHER, *command, PETSC_OPTIONS=view, XDG_CACHE_HOME=self.folder)
        self.assertIn("preset auto", text)
        return text

    def solve_with_package(self, ranks: int, *script: str | Path) -> str:
        """The same for a script that registers the plugin itself."""
        settings = {"PYTHONPATH": BUILD / "python", "PETSC_OPTIONS": STATS, "XDG_CACHE_HOME": self.folder}
        text = self.output(*mpiexec(ranks), SYSTEM_PYTHON, "-B", *script, **settings)
        self.assertRegex(text, FACTOR_STATS)
        return text

    def commit(self, folder: Path) -> None:
        """Makes the folder a git repository."""
        git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in "init -b main", "add .", "commit --no-gpg-sign -m source":
            self.output(*git, *step.split())

    def compile(self, source: Path, *flags: str | Path, petsc: Path = PETSC) -> Path:
        """Builds a program that knows nothing of the plugin, as a user of this PETSc would."""

        def ask(*question: str) -> list[str]:
            return shlex.split(self.output("pkg-config", *question, petsc / "lib/pkgconfig/PETSc.pc"))

        program = self.folder / source.stem
        search_path = f"{petsc}/bin:{os.environ['PATH']}"
        compiler = ask("--variable=ccompiler" if source.suffix == ".c" else "--variable=fcompiler")
        command = [*compiler, source, *flags, *ask("--cflags", "--libs"), "-lm"]
        self.output(*command, f"-Wl,-rpath,{petsc}/lib", "-o", program, PATH=search_path)
        return program
