"""NumPy's .npy and SciPy's .npz."""

import gzip
import pickle
import random
import struct

from forms import WHOLE, B, N, market, npy, tar, zipped
from reading import WRITTEN, ReaderTest

SIGNED = {(0, 0): 1, (0, 1): 2, (1, 1): -100}
CSR = {
    "shape": npy([2, 2], "<i8"),
    "indptr": npy([0, 2, 3], "<i4"),
    "indices": npy([0, 1, 1], "<i4"),
    "data": npy([1, 2, -100]),
}
STORED = {"flags": ["-as_stored"]}


def npz(form, pack=zipped, **arrays):
    arrays = CSR | arrays | ({"format": npy(form.encode(), "|S3", ())} if form else {})
    return pack({f"{name}.npy": content for name, content in arrays.items() if content})


class Order(ReaderTest):
    def test_unsorted_indices_and_duplicates(self):
        arrays = {"indptr": npy([0, 3, 4], "<i4"), "indices": npy([1, 0, 1, 1], "<i4"), "data": npy([5, 1, -3, -100])}
        coordinates = {"row": npy([0, 0, 0, 1], "<i4"), "col": arrays["indices"], "data": arrays["data"]}
        self.assert_reads({"csr": npz("csr", **arrays), "coo": npz("coo", **coordinates)}, SIGNED, **STORED)
        self.assert_reads({"csc": npz("csc", **arrays)}, {(j, i): x for (i, j), x in SIGNED.items()}, **STORED)


class Arrays(ReaderTest):
    def test_written_by_numpy(self):
        self.assert_reads(
            {"plain": WRITTEN / "numpy-A.npy", "gzip": gzip.compress((WRITTEN / "numpy-A.npy").read_bytes())}
        )
        self.assertEqual(self.read(WRITTEN / "numpy-b.npy", N)["rhs"], [B])

    def test_orders_and_versions(self):
        self.assertEqual(self.read(npy(range(8), shape=(4, 2), version=2), N)["rhs"], [[0, 2, 4, 6], [1, 3, 5, 7]])
        self.assertEqual(self.read(npy(range(8), shape=(4, 2), fortran=True), N)["rhs"], [[0, 1, 2, 3], [4, 5, 6, 7]])

    def test_every_finite_half(self):
        halves = struct.unpack(f"{0x7C00}e", struct.pack(f"{0x7C00}H", *range(0x7C00)))
        self.assertEqual(self.read(npy([-half for half in halves], ">f2"), 0x7C00)["rhs"], [[-half for half in halves]])

    def test_refusals(self):
        self.assert_refuses(
            [
                (npy(pickle.dumps(B), "|O", ()), "it is pickled"),
                (npy(b"", "[('a', '|O')]", (1,)).replace(b"'[", b" ["), "it is pickled"),
                (pickle.dumps(WHOLE), "it is pickled"),
                (npy(bytes(16), "<c16", (1,)), "complex"),
                (npy(bytes(8), "<M8[s]", (1,)), "no plain real number"),
                (npy(range(8), shape=(2, 2, 2)), "3 dimensions"),
                (npy([1, 2, float("nan"), 4], shape=(2, 2)), "row 2, column 1 is not finite"),
                (npy(B)[:-1], "cut short"),
                (npy(B) * 2, "goes on after its array"),
                (npy(B).replace(b"shape", b"shope"), "header is damaged"),
                (npy(B, shape=(1 << 40, 1 << 40)), "past the limit"),
                (npy([], shape=(0, 1 << 40)), "the limit for each"),
            ]
        )


