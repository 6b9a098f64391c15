"""Files that hold one triangle and do not say so."""

import gzip
import itertools

from forms import LOWER, UPPER, WHOLE, N, boeing, laplacian, market, market_array, petsc_dense, petsc_mat, transposed
from reading import ReaderTest


def columns(matrix):
    return [[matrix.get((i, j), 0.0) for i in range(N)] for j in range(N)]


def with_blocks(width):
    """A Laplacian with a whole block in place of each entry. The blocks off the diagonal are not symmetric."""
    places = itertools.product(laplacian(2), range(width), range(width))
    rows_and_columns = [(width * i + k, width * j + m) for (i, j), k, m in places]
    return {(i, j): 50.0 if i == j else (min(i, j) - 2 * max(i, j) + 4) / 8 for i, j in rows_and_columns}


def upper_blocks(width):
    return {(i, j): value for (i, j), value in with_blocks(width).items() if i // width <= j // width}


def with_identity_rows(matrix, rows, keep_pattern):
    changed = {(i, j): float(i == j) if i in rows else value for (i, j), value in matrix.items()}
    return {place: value for place, value in changed.items() if value or keep_pattern}


class Triangles(ReaderTest):
    def assert_completes(self, source, side, expected):
        system = self.read(source)
        self.assertEqual(system["matrix"], expected)
        self.assertIn(f"just the {side} triangle", system["note"])

    def assert_unchanged(self, matrix):
        system = self.read(market(matrix))
        self.assertEqual((system["matrix"], system["note"]), (matrix, ""))

    def test_every_format_and_either_side(self):
        for side, triangle in ("lower", LOWER), ("upper", UPPER):
            forms = {
                "coordinate": market(triangle),
                "stored zeros": market(dict.fromkeys(WHOLE, 0.0) | triangle),
                "array": market_array(columns(triangle)),
                "RUA": boeing(triangle, "RUA"),
                "PETSc": petsc_mat(triangle),
                "PETSc dense": petsc_dense(columns(triangle)),
                "packed": gzip.compress(petsc_mat(triangle, "q")),
            }
            for name, source in forms.items():
                with self.subTest(name, side=side):
                    self.assert_completes(source, side, WHOLE)
                    stored = self.read(source, flags=["-as_stored"])
                    self.assertEqual({place: value for place, value in stored["matrix"].items() if value}, triangle)
                    self.assertEqual(stored["note"], "")

    def test_whole_diagonal_blocks(self):
        for width in 2, 3, 5:
            with self.subTest(width):
                self.assert_completes(petsc_mat(upper_blocks(width)), "upper", with_blocks(width))
                self.assert_completes(market(transposed(upper_blocks(width))), "lower", with_blocks(width))

    def test_a_diagonal_block_may_be_symmetric_to_rounding_but_no_less(self):
        blocks = upper_blocks(3)
        self.assertEqual(blocks[2, 0], 0)
        self.assert_completes(market(blocks | {(2, 0): 1e-15}), "upper", with_blocks(3))
        self.assert_unchanged(blocks | {(2, 0): 1e-3})

    def test_symmetric_matrices_get_no_note(self):
        self.assert_unchanged(WHOLE)
        self.assert_unchanged({(0, 0): 1.0, (1, 1): 2.0})
        self.assert_unchanged({(0, 0): 1.0, (0, 1): 0.0, (1, 1): 2.0})
        self.assert_unchanged({(i, j): value * (i // 2 == j // 2) for (i, j), value in upper_blocks(2).items()})
        self.assertEqual(self.read(market(LOWER, "symmetric"), flags=["-as_stored"])["matrix"], WHOLE)

    def test_dirichlet_rows_with_their_columns_kept(self):
        cases = [(laplacian(4), rows) for rows in (range(4), range(12, 16), range(0, 16, 4), range(8, 16), range(8))]
        cases += [(laplacian(2), range(2, 4)), (with_blocks(2), range(4, 8))]
        for (matrix, rows), keep_pattern in itertools.product(cases, (False, True)):
            with self.subTest(rows=rows, keep_pattern=keep_pattern):
                self.assert_unchanged(with_identity_rows(matrix, rows, keep_pattern))

    def test_right_hand_sides_are_not_completed(self):
        self.assertEqual(self.read(market(LOWER), N)["rhs"], columns(LOWER))

    def test_the_limit_on_memory_counts_both_triangles(self):
        whole = laplacian(100)
        source = market({(i, j): value for (i, j), value in whole.items() if i <= j})
        needed = 28 * len(whole) + 96 * 100**2
        self.assertEqual(self.read(source, flags=[f"-memory={needed}"])["matrix"], whole)
        result = self.dump(source, flags=[f"-memory={needed - 1}"])
        self.assertEqual(result.returncode, 2)
        self.assertIn("the upper triangle of a matrix that needs", result.stderr)
