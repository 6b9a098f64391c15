"""MATLAB's .mat files, and Octave's text."""

import gzip
import os
import random
import struct
import tempfile
import zlib

from forms import WHOLE, B, N, zipped
from reading import WRITTEN, ReaderTest

SIGNED = {(0, 0): 1, (0, 1): 2, (1, 1): -100}
HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


def content(name):
    return (WRITTEN / name).read_bytes()


def element(kind, data, order="<"):
    return struct.pack(f"{order}2I", kind, len(data)) + data + bytes(-len(data) % 8 * (kind != 15))


def dense(rows, columns, values, order="<"):
    """A double array named A, whose values are stored as bytes, as MATLAB does where they fit."""
    parts = [
        (6, struct.pack(f"{order}2I", 6, 0)),
        (5, struct.pack(f"{order}2i", rows, columns)),
        (1, b"A"),
        (2, bytes(values)),
    ]
    return element(14, b"".join(element(kind, data, order) for kind, data in parts), order)


def in_pieces(seed):
    """WHOLE as shuffled triplets, each entry in two halves."""
    halves = [(i, j, value / 2) for (i, j), value in WHOLE.items()] * 2
    return random.Random(seed).sample(halves, len(halves))


def sparse_v4(entries, order="<"):
    rows = [*((i + 1, j + 1, value) for i, j, value in entries), (N, N, 0)]
    values = [row[k] for k in range(3) for row in rows]
    return struct.pack(f"{order}5I2s{len(values)}d", 2 + 1000 * (order == ">"), len(rows), 3, 0, 2, b"A", *values)


class Version4(ReaderTest):
    def test_triplets_in_any_order(self):
        self.assert_reads({seed: sparse_v4(in_pieces(seed), "<>"[seed % 2]) for seed in range(4)})

    def test_refusals(self):
        self.assert_refuses(
            [(sparse_v4([(N, 0, 1)]), "5 among the row indices"), (sparse_v4(in_pieces(0))[:-1], "cut short")]
        )


