"""Lists of entries as text: plain triplets, and those of hypre, Abaqus, AMGX and PETSc."""

import gzip
import random
import struct
import tempfile

from forms import GUESS, LOWER, WHOLE, B, N, market, multiply, tar, triplets
from reading import WRITTEN, ReaderTest

IN_BLOCKS = {(i, j): WHOLE.get((i, j), 0.0) for i in range(N) for j in range(N)}


def lines(values):
    return "".join(f"{value}\n" for value in values)


class Triplets(ReaderTest):
    def test_forms(self):
        self.assert_reads(
            {
                "from 0": triplets(WHOLE, 0),
                "from 1": triplets(WHOLE),
                "one triangle, after comments": "# name: K\n% i j value\n" + triplets(LOWER),
                "NumPy's savetxt": WRITTEN / "numpy-triplets.txt",
                "Octave's save -ascii": WRITTEN / "octave-triplets.txt",
                "a last line for spconvert": triplets(WHOLE) + "4 4 0\n",
                "commas and a title": '"row","col","value"\r\n' + triplets(WHOLE, line="{},{},{}\r\n"),
                "named columns, as pandas writes": ",data,row,col\n" + triplets(WHOLE, 0, "9,{2},{0},{1}\n"),
                "a spreadsheet's": "I;J;Value;Remark\n" + triplets(WHOLE, line='"{}";"{}";"{}";\n;;;\n'),
                "R's write.csv": '"","i","j","x"\n' + triplets(WHOLE, line='"9",{},{},{}\n'),
                "x beside the values": "i,j,x,value\n" + triplets(WHOLE, line="{},{},9,{}\n"),
                "semicolons": triplets(WHOLE, line="{} ; {}; {}; # note\n"),
            }
        )

    def test_random_matrices_from_either_base(self):
        generator = random.Random(5)
        for trial in range(10):
            n = generator.randint(1, 9)
            places = [(i, i) for i in range(n)] + [(generator.randrange(n), generator.randrange(n)) for _ in range(n)]
            matrix = {place: generator.randint(1, 30) for place in generator.sample(places, len(places))}
            self.assert_reads(
                {trial: triplets(matrix, trial % 2)},
                matrix,
                flags=["-as_stored"] + [f"-base={trial % 2}"] * (len(matrix) == 3),
            )

    def test_an_unclear_base(self):
        self.assert_refuses(
            [("2 2 1.\n3 3 1.\n", "say which with -base"), ("0 1 1.\n1 2 1.\n", "least column index 1")]
        )
        for base in 0, 1:
            self.assert_reads({base: "2 2 5.\n"}, {(2 - base, 2 - base): 5}, flags=[f"-base={base}"])
        self.assert_refuses([(triplets(WHOLE, 0), "-base 1: it has the index 0")], flags=["-base=1"])

    def test_refusals(self):
        self.assert_refuses(
            [
                ('"","i","j"\n"1",1,1\n"2",2,1\n', "names rows and columns, but no values"),
                ("1,1,2\n2,2,2,5\n", "line 2: '5' is one item more than the lines before have"),
                ("1 1 2\n2 2\n", "line 2: the line lacks a number"),
                ("1,1,2\n2,,2\n", "line 2: the line lacks a number"),
                ("1,1,2\n#REF!,2,2\n", "line 2: '#REF!' is not a number"),
                ("1 1.5 2\n", "line 1: 1.5 is not an index"),
                ("1 -1 2\n", "the negative index -1"),
                ("1 1 4\n1 2 1\n2 1 1\n2 2 4\n2 3 1\n", "its last row, 3, has no entries: the file is cut short"),
                ("1 1 nan\n", "not finite"),
                ("1 1 1\n3000000000 1 1\n", "is not an index"),
                ("1 1 1\n5000000 1 1\n", "5000000 rows, but there are only 2 entries"),
            ]
        )
        self.assert_refuses([("1 1 1\n" * 9000, "not enough memory")], flags=["-memory=140000"])
        self.assert_refuses([(triplets(WHOLE), "-variable A: there is nothing to choose from")], flags=["-variable=A"])

    def test_an_unknown_format_gets_the_known_ones(self):
        for name in "Matrix Market", ".npz", ".mat", "triplets", "hypre", "Abaqus", "AMGX", "Octave", "PETSc", "Boeing":
            self.assert_refuses([("<matrix/>\n", name)])
        self.assert_refuses([(source, "The known formats are") for source in [b"\0\1\2", b"\x89HDF\r\n", "words\n"]], N)


