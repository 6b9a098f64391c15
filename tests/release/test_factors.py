"""The factors that options pin stay the same bit for bit. Add to factors.txt, and change none of its lines."""

import hashlib
import json
import random
import struct
import unittest
from collections import defaultdict
from pathlib import Path

from harness import SOURCE, TOOL, ProgramTest

Entries = dict[tuple[int, int], float]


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


class Fingerprints(ProgramTest):
    def fingerprint(self, matrix: str, *options: str) -> str:
        write_matrix(self.folder / "A.mtx", {"beam": beam, "weighted": weighted, "gram": gram}[matrix]())
        factor, stats = self.folder / "L", self.folder / "stats"
        words = [SOURCE / word if "/" in word else word for word in options]
        views = "-pc_icfp16_view_factor", f"binary:{factor}", "-pc_icfp16_stats", stats
        status, text = self.attempt(TOOL, "-f", "A.mtx", *words, "-ksp_type", "preonly", *views)
        self.assertIn(status, (0, 1), text)  # one application of the factor need not solve the system
        figures, digest = json.loads(stats.read_text()), checksum(factor.read_bytes())
        factor.unlink()
        stats.unlink()
        return f"shift {figures['shift']!r}, {figures['modifications']} modified, {digest}"

    def test_pinned_factors(self) -> None:
        for line in Path(__file__).with_name("factors.txt").read_text().splitlines():
            case, expected = line.split(": ")
            with self.subTest(case):
                self.assertEqual(self.fingerprint(*case.split()), expected)

    def test_level_zero_rescues_what_an_option_pins(self) -> None:
        """So each line for these matrices also shows that its option turns the rescue off."""
        for matrix in "beam", "weighted":
            rescued = self.fingerprint(matrix, "-pc_icfp16_preset", "none")
            self.assertNotEqual(rescued, self.fingerprint(matrix, "-pc_icfp16_precision", "fp16"))


if __name__ == "__main__":
    unittest.main()
