"""Odd input is converted, and bad input raises a ValueError that names it."""

import itertools
import unittest
import warnings
from unittest import mock

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose, assert_array_equal
from problems import poisson, random

import icfp16

FORMATS = "csr", "csc", "coo", "bsr", "dia", "lil", "dok"
A, N = poisson(6), 36


class Conversions(unittest.TestCase):
    def assert_is_A(self, matrix, factor=1):
        M = icfp16.preconditioner(matrix, drop_tol=0, precision="fp64")
        assert_allclose(M @ (factor * A @ random(N)), random(N), atol=1e-12)

    def test_formats_and_dtypes(self):
        for dtype in np.float64, np.float32, np.longdouble, np.int8, np.int64:
            for kind in (f"{name}_{form}" for name in FORMATS for form in ("matrix", "array")):
                with self.subTest(kind=kind, dtype=dtype):
                    self.assert_is_A(getattr(sp, kind)(A.astype(dtype)))
        self.assert_is_A(A.tobsr((2, 3)))
        self.assert_is_A(A.tobsr((3, 3)))
        assert_allclose(icfp16.preconditioner(sp.identity(3, bool)) @ np.ones(3), 1)

    def test_dense(self):
        dense = A.toarray()
        for form in dense, dense.T, dense[::-1, ::-1], dense.tolist(), dense.astype(">f2"), A.todense():
            self.assert_is_A(form)

    def test_index_widths(self):
        for dtype in np.int16, np.uint32, np.int64, np.uint64, ">i4":
            B = A.copy()
            B.indices, B.indptr = B.indices.astype(dtype), B.indptr.astype(dtype)
            self.assert_is_A(B)

    def test_unsorted_duplicates_that_claim_to_be_canonical_and_stay_as_they_are(self):
        order = np.concatenate([np.tile(np.arange(A.indptr[i], A.indptr[i + 1])[::-1], 2) for i in range(N)])
        B = sp.csr_matrix(((30 * A.data[order]).astype(np.int8), A.indices[order], 2 * A.indptr))
        triplets = sp.coo_matrix((B.data, (np.repeat(np.arange(N), np.diff(B.indptr)), B.indices)))
        B.has_canonical_format = triplets.has_canonical_format = True
        for array in B.data, B.indices, B.indptr:
            array.flags.writeable = False
        self.assert_is_A(B, 60)
        self.assert_is_A(triplets, 60)
        assert_array_equal(B.indices, A.indices[order])

    def test_borrowed_arrays_stay_as_they_are(self):
        order = np.concatenate([np.arange(A.indptr[i], A.indptr[i + 1])[::-1] for i in range(N)])
        for B in A.copy(), sp.csr_matrix((A.data[order], A.indices[order], A.indptr.copy())):
            before = B.data.copy(), B.indices.copy()
            self.assert_is_A(B)
            assert_allclose(icfp16.solve(B, A @ random(N)), random(N), atol=1e-6)
            assert_array_equal(B.data, before[0])
            assert_array_equal(B.indices, before[1])

    def test_vectors(self):
        M, x = icfp16.preconditioner(A), np.arange(N, dtype=float)
        y = M @ x
        unaligned = np.frombuffer(b"." + x.tobytes(), offset=1)
        for form in x.repeat(2)[::2], x[::-1].copy()[::-1], x.astype(">f8"), x.astype("f4"), range(N), unaligned:
            assert_array_equal(M.matvec(form), y)
        assert_allclose(M @ (x * (1 + 2j)), y * (1 + 2j))
        assert_allclose(M @ x[:, None], y[:, None])
        X = np.outer(x, [1, 2, 3, 4])
        for form, factors in (X, [1, 2, 3, 4]), (X.T.copy().T, [1, 2, 3, 4]), (X[:, ::2], [1, 3]), (X[:, :0], []):
            assert_allclose(M.matmat(form), np.outer(y, factors))
        self.assertTrue(np.isnan(M @ np.full(N, np.nan)).all())

    def test_bad_vectors(self):
        M = icfp16.preconditioner(A)
        for x in np.ones(N + 1), np.ones(0), np.ones((N + 1, 2)), np.ones((2, N + 1, 2)):
            self.assertRaises(ValueError, M.matvec, x)
            self.assertRaises(ValueError, M.matmat, x)
        self.assertRaisesRegex(ValueError, "dtype <U1", M.matvec, np.full(N, "1"))
        self.assertRaisesRegex(ValueError, "dtype object", M.matvec, np.full(N, None))


def changed(row, column, value):
    B = A.tolil()
    B[row, column] = value
    return B