class Hypre(ReaderTest):
    def setUp(self):
        super().setUp()
        self.parts = [path.read_bytes() for path in sorted(WRITTEN.glob("hypre-three-A.*"))]

    def write(self, parts, ending=""):
        for number, part in parts.items():
            (self.folder / f"A.{number:05}{ending}").write_bytes(part)
        return self.folder / f"A.{min(parts):05}{ending}"

    def test_written_by_hypre(self):
        for name in "one-{}.00000", "one-{}", "three-{}", "three-{}.00000", "three-{}.00002":
            self.assert_reads({name: WRITTEN / f"hypre-{name.format('A')}"})
            self.assertEqual(self.read(WRITTEN / f"hypre-{name.format('b')}", N)["rhs"], [B])

    def test_joined_or_compressed_parts(self):
        self.assert_reads(
            {"cat": b"".join(self.parts), "gzip": self.write(dict(enumerate(map(gzip.compress, self.parts))), ".gz")}
        )

    def test_parts_in_an_archive(self):
        members = {f"run/{path.name[-7:]}": path.read_bytes() for path in sorted(WRITTEN.glob("hypre-three-*"))}
        backwards = tar(dict(reversed(members.items())))
        packed = tar({f"{name}.gz": gzip.compress(part) for name, part in members.items()})
        for source in tar(members), backwards, packed:
            self.assertEqual((self.read(source)["matrix"], self.read(source, N)["rhs"]), (WHOLE, [B]))
        others = tar(members | {"M.00000": market({(0, 0): 1.0}), "M.00001": market(WHOLE)})
        for name in "A", "run/A.00002", "M.00001":
            self.assert_reads({name: others}, flags=[f"-variable={name}"])
        del members["run/A.00002"]
        self.assert_refuses([(others, "holds both"), (tar(members), "is one missing?")])

    def test_an_empty_part_is_no_matrix(self):
        self.assert_refuses([(source, "a part without rows") for source in ("0 -1 0 -1\n", self.parts[1])])

    def test_numbered_files_of_another_format_stay_apart(self):
        self.assert_reads({"first": self.write({0: market(WHOLE).encode(), 1: market(LOWER).encode()})})

    def test_parts_that_are_missing_or_stale(self):
        self.assert_refuses([(self.parts[0], "is one missing?"), (self.parts[2], "is a part missing?")])
        self.assert_refuses([(self.write({0: self.parts[0], 2: self.parts[2]}), "is one missing?")])
        self.assert_refuses(
            [(self.write(dict(enumerate([*self.parts, self.parts[2]]))), "in its 4 parts, taken as one file")]
        )
        self.assert_refuses(
            [("0 2000000000 0 2000000000\n0 0 1\n", "it claims"), ("0 2 0 2\n0 0 4.\n1 1 4.\n", "cut short")]
        )

    def test_vectors(self):
        vector = (WRITTEN / "hypre-one-b.00000").read_text()
        self.assert_refuses(
            [(vector.replace("1 4\n", "1 6\n"), "ends before row 5"), (vector + "5 1.\n", "goes on")], N
        )
        self.assertEqual(self.read("0 3\n0 1\n1 2\n2 3\n", N)["rhs"], [[0, 0, 1, 2], [3, 1, 2, 3]])

    def test_vectors_whose_range_ends_past_the_last_row(self):
        def part(first, end):
            return f"{first} {end}\n" + lines(f"{row} {B[row]:.14e}" for row in range(first, end))

        parts = self.write(dict(enumerate(part(*bounds).encode() for bounds in [(0, 1), (1, 1), (1, N)])))
        for source in part(0, N), parts:
            self.assertEqual(self.read(source, N, flags=["-modes"])["rhs"], [B])
        self.assert_refuses([(part(0, 3), "have 3 rows"), (part(0, 2) + part(3, N), "the row index is 3 in place")], N)