class Archives(ReaderTest):
    def test_written_by_scipy(self):
        self.assert_reads({form: WRITTEN / f"scipy-{form}.npz" for form in ["csr", "csc", "coo", "dia", "stored"]})
        blocks = self.read(WRITTEN / "scipy-bsr.npz")
        self.assertEqual(
            ({place: value for place, value in blocks["matrix"].items() if value}, blocks["block_size"]), (WHOLE, 2)
        )

    def test_arrays_are_told_by_shape_or_name(self):
        source = WRITTEN / "numpy-savez.npz"
        system = self.read(source)
        self.assertEqual((system["matrix"], system["note"], self.read(source, N)["rhs"]), (WHOLE, "", [B]))
        self.assert_refuses([(WRITTEN / "numpy-types.npz", "several matrices: fortran (no. 1, 2 x 2), flags (no. 2")])
        self.assert_refuses([(source, "-variable K: it holds only b (no. 1, 4 x 1), A")], flags=["-variable=K"])
        self.assertEqual(self.read(zipped({"b.npy": npy(B), "A": market(WHOLE)}))["matrix"], WHOLE)
        self.assertEqual(self.read(npz("csr", load=npy([5, 6])), 2)["rhs"], [[5, 6]])

    def test_every_type(self):
        types = [order + kind + size for order in "<>" for kind in "iuf" for size in "1248" if kind + size != "f1"]
        cases = {name: SIGNED | ({(1, 1): 100} if "u" in name else {}) for name in [*types, "fortran"]}
        for name, expected in (cases | {"flags": dict.fromkeys(SIGNED, 1)}).items():
            self.assert_reads({name: WRITTEN / "numpy-types.npz"}, expected, flags=["-as_stored", f"-variable={name}"])

    def test_rows_and_columns_keep_apart(self):
        forms = {
            "csr": npz("csr"),
            "csc": npz("csc", indptr=npy([0, 1, 3]), indices=npy([0, 0, 1])),
            "coo": npz("coo", row=npy([0, 0, 1]), col=npy([0, 1, 1])),
            "dia": npz("dia", offsets=npy([1, 0]), data=npy([9, 2, 1, -100], shape=(2, 2))),
            "dia by columns": npz("dia", offsets=npy([1, 0]), data=npy([9, 1, 2, -100], shape=(2, 2), fortran=True)),
            "saved by hand": npz(None),
        }
        self.assert_reads(forms, SIGNED, **STORED)
        self.assertIn("read as csr", self.read(npz(None))["note"])

    def test_arrays_in_a_tar(self):
        """Unlike a zip it has no sum of the data, so the fuzzer can change these."""
        every = {"row": npy([0, 0, 1]), "col": npy([0, 1, 1]), "pack": lambda members: tar(members, "w")}
        diagonals = {"offsets": npy([1, 0]), "data": npy([9, 2, 1, -100], shape=(2, 2))}
        blocks = {"data": npy([1, 2, -100], shape=(3, 1, 1), fortran=True)}
        forms = {"csr": {}, "coo": {}, "dia": diagonals, "bsr": blocks}
        self.assert_reads({form: npz(form, **every, **arrays) for form, arrays in forms.items()}, SIGNED, **STORED)

    def test_random_blocks(self):
        generator = random.Random(3)
        for trial in range(8):
            height, width, fortran = generator.choice([1, 2, 3]), generator.choice([1, 2, 3]), bool(trial % 2)
            rows = [generator.sample(range(6 // width), generator.randint(1, 2)) for _ in range(6 // height)]
            blocks = [(i, j) for i, row in enumerate(rows) for j in row]
            places = [(k, i, j) for k in range(len(blocks)) for i in range(height) for j in range(width)]
            places.sort(key=lambda place: place[::-1] if fortran else place)  # noqa: B023
            source = npz(
                "bsr",
                shape=npy([6, 6]),
                indptr=npy([sum(map(len, rows[:i])) for i in range(len(rows) + 1)]),
                indices=npy([j for _, j in blocks]),
                data=npy(range(len(places)), shape=(len(blocks), height, width), fortran=fortran),
            )
            expected = {
                (blocks[k][0] * height + i, blocks[k][1] * width + j): at for at, (k, i, j) in enumerate(places)
            }
            self.assert_reads({trial: source}, expected, **STORED)

    def test_pickles(self):
        self.assert_refuses([(WRITTEN / "numpy-pickled.npz", "A: it is pickled")])
        self.assert_refuses([(WRITTEN / "numpy-pickled.npz", "A: it is pickled")], flags=["-variable=A"])
        self.assertEqual(self.read(WRITTEN / "numpy-pickled.npz", N, flags=["-variable=b"])["rhs"], [B])

    def test_refusals(self):
        self.assert_refuses(
            [
                (npz("lil"), "the format 'lil' is none of"),
                (npz("csr", indices=None), "'indices' is missing"),
                (npz("csr", indices=npy([0, 2, 1])), "2 among the indices"),
                (npz("csr", indices=npy([0, 1])), "only 2 indices"),
                (npz("csr", indptr=npy([0, 2, 1])), "1 among the pointers"),
                (npz("csr", indptr=npy([0, 2, 4])), "4 among the pointers"),
                (npz("csr", indptr=npy([0, 3])), "2 pointers in place of 3"),
                (npz("csr", data=npy(bytes(48), "<c16", (3,))), "complex"),
                (npz("csr", data=npy(B)[:-1]), "data.npy: it is a NumPy file that is cut short"),
                (npz("csr", shape=npy([1 << 40] * 2)), "among the sizes"),
                (npz("bsr", data=npy([], shape=(3, 0, 2))), "blocks of 0 x 2"),
                (npz("coo", row=npy([0]), col=npy([0])), "differ in length"),
                (
                    (WRITTEN / "scipy-stored.npz").read_bytes().replace(struct.pack("d", 300), bytes(8)),
                    "cannot be unpacked",
                ),
            ]
        )