class Refusals(unittest.TestCase):
    def assert_refused(self, cause, matrix=A, **options):
        with self.subTest(cause):
            self.assertRaisesRegex(ValueError, cause, icfp16.preconditioner, matrix, **options)

    def test_shapes_and_types(self):
        self.assert_refused(r"shape \(36, 35\)", A[:, 1:])
        self.assert_refused(r"shape \(0, 0\)", np.empty((0, 0)))
        self.assert_refused(r"shape \(3,\)", np.ones(3))
        self.assert_refused(r"shape \(2147483648, ", sp.coo_matrix((2**31, 2**31)))
        self.assert_refused("empty", sp.csr_matrix((4, 4)))
        self.assert_refused("complex128", A.astype(complex))
        self.assert_refused("<U1", [["a"]])
        self.assert_refused("NoneType", None)
        self.assert_refused("LinearOperator", sla.aslinearoperator(A))

    def test_values_that_are_not_finite(self):
        self.assert_refused(r"A\[7, 1\] is nan", changed(7, 1, np.nan))
        self.assert_refused(r"A\[0, 0\] is -inf", changed(0, 0, -np.inf))

    def test_unsymmetric(self):
        for matrix in changed(7, 1, -1.01), changed(0, 30, 0.5), sp.triu(A), sp.tril(A):
            self.assert_refused("not symmetric", matrix)
        circulation = sp.csr_matrix(([1e-5] * 3, ([0, 1, 2], [1, 2, 0])), A.shape)  # rows and columns add up alike
        units = sp.diags(np.logspace(-100, 100, N))
        self.assert_refused("not symmetric: .* = 2.5e-06", units @ (A + circulation) @ units)
        self.assert_refused("not symmetric", [[1e-30, 1e-31], [0, 0]])
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.assertEqual(icfp16.preconditioner(changed(7, 1, -1 - 2e-7)).shape, A.shape)

    def test_indefinite(self):
        self.assert_refused(r"not definite: .* A\[5, 5\] negative", changed(5, 5, -4))
        self.assert_refused("not definite: row 5 ", changed(5, 5, 0))
        self.assert_refused("not definite", [[1, 2], [2, 1]])
        for preset in "auto", "none", "paper":
            for shift in 0.1, 1, 3.5, 7:
                self.assert_refused("not definite", poisson(40) - shift * sp.identity(1600), preset=preset)

    def test_an_ordering_that_petsc_lacks(self):
        with mock.patch("icfp16._options.ORDERINGS", ("absent",)):
            self.assert_refused('^ordering "absent" needs a package .* "rcm"', ordering="absent")

    def test_options(self):
        self.assert_refused("no option 'level'. Did you mean 'levels'", level=2)
        self.assert_refused("Did you mean 'drop_tol'", pc_icfp16_droptol=0.1)
        self.assert_refused("Did you mean 'modes'", mode=None)
        self.assert_refused("^precision has no value .* Did you mean 'fp32'", precision="f32")
        self.assert_refused("^ordering .* Did you mean 'rcm'", ordering="rmc")
        self.assert_refused('^ordering has no value "wbm"', ordering="wbm")
        for value in -1, 1.5, "two", True, 2**70, float("nan"), [1], 1j, "", "1\0", "1 -pc_type lu":
            self.assert_refused("^levels ", levels=value)
        self.assert_refused("arithmetic", precision="fp64", arithmetic="fp16")
        self.assert_refused("raise max_entries", levels=3, max_entries=40)
        self.assert_refused("scaling user", scaling="user")
        self.assertRaisesRegex(OSError, "absent", icfp16.preconditioner, A, stats="absent/folder/stats")

    def test_modes(self):
        for modes in np.ones(N + 1), np.ones((2, N)), np.ones((N, 0)), random(N, 33), 1.0:
            self.assert_refused("modes has the shape", modes=modes)
        self.assert_refused("column 1 of modes", modes=np.outer(np.ones(N), [1, np.nan]))
        self.assert_refused("column 0 of modes", modes=np.zeros(N))
        self.assert_refused("modes has the dtype complex", modes=np.ones(N, complex))
        for size in 0, 5, 2.0:
            self.assert_refused("block_size", block_size=size)

    def test_corrupt_arrays(self):
        fields = [("coo", "row"), ("coo", "col"), *itertools.product(("csr", "csc", "bsr"), ("indices", "indptr"))]
        rng = np.random.default_rng(2)
        for name, field in fields:
            for value in -1, 2**31 - 1, 1000, -(2**31):
                B = A.asformat(name, copy=True)
                getattr(B, field)[rng.integers(len(getattr(B, field)))] = value
                self.assert_refused(f"corrupt {name} matrix: its {field}", B)
        for name, field in *fields, *((name, "data") for name in ("csr", "csc", "bsr", "coo", "dia")):
            B = A.asformat(name, copy=True)
            setattr(B, field, getattr(B, field)[:-1])
            self.assert_refused(f"corrupt {name}", B)
        falling, far, ragged = A.copy(), A.tolil(), A.tolil()
        falling.indptr[3] = falling.indptr[5]
        far.rows[2][0] = 1000
        ragged.data[2] += [1.0] * 1000
        for B in falling, far, ragged:
            self.assert_refused("corrupt", B)


if __name__ == "__main__":
    unittest.main()
