"""Checksums of the factors that options pin, as lines like those of survey.py. Add to the cases, and change none."""

import hashlib
import json
import random
import struct
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from harness import CACHE
from survey import TOOL, run

Entries = dict[tuple[int, int], float]
FP16 = "-pc_icfp16_precision fp16"

# The default rescues the factors of the beam and the weighted grid, so there each option must also turn that off.
CASES = [
    ("beam", FP16),
    ("beam", "-options_file petsc-options/paper.opts"),
    ("beam", "-pc_icfp16_precision bf16"),
    ("beam", "-pc_icfp16_arithmetic fp16"),
    ("beam", "-pc_icfp16_arithmetic fp32"),
    ("beam", "-pc_icfp16_scaling l2"),
    ("beam", "-pc_icfp16_scaling equilibrate"),
    ("beam", "-pc_icfp16_shift_initial 0.01"),
    ("beam", "-pc_icfp16_shift_start 0"),
    ("beam", "-pc_factor_shift_amount 0.01"),
    ("beam", "-pc_factor_shift_type positive_definite"),
    ("beam", "-pc_icfp16_gmw_beta 10"),
    ("weighted", FP16),
    ("weighted", "-pc_icfp16_scaling l2 -pc_icfp16_levels 1"),
    ("gram", FP16),
    ("gram", f"{FP16} -pc_icfp16_levels 1 -pc_icfp16_ordering rcm"),
    ("gram", "-options_file petsc-options/paper.opts"),
    ("gram", "-pc_icfp16_gmw_beta 0.5 -pc_icfp16_levels 2"),
    ("gram", "-pc_icfp16_arithmetic fp64 -pc_icfp16_scaling diagonal -pc_icfp16_shift_start 0.003"),
    ("gram", "-pc_icfp16_precision fp64 -pc_icfp16_levels 1"),
]


def gram_of(rows: list[dict[int, float]]) -> Entries:
    """The lower triangle of B'B."""
    entries: Entries = defaultdict(float)
    for row in rows:
        for i, j in ((i, j) for i in row for j in row if j <= i):
            entries[i, j] += row[i] * row[j]
    return entries


def beam(n: int = 200) -> Entries:
    """Fourth differences with a varying stiffness. The factor is complete, so only rounding makes it break down."""
    curvatures = [{j: w for j, w in ((i - 1, 1), (i, -2), (i + 1, 1)) if 0 <= j < n} for i in range(n)]
    return gram_of([{j: w * (1 + i % 5 / 7) for j, w in row.items()} for i, row in enumerate(curvatures)])


def weighted(side: int = 10) -> Entries:
    """A grid with a few unknowns in much smaller units, which leave their neighbours a tiny diagonal after scaling."""
    n = side * side
    unit = [1e5 if i % 7 == 0 else 1 for i in range(n)]
    edges = [(i, j) for i in range(n) for j in (i + 1, i + side) if j < n]
    return gram_of([{0: unit[0]}, *({i: unit[i], j: -unit[j]} for i, j in edges)])


def gram(nodes: int = 60, width: int = 3) -> Entries:
    """Far from diagonally dominant: at level 1 it needs several shifts even in fp64."""
    uniform = random.Random(1).random  # the one method whose sequence Python keeps
    rows = []
    for node in range(nodes):
        joined = node, int(nodes * uniform()), int(nodes * uniform())
        rows += [{width * k + j: uniform() - 0.2 for k in joined for j in range(width)} for _ in range(width)]
    return gram_of(rows)


def write_matrix(path: Path, entries: Entries) -> None:
    n = 1 + max(entries)[0]
    lines = [f"{i + 1} {j + 1} {value!r}\n" for (i, j), value in entries.items()]
    path.write_text(f"%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {len(lines)}\n{''.join(lines)}")


def checksum(binary: bytes) -> str:
    """Of a Mat in PETSc's format, whatever the width of its indices."""
    index = "i" if any(binary[:4]) else "q"
    _, n, _, entries = struct.unpack_from(f">4{index}", binary)
    indices = struct.unpack_from(f">{4 + n + entries}{index}", binary)
    return hashlib.sha256(repr(indices).encode() + binary[-8 * entries :]).hexdigest()[:16]


def describe(folder: Path, matrix: str, options: str) -> str:
    write_matrix(folder / "A.mtx", {"beam": beam, "weighted": weighted, "gram": gram}[matrix]())
    (folder / "L").unlink(missing_ok=True)
    words = [Path(CACHE["CMAKE_HOME_DIRECTORY"], word) if "/" in word else word for word in options.split()]
    factorize = [TOOL, "-f", "A.mtx", *words, "-ksp_type", "preonly", "-pc_icfp16_view_factor", "binary:L", "-json"]
    stats = json.loads(run(folder, *factorize, check=False).stdout)["factor"]
    return f"shift {stats['shift']!r}, {stats['modifications']} modified, {checksum((folder / 'L').read_bytes())}"


def factors(folder: Path) -> Iterator[str]:
    return (f"{matrix} {options}: {describe(folder, matrix, options)}" for matrix, options in CASES)