class Abaqus(ReaderTest):
    @staticmethod
    def matrix_input(matrix, labels):
        return "".join(
            "{},{}, {},{}, {: .15e}\n".format(*labels[i], *labels[j], value) for (i, j), value in matrix.items()
        )

    def test_rows_are_the_pairs_in_order(self):
        for labels, block_size in [
            ([(7, 1), (7, 2), (999999999, 1), (999999999, 2)], 2),
            ([(1, 11), (2, 11), (3, 11), (5, 11)], 1),
            ([(-2, 1), (-1, 1), (1, 1), (1, 6)], 0),
            ([(1, 1), (1, 2), (2, 1), (2, 3)], 0),
        ]:
            mixed = {(place if k % 2 else place[::-1]): value for k, (place, value) in enumerate(LOWER.items())}
            for matrix in LOWER, mixed, WHOLE:
                system = self.read(self.matrix_input(matrix, labels))
                self.assertEqual((system["matrix"], system["block_size"], system["note"]), (WHOLE, block_size, ""))

    def test_an_unsymmetric_matrix_with_no_last_diagonal(self):
        matrix = {(0, 0): 1, (1, 0): 2, (0, 1): 3}
        self.assert_reads({"full": self.matrix_input(matrix, [(1, 1), (2, 1)])}, matrix)

    def test_loads(self):
        head = "** Assembled nodal loads\n*CLOAD, REAL\n"
        self.assertEqual(self.read(head + "1 1.5\n3 -2.25\n4 1e-3\n", N)["rhs"], [B])
        self.assert_refuses(
            [
                (head + "1,1, 1.5\n", "must both have"),
                (head + "5 1.\n", "between 1 and 4"),
                ("*CLOAD, IMAGINARY\n", "must be real"),
            ],
            N,
        )
        with tempfile.NamedTemporaryFile("w") as matrix:
            print(self.matrix_input(LOWER, [(-1, 1), (3, 1), (3, 2), (10, 1)]), file=matrix, flush=True)
            flags = [f"-matrix={matrix.name}"]
            loads = f"{head}10,1, 1e-3\n-1,1,  1.5\n3,2, -2.25\n{head}3,1, 1\n"
            self.assertEqual(self.read(loads, N, flags=flags)["rhs"], [B, [0, 1, 0, 0]])
            self.assert_refuses(
                [(head + "3,3, 1\n", "no degree of freedom 3 at node 3"), (head + "1 1\n", "must both have")],
                N,
                flags=flags,
            )

    def test_refusals(self):
        self.assert_refuses(
            [
                ("1,1, 1,1, 1.\n2,1, 2,1\n", "line 2: the line lacks a number"),
                ("1,1, 1,1, inf\n", "not finite"),
                ("1,0, 1,0, 1.\n", "no node 1 with a dof 0"),
                ("2,1, 1,1, 1.\n", "no entry lies on the diagonal"),
            ]
        )


