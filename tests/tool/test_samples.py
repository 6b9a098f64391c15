"""Files written by other programs, against a plain reading of their text and their known contents."""

import os
import unittest
from pathlib import Path

from reading import ReaderTest

SAMPLES = Path(os.environ["ICFP16_DATA"], "file-samples")
VECTORS = {"ginkgo_rhs_array.mtx": 19, "lis_rhs_vector_coordinate.mtx": 100}


def data_lines(path):
    lines = [line.split() for line in path.read_text().lower().splitlines() if line.strip() and line[0] != "%"]
    return [[float(word.replace("d", "e")) for word in line] for line in lines]


def plain_reading(path):
    banner, (sizes, *lines) = path.read_text().lower().split("\n")[0], data_lines(path)
    if "array" in banner:
        places = [(i + 1, j + 1) for j in range(int(sizes[0])) for i in range(j, int(sizes[0]))]
        lines = [[*place, *line] for place, line in zip(places, lines, strict=True)]
    matrix = {}
    for i, j, value in (line for line in lines if len(line) == 3):
        matrix[i - 1, j - 1] = matrix.get((i - 1, j - 1), 0) + value
    return matrix | {(j, i): value for (i, j), value in matrix.items() if "symmetric" in banner}


@unittest.skipUnless(SAMPLES.is_dir(), "file-samples is not under ICFP16_DATA")
class Samples(ReaderTest):
    def test_matrix_market(self):
        paths = [path for path in SAMPLES.glob("*.m*") if path.name not in [*VECTORS, "cholmod_pattern.mtx"]]
        self.assertEqual(len(paths), 12)
        for path in paths:
            self.assert_reads({path.name: path}, plain_reading(path))
        self.assert_refuses([(SAMPLES / "cholmod_pattern.mtx", "a pattern file has no values")])

    def test_right_hand_sides(self):
        for name, n in VECTORS.items():
            self.assertEqual(
                self.read(SAMPLES / name, n)["rhs"], [[line[-1] for line in data_lines(SAMPLES / name)[1:]]]
            )
        lis = SAMPLES / "lis_extended_with_rhs.mtx"
        self.assertEqual(self.read(lis)["rhs"], [[line[1] for line in data_lines(lis)[-100:]]])

    def test_petsc_binary(self):
        for width in "int32-float64", "int64-float64", "int32-float32":
            system = self.read(SAMPLES / f"petsc_spd-real-{width}")
            row_sums = [sum(value for (i, _), value in system["matrix"].items() if i == row) for row in range(12)]
            self.assertEqual((len(system["matrix"]), system["matrix"][0, 0], system["rhs"]), (46, 4, [row_sums]))
        tiny = self.read(SAMPLES / "petsc_tiny_system_with_x0")
        self.assertEqual((len(tiny["matrix"]), tiny["rhs"], tiny["guess"]), (10, [[3, 4, 4, 3]], [[1, 1, 1, 1]]))
        speaker = self.read(SAMPLES / "slepc_speaker107m.petsc")
        self.assertEqual((speaker["n"], len(speaker["matrix"])), (107, 1697))
