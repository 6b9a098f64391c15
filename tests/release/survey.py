"""What the build in $ICFP16_BUILD offers, as lines of text. A later build must give every line of an earlier one.

So add to the commands here, and change none.
"""

from __future__ import annotations

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import BUILD, LAUNCHER, PLUGIN

TOOL = BUILD / "icfp16-solve"
KINDS = {bool: "flag", int: "number", float: "number", str: "string", list: "list", type(None): "null"}
MATRIX = "%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n2\n"

# In this order, since one reads what another has written.
COMMANDS = [
    "icfp16-solve -f A.mtx -o x.mtx",
    "icfp16-solve --f A.mtx --rhs x.mtx --compare --json",
    "icfp16-solve -problem poisson2d -size 4 -condition -json",
    "icfp16-solve -problem poisson3d -size 4 -pc_type icc -icfp16_replace_icc -pc_icfp16_levels 1",
    "icfp16-solve -problem elasticity -size 3 -pc_factor_shift_type NONZERO",
    "icfp16-solve -problem plate -size 3 -ksp_max_it 1 -ir_ksp_max_it 1",
    "icfp16-solve -f absent.mtx -json",
    "icfp16-solve -version",
    "icfp16-run --replace-icc true",
    "icfp16-run --print-plugin",
    "icfp16-run --version",
]


def run(folder: Path, *command: str | Path, check: bool = True) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=check)


def symbols(folder: Path) -> Iterator[str]:
    yield from re.findall(r"SONAME.*\[(.*)\]", run(folder, "readelf", "-d", PLUGIN).stdout)
    yield from re.findall(r" ([A-Za-z]\w+)$", run(folder, "nm", "-D", "--defined-only", PLUGIN).stdout, re.MULTILINE)


def tables(folder: Path) -> Iterator[str]:
    names = re.findall(r" [DR] ([A-Z]\w+s)$", run(folder, "nm", "-D", PLUGIN).stdout, re.MULTILINE)
    yield from run(folder, BUILD / "tests/release/print_tables", PLUGIN, *names).stdout.splitlines()


def options(folder: Path) -> Iterator[str]:
    """PETSc ignores the case of a choice."""
    text = run(folder, TOOL, "-help", "all").stdout
    for option, rest in re.findall(r"^ *(-(?:pc_icfp16|pc_factor|ksp_ir)_\w+)(.*)", text, re.MULTILINE):
        yield option
        for choices in re.findall(r"(?:choose one of\)|; one of)([\w ]*)", rest):
            yield from (f"{option} {choice}" for choice in choices.lower().split())


def flags(folder: Path) -> Iterator[str]:
    for program in TOOL, LAUNCHER:
        text = run(folder, program, "--help").stdout
        for flag in re.findall(r"(?:^ +|, )(-[a-z-]+)\b", text, re.MULTILINE):
            yield f"{program.name} {flag}"


def paths(value: object, path: str) -> Iterator[str]:
    """Each key of a JSON value, with its kind."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield from paths(member, f"{path}.{key}")
    else:
        yield f"{path}: {KINDS[type(value)]}"


def commands(folder: Path) -> Iterator[str]:
    """icfp16-solve warns of any option that had no effect."""
    (folder / "A.mtx").write_text(MATRIX)
    for command in COMMANDS:
        program, *arguments = command.split()
        result = run(folder, BUILD / program, *arguments, check=False)
        warned = ", with a warning" if "warning" in result.stderr.lower() else ""
        yield f"{command}: status {result.returncode}{warned}"


def keys(folder: Path) -> Iterator[str]:
    solve = [TOOL, "-problem", "poisson2d", "-size", "4", "-json"]
    yield from paths(json.loads(run(folder, *solve, "-compare", "-pc_icfp16_stats", "stats").stdout), "report")
    yield from paths(json.loads((folder / "stats").read_text()), "stats")
    yield from paths(json.loads(run(folder, *solve, "-condition", check=False).stdout), "report")
    yield from paths(json.loads(run(folder, TOOL, "-f", "absent.mtx", "-json", check=False).stdout), "refusal")