class Amgx(ReaderTest):
    @staticmethod
    def text(words, matrix=WHOLE, **options):
        return market(matrix, **options).replace("\n", f"\n{words}\n% a comment\n", 1)

    def test_vectors(self):
        for words, appendix, expected in [
            ("%%AMGX rhs", [N, *B], ([B], [])),
            ("%%NVAMG 1 1 sorted rhs solution", [N, *B, N, *GUESS], ([B], [GUESS])),
            ("%%amgx rhs solution", [*B, " ".join(map(str, GUESS))], ([B], [GUESS])),
            ("%%AMGX solution", [N, *GUESS], ([], [])),
        ]:
            system = self.read(self.text(words) + lines(appendix))
            self.assertEqual((system["matrix"], system["rhs"], system["guess"]), (WHOLE, *expected))
        self.assertEqual(self.read(self.text("%%AMGX rhs") + lines([N, *B]), N)["rhs"], [B])

    def test_a_diagonal_apart(self):
        others = {(i, j): value for (i, j), value in IN_BLOCKS.items() if i // 2 != j // 2}
        lower = {(i, j): value for (i, j), value in others.items() if i > j}
        for matrix, symmetry in (others, "general"), (lower, "symmetric"):
            source = self.text("%%NVAMG 2 2 diagonal rhs", matrix, symmetry=symmetry)
            system = self.read(source + "4 -1.5 -1.5 5.25 \n300 -2e-3 -2e-3 7 \n" + lines([N, *B]))
            self.assertEqual((system["matrix"], system["block_size"], system["rhs"]), (IN_BLOCKS, 2, [B]))

    def test_base_0(self):
        self.assert_reads(
            {"before the banner": "%%AMGX base0\n" + market(WHOLE).split("\n")[0] + "\n4 4 10\n" + triplets(WHOLE, 0)}
        )

    def test_binary(self):
        words = struct.pack("<9I5i", 1, 1, 1, 0, 1, 2, 2, 2, 2, 0, 1, 2, 1, 0)
        source = b"%%NVAMGBinary\n" + words + struct.pack("<24d", *range(1, 17), *B, *GUESS)
        rows = [[9, 10, 1, 2], [11, 12, 3, 4], [5, 6, 13, 14], [7, 8, 15, 16]]
        system = self.read(source)
        self.assertEqual([value for _, _, value in system["entries"]], [value for row in rows for value in row])
        self.assertEqual((system["block_size"], system["rhs"], system["guess"]), (2, [B], [GUESS]))
        self.assert_refuses([(source[:-8], "does not fit its header"), (source[:20], "ends inside its header")])

    def test_refusals(self):
        self.assert_refuses(
            [
                (self.text("%%AMGX rhs") + lines([N, *B[1:]]), "ends before all of its right-hand side"),
                (self.text("%%AMGX rhs") + lines([N, *B, 1]), "goes on"),
                (self.text("%%AMGX 2 1"), "the blocks must be square"),
                (self.text("%%AMGX 3"), "blocks of 3 do not fit 4 rows"),
            ]
        )


class PetscText(ReaderTest):
    """views.c reads what this PETSc writes. Here are choices among objects, and damage."""

    MAT = "Mat Object: K 1 MPI process\n  type: seqaij\nrow 0: (0, 2.)  (1, -1.) \nrow 1: (0, -3.)  (1, 4.) \n"
    SCRIPT = "% Size = 2 2 \nzzz = zeros(2,3);\nzzz = [\n1 1  2.0e+00\n2 2  4.0e+00\n];\n K = spconvert(zzz);\n"

    @staticmethod
    def vec(name, *values):
        return f"Vec Object: {name} 2 MPI processes\n  type: mpi\nProcess [0]\n" + "Process [1]\n".join(
            f"{x}\n" for x in values
        )

    def test_sbaij_blocks_without_their_zeros(self):
        rows = ["(0, 4.) (1, 1.) (3, 2.)", "(0, 1.) (1, 5.)", "(2, 6.)", "(3, 7.)"]
        source = "Mat Object: 1 MPI process\n  type: seqsbaij\n" + lines(f"row {i}: {r}" for i, r in enumerate(rows))
        stored = {(0, 0): 4, (0, 1): 1, (0, 3): 2, (1, 0): 1, (1, 1): 5, (2, 2): 6, (3, 3): 7}
        self.assert_reads({"sbaij": source}, stored | {(3, 0): 2})
        self.assert_reads({"aij": source.replace("sbaij", "aij")}, stored)
        self.assert_reads({"as stored": source}, stored, flags=["-as_stored"])

    def test_several_objects(self):
        b, x = self.vec("b", 1, 2), self.vec("", 3, 4)
        system = self.read(self.MAT + b + x)
        self.assertEqual(
            (multiply(system["matrix"], [1, 10]), system["rhs"], system["guess"]), ([-8, 37], [[1, 2]], [[3, 4]])
        )
        self.assertIn("six digits", system["note"])
        self.assertEqual(self.read(b + x, 2)["rhs"], [[1, 2], [3, 4]])
        self.assertEqual(self.read(self.MAT + b + x, 2, flags=["-variable=3"])["rhs"], [[3, 4]])
        self.assertEqual(self.read(self.MAT + b + self.MAT.replace("K", "M"), flags=["-variable=M"])["rhs"], [])
        self.assert_refuses(
            [(self.MAT * 2, "several matrices: K (no. 1, 2 x 2), K (no. 2"), (self.SCRIPT * 2, "several")]
        )
        self.assert_refuses(
            [(self.MAT + b + x, "b (no. 2, 2 x 1), Vec (no. 3"), (b + self.vec("", 1), "differ in length")], 2
        )

    def test_refusals(self):
        self.assert_refuses(
            [
                (self.MAT[: self.MAT.index("row 1")], "1 x 2"),
                (self.MAT[:-4], "line 4: an entry is not of the form"),
                (self.MAT.replace("row 1", "row 2"), "'row 1:' was expected"),
                (self.MAT.replace("2.)", "2. + 1. i)"), "'2. + 1. i' is not a number"),
                (self.MAT.replace("row 0", "rows=2, cols=2"), "ascii_info has no values"),
                (self.SCRIPT[: self.SCRIPT.index("];")], "ends inside an array"),
                (self.SCRIPT.replace("2 2  4", "0 2  4"), "the row index 0"),
            ]
        )
