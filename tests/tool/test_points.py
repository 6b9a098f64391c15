"""The shapes that coordinates and modes come in."""

from forms import market_array, npy, petsc_vec, table, tar
from reading import ReaderTest

POINTS = [[node + 0.5, 10.0 * node, 7.0 - node * node] for node in range(6)]


def flat(rows):
    return [value for row in rows for value in row]


class Points(ReaderTest):
    def nodes(self, source, rows, block_size=0):
        result = self.read(source, rows, flags=[f"-points={block_size}"])
        return result["block_size"], result["rhs"], result["note"]

    def test_layouts(self):
        columns = list(zip(*POINTS, strict=True))
        octave = f"# name: b\n# type: matrix\n# rows: 18\n# columns: 1\n{table([[1]] * 18)}"
        octave += f"# name: X\n# type: matrix\n# rows: 6\n# columns: 3\n{table(POINTS)}"
        for source in (
            table(POINTS),
            "x,y,z\n" + table(POINTS, ","),
            table(columns),
            market_array(columns),
            npy(flat(POINTS), shape=(6, 3)),
            octave,
        ):
            self.assertEqual(self.nodes(source, 18), (3, [flat(POINTS)], ""))

    def test_the_collection(self):
        source = tar(
            {"k/k_b.mtx": market_array([[1] * 18]), "k/k_coord.mtx": market_array(list(zip(*POINTS, strict=True)))}
        )
        self.assertEqual(self.nodes(source, 18)[:2], (3, [flat(POINTS)]))

    def test_interleaved(self):
        self.assertEqual(self.nodes(petsc_vec(flat(POINTS)), 18, 2), (2, [flat(POINTS)], ""))
        self.assertEqual(self.nodes(petsc_vec(flat(POINTS[:5])), 15)[:2], (3, [flat(POINTS[:5])]))
        self.assertEqual(self.nodes(petsc_vec(flat(POINTS)), 6)[:2], (1, []))

    def test_a_plane_with_a_third_coordinate(self):
        self.assertEqual(
            self.nodes(table([[x, y, 1] for x, y, _ in POINTS]), 12), (2, [flat(p[:2] for p in POINTS)], "")
        )

    def test_other_unknowns_have_no_modes(self):
        for unknowns in 1, 2, 6:
            block_size, vectors, note = self.nodes(table(POINTS), 6 * unknowns)
            self.assertEqual((block_size, vectors, "no rigid-body modes" in note), (unknowns, [], True))

    def test_refusals(self):
        vector = petsc_vec(flat(POINTS))
        self.assert_refuses(
            [(vector, "say which with -block_size"), (table(POINTS[:5]), "it is 5 x 3")], 18, flags=["-points=0"]
        )
        self.assert_refuses([(vector, "give them with -block_size")], 36, flags=["-points=0"])
        self.assert_refuses([(table(POINTS), "6 points, but blocks of 2 make 9 nodes")], 18, flags=["-points=2"])


class Modes(ReaderTest):
    def test_in_columns_or_in_rows(self):
        columns = [list(column) for column in zip(*POINTS, strict=True)]
        for source in table(POINTS), npy(flat(columns), shape=(3, 6)):
            self.assertEqual(self.read(source, 6, flags=["-modes"])["rhs"], columns)
        self.assert_refuses([(table([[1] * 101] * 6), "101 modes, and the limit is 100")], 6, flags=["-modes"])