class MatFiles(ReaderTest):
    def test_versions(self):
        for name in "scipy-v4.mat", "scipy-problem.mat", "octave-v7.mat", "matio-v73.mat":
            self.assert_reads({name: WRITTEN / name, f"{name}.gz": gzip.compress(content(name))})
            self.assertEqual(self.read(WRITTEN / name, N)["rhs"], [B])

    def test_unsorted_rows_and_duplicates(self):
        entries = sorted(in_pieces(1), key=lambda entry: entry[1])
        starts = [sum(j < column for _, j, _ in entries) for column in range(N + 1)]
        parts = [(6, "I", [5, len(entries)]), (5, "i", [N, N]), (1, "B", b"A"), (5, "i", [i for i, _, _ in entries])]
        parts += [(5, "i", starts), (9, "d", [value for _, _, value in entries])]
        body = b"".join(element(kind, struct.pack(f"<{len(data)}{code}", *data)) for kind, code, data in parts)
        self.assert_reads({"version 5": HEADER + element(14, body)})

    def test_small_types_in_both_byte_orders(self):
        forms = {
            "little": HEADER + dense(2, 2, [1, 2, 3, 0]),
            "big": HEADER[:124] + b"\1\0MI" + dense(2, 2, [1, 2, 3, 0], ">"),
        }
        self.assert_reads(forms, {(0, 0): 1, (1, 0): 2, (0, 1): 3})

    def test_variables(self):
        several, problem = WRITTEN / "scipy-v5.mat", WRITTEN / "scipy-problem.mat"
        self.assert_refuses(
            [(several, "several matrices: K (no. 2, 4 x 4), M (no. 3, 4 x 4), Z"), (several, "with -variable")]
        )
        for name in "K", "M", "3":
            self.assert_reads({name: several}, flags=[f"-variable={name}"])
        self.assert_reads({"int16": several}, SIGNED, flags=["-variable=whole", "-as_stored"])
        for name in "Problem.aux.M", "M":
            self.assert_reads(
                {name: problem}, {place: 2 * value for place, value in WHOLE.items()}, flags=[f"-variable={name}"]
            )
        self.assert_refuses([(several, "Z: the values are complex")], flags=["-variable=Z"])
        self.assert_refuses([(problem, "Problem.title: it is no array of numbers")], flags=["-variable=title"])
        self.assert_refuses([(several, "no vectors for a matrix with 5 rows")], 5)

    def test_a_variable_inside_an_archive(self):
        self.assert_reads({"zip": zipped({"notes": "words", "m.mat": content("scipy-v5.mat")})}, flags=["-variable=K"])

    def test_damage_and_false_sizes(self):
        packed = zlib.compress(dense(2, 2, [1, 2, 3, 4]), 0)
        zeros = element(15, zlib.compress(dense(1 << 12, 1 << 12, 1 << 24)))
        self.assert_refuses(
            [
                (content("scipy-v4.mat")[:-8], "cut short"),
                (content("scipy-v5.mat")[:-8], "cut short"),
                (content("octave-v7.mat")[:-1], "cut short"),
                (content("matio-v73.mat")[:-100], "matio cannot read it"),
                (HEADER[:50], "cut short"),
                (HEADER, "it is empty"),
                (HEADER + element(15, packed.replace(b"\1\2\3\4", b"\1\2\3\5")), "damaged"),
                (HEADER + zeros * 12, "more than 200 times its size"),
                (HEADER + dense(100000, 100000, [1]), "damaged"),
                (HEADER + element(15, zlib.compress(dense(3, 3, [1] * 8))), "damaged"),
            ]
        )

    def test_random_damage_ends_no_process_and_leaves_no_file(self):
        generator = random.Random(4)
        with tempfile.TemporaryDirectory() as folder:
            for name in ["scipy-v4.mat", "scipy-v5.mat", "matio-v73.mat"] * 6:
                damaged = bytearray(content(name))
                for _ in range(1 + len(damaged) // 300):
                    damaged[generator.randrange(len(damaged))] = generator.choice([0, 1, 127, 255])
                self.assertIn(self.dump(bytes(damaged), env=os.environ | {"TMPDIR": folder}).returncode, [0, 2])
            self.assertEqual(os.listdir(folder), [])
        self.assert_refuses([(WRITTEN / "octave-v7.mat", "TMPDIR")], env=os.environ | {"TMPDIR": folder})


class OctaveText(ReaderTest):
    def test_a_system_among_other_variables(self):
        text = content("octave-system.txt")
        self.assert_reads({"as written": text, "CRLF": text.replace(b"\n", b"\r\n")})
        self.assertEqual(self.read(text, N)["rhs"], [B])

    def test_types(self):
        many = content("octave-many.txt")
        cases = {
            "dense": WHOLE,
            "model.parts{2}": WHOLE,
            "diagonal": {(0, 0): 1, (1, 1): 2},
            "whole": SIGNED,
            "single_table": SIGNED,
        }
        for name, expected in cases.items():
            self.assert_reads({name: many}, expected, flags=["-as_stored", f"-variable={name}"])
        self.assertEqual(self.read(many, N)["rhs"], [B])
        for name, message in {
            "imaginary": "complex",
            "cube": "3 dimensions",
            "model.parts{1}": "its type is string",
        }.items():
            self.assert_refuses([(many, message)], flags=[f"-variable={name}"])
        self.assert_refuses([(many, "several matrices: dense (no. 1, 4 x 4), diagonal")])

    def test_a_plain_comment_that_looks_like_a_name(self):
        self.assertEqual(self.read("# name: load\n# type: pressure\n1\n2\n3\n4\n", N)["rhs"], [[1, 2, 3, 4]])

    def test_refusals(self):
        text = content("octave-system.txt").decode()
        nested = "# name: s\n# type: scalar struct\n# length: 1\n" * 40
        self.assert_refuses(
            [
                (text.replace("nnz: 10", "nnz: 11"), "fewer values than it promises"),
                (text.replace("nnz: 10", "nnz: 9"), "more values than it promises"),
                (text.replace("nnz: 10", "nnz: 9000000000"), "the limit for each"),
                (text.replace("4 4 7", "5 4 7"), "the row index 5 is not between 1 and 4"),
                (text.replace("5.25", "NA"), "'NA' is not a number"),
                (text[: text.index("# name: A")], "no square matrix"),
                (nested, "nested more than 32 deep"),
                (b"Octave-1-L\0", "save it with -text or -v7"),
            ]
        )
