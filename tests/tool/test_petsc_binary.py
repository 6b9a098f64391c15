"""PETSc binary files of every index width and precision."""

import itertools
import struct

from forms import GUESS, WHOLE, B, N, laplacian, pack, petsc_dense, petsc_mat, petsc_vec
from reading import ReaderTest

CLEAN = petsc_mat(WHOLE)
PATTERN = CLEAN[: -8 * len(WHOLE)]


def with_integer(position, value):
    return CLEAN[: 4 * position] + pack("i", [value]) + CLEAN[4 * position + 4 :]


def rounded(value, real):
    return struct.unpack(real, struct.pack(real, value))[0]


class PetscBinary(ReaderTest):
    def test_widths_with_and_without_vectors(self):
        for index, real, count in itertools.product("iq", "df", range(3)):
            with self.subTest(index=index, real=real, count=count):
                vectors = [[rounded(value, real) for value in vector] for vector in [B, GUESS][:count]]
                system = self.read(petsc_mat(WHOLE, index, real) + b"".join(petsc_vec(v, index, real) for v in vectors))
                self.assertEqual(system["matrix"], {place: rounded(value, real) for place, value in WHOLE.items()})
                self.assertEqual(system["rhs"] + system["guess"], vectors)
                self.assertEqual("single precision" in system["note"], real == "f")

    def test_floats_and_a_vector_that_fill_the_room_of_doubles(self):
        matrix = {(0, 0): 2, (0, 1): 1, (1, 0): 1, (1, 1): 3}
        system = self.read(petsc_mat(matrix, real="f") + petsc_vec([5, 6], real="f"))
        self.assertEqual((system["matrix"], system["rhs"]), (matrix, [[5, 6]]))

    def test_dense(self):
        self.assert_reads({"by rows": petsc_dense([[1, 2], [3, 0]])}, {(0, 0): 1, (1, 0): 2, (0, 1): 3})

    def test_objects_that_do_not_belong_are_pointed_out(self):
        system = self.read(CLEAN + petsc_vec(B) + petsc_vec([1.0] * 7))
        self.assertEqual((system["rhs"], system["guess"]), ([B], []))
        self.assertIn("were not read", system["note"])

    def test_right_hand_sides(self):
        for source, expected in [
            (petsc_vec(B), [B]),
            (petsc_vec(B, "q") + petsc_vec(GUESS, "q"), [B, GUESS]),
            (petsc_vec(GUESS, real="f"), [GUESS]),
            (petsc_dense([B, GUESS]), [B, GUESS]),
            (CLEAN + petsc_vec(B) + petsc_vec(GUESS), [B]),
        ]:
            self.assertEqual(self.read(source, N)["rhs"], expected)
        self.assert_refuses([(petsc_vec(B) + petsc_vec([1.0]), "differ in length")], N)

    def test_no_truncation_is_read(self):
        for whole in CLEAN, petsc_mat(laplacian(2)):
            self.assertEqual([size for size in range(0, len(whole), 4) if self.dump(whole[:size]).returncode != 2], [])

    def test_refusals(self):
        values = [WHOLE[place] for place in sorted(WHOLE)]
        self.assert_refuses(
            [
                (PATTERN + pack("d", [part for value in values for part in (value, 0)]), "complex or quadruple"),
                (PATTERN + pack("e", values), "half-precision"),
                (petsc_mat(WHOLE | {(2, 2): float("nan")}), "row 2, counted from 0, is not finite"),
                (with_integer(0, 1211218), "neither a Mat nor a Vec"),
                (with_integer(1, -4), "negative size"),
                (with_integer(4, -1), "impossible length"),
                (with_integer(4, 2), "the rows have 9 entries, but the header promises 10"),
                (with_integer(8, 4), "outside the matrix"),
                (CLEAN + b"junk", "cut short or damaged"),
                (CLEAN + petsc_vec(B)[:-8], "ends before"),
                (CLEAN + petsc_vec(B) + b"junk", "bytes that are no object"),
                (petsc_vec(B), "must be square"),
            ]
        )

    def test_an_object_by_its_number(self):
        source = petsc_mat({(0, 0): 1.0}) + petsc_mat(WHOLE) + petsc_vec(B) + petsc_vec(GUESS)
        system = self.read(source, flags=["-variable=2"])
        self.assertEqual((system["matrix"], system["rhs"]), (WHOLE, [B]))
        self.assertEqual(self.read(source, N, flags=["-variable=4"])["rhs"], [GUESS])
        for name, message in {"5": "does not hold so many", "K": "only numbers"}.items():
            self.assert_refuses([(source, message)], flags=[f"-variable={name}"])
