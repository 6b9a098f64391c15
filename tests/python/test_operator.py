"""What icfp16.preconditioner() computes, and how long its results live."""

import copy
import gc
import json
import pickle
import tempfile
import tracemalloc
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from harness import CACHE
from numpy.testing import assert_allclose, assert_array_equal
from problems import iterations, poisson, random, random_definite, tolerance, truss

import icfp16

EXACT = {"drop_tol": 0, "precision": "fp64"}


class Mathematics(unittest.TestCase):
    def test_complete_factor_is_the_inverse(self):
        rng = np.random.default_rng(1)
        for n in 1, 2, 3, *rng.integers(4, 80, 20):
            A = random_definite(rng, n) * rng.choice([-1, 1])
            scale = np.sqrt(abs(A.diagonal()))
            product = icfp16.preconditioner(A, **EXACT) @ A.toarray()
            assert_allclose(scale[:, None] * product / scale, np.eye(n), atol=1e-10)

    def test_level_zero_agrees_with_the_matrix_on_its_pattern(self):
        A = poisson(7).toarray()
        product = np.linalg.inv(icfp16.preconditioner(A, preset="none", precision="fp64") @ np.eye(49))
        assert_allclose(product[A != 0], A[A != 0], 1e-12)
        self.assertGreater(abs(product[A == 0]).max(), 0.1)

    def test_all_products_are_one_symmetric_definite_operator(self):
        A, modes = truss(12, 6)
        M, identity = icfp16.preconditioner(A, modes=modes, levels=0), np.eye(A.shape[0])
        dense = np.stack([M.matvec(column) for column in identity], 1)
        self.assertGreater(np.linalg.eigvalsh(dense).min(), 0)
        by_rows = np.stack([M.rmatvec(column) for column in identity])
        for other in by_rows, M.matmat(identity), M.rmatmat(identity), M.T @ identity, M.H @ identity:
            assert_allclose(other, dense, atol=1e-12 * abs(dense).max())


class Solvers(unittest.TestCase):
    def test_default_is_the_automatic_preset(self):
        A = poisson(150)
        M = icfp16.preconditioner(A)
        self.assertEqual((M.stats["n"], M.shape, M.dtype), (22500, A.shape, float))
        self.assertIn("preset auto", M.view)
        plain = icfp16.preconditioner(A, preset="none")
        self.assertEqual([plain.stats[key] for key in ("precision", "levels", "depth")], ["fp16", 0, 1])
        self.assertLess(iterations(A, M), iterations(A, plain) / 2)

    def test_options_combine_with_the_preset(self):
        M = icfp16.preconditioner(poisson(12), levels=2)
        self.assertEqual(M.stats["levels"], 2)
        self.assertIn("preset auto", M.view)

    def test_minres(self):
        A = poisson(30)
        b = A @ random(900)
        M = icfp16.preconditioner(A, preset="none", levels=2)
        x, info = sla.minres(A, b, M=M, maxiter=30, **tolerance(sla.minres, 1e-12))
        self.assertEqual(info, 0)
        assert_allclose(x, random(900), atol=1e-7)

    def test_lobpcg(self):
        A, line = poisson(30), 2 - 2 * np.cos(np.pi * np.array([1, 2]) / 31)
        values, _ = sla.lobpcg(A, random(900, 3), M=icfp16.preconditioner(A), largest=False, tol=1e-6, maxiter=40)
        assert_allclose(sorted(values), [2 * line[0], line.sum(), line.sum()], 1e-8)

    def test_lobpcg_on_a_free_path_whose_last_pivot_is_rounding_noise(self):
        for n, tol in (100, 1e-7), (1000, 1e-6):
            path = poisson(n, 1)
            A, exact = 3 * (path - sp.diags(path @ np.ones(n))), 6 * (1 - np.cos(np.arange(3) * np.pi / n))
            M = icfp16.preconditioner(A)
            for seed in range(8):
                start = np.random.default_rng(seed).standard_normal((n, 3))
                values, _ = sla.lobpcg(A, start, M=M, largest=False, tol=tol, maxiter=60)
                assert_allclose(sorted(values), exact, atol=1e-10 * (n / 100) ** 3)

    def test_semidefinite(self):
        A = poisson(20)
        laplacian = sp.block_diag([A - sp.diags(A @ np.ones(400)), [[0.0]]], "csr")
        for modes in None, np.ones(401):
            self.assertLess(iterations(laplacian, icfp16.preconditioner(laplacian, modes=modes)), 60)

    def test_definite_matrix_that_breaks_down(self):
        kershaw = np.array([[3, -2, 0, 2], [-2, 3, -2, 0], [0, -2, 3, -2], [2, 0, -2, 3]])
        M = icfp16.preconditioner(kershaw, preset="none")
        self.assertGreater(M.stats["shift"], 0)
        self.assertLessEqual(iterations(kershaw, M), 5)


class Modes(unittest.TestCase):
    def test_rigid_body_modes_save_iterations(self):
        for sides in (60, 8), (24, 5, 5):
            A, modes = truss(*sides)
            alone, M = (icfp16.preconditioner(A, preset="none", modes=given) for given in (None, modes))
            self.assertEqual((alone.stats["coarse_modes"], M.stats["coarse_modes"]), ("none", "given"))
            self.assertLess(iterations(A, M), 0.75 * iterations(A, alone))

    def test_any_basis_of_them_will_do(self):
        A, modes = truss(30, 8)
        mixed = 1e200 * modes @ random(3, 5)
        plain, other = (icfp16.preconditioner(A, levels=0, modes=given) for given in (modes, mixed))
        self.assertEqual(plain.stats["coarse_size"], other.stats["coarse_size"])
        self.assertAlmostEqual(iterations(A, plain), iterations(A, other), delta=2)

    def test_block_size_is_given_or_follows(self):
        A, modes = truss(30, 8)
        others = random(*modes.shape)
        for matrix, given, size in (A, modes, None), (A.tobsr((2, 2)), others, None), (A, others, 2):
            M = icfp16.preconditioner(matrix, modes=given, block_size=size, coarse_modes="quadratic")
            self.assertEqual(M.stats["coarse_modes"], "quadratic")
        with self.assertWarnsRegex(icfp16.PreconditionerWarning, "quadratic modes need a block size"):
            icfp16.preconditioner(A, modes=others, coarse_modes="quadratic")


class Options(unittest.TestCase):
    def test_each_kind_of_value(self):
        options = {"levels": np.int64(2), "relax": 0.25, "precision": "bf16", "lookahead": False, "ordering": "rcm"}
        stats = icfp16.preconditioner(poisson(12), **options, reuse_pattern=True, drop_tol=None).stats
        self.assertEqual([stats[key] for key in ("levels", "relax", "precision", "ordering")], [2, 0.25, "bf16", "rcm"])
        self.assertRegex(stats["options"], "reuse_pattern true .*lookahead false")

    def test_a_poor_factor_gives_a_warning(self):
        with self.assertWarnsRegex(icfp16.PreconditionerWarning, "the shift is large"):
            self.assertTrue(icfp16.preconditioner(poisson(5), shift_start=0.75).stats["large_shift"])
        with self.assertWarnsRegex(icfp16.PreconditionerWarning, "excessive growth"):
            icfp16.preconditioner(poisson(5), precision="fp64", shift_start=1e6)

    def test_reports_go_to_files(self):
        with tempfile.TemporaryDirectory() as folder:
            stats, factor = Path(folder, "the stats"), Path(folder, "L")
            M = icfp16.preconditioner(poisson(5), stats=stats, view_factor=f"ascii:{factor}")
            self.assertEqual(json.loads(stats.read_text()), M.stats)
            self.assertIn("row 24:", factor.read_text())

    def test_none_leaks_into_the_next_object(self):
        before = icfp16.preconditioner(poisson(12)).stats
        other = icfp16.preconditioner(poisson(12), levels=3, precision="fp32")
        self.assertRaises(ValueError, icfp16.preconditioner, poisson(12), precision="bf16", relax=7)
        self.assertEqual(icfp16.preconditioner(poisson(12)).stats, before)
        self.assertNotEqual(other.stats, before)

    def test_version(self):
        self.assertEqual(icfp16.__version__, CACHE["CMAKE_PROJECT_VERSION"])


def resident_bytes():
    return 4096 * int(Path("/proc/self/statm").read_text().split()[1])


class Lifetime(unittest.TestCase):
    def test_the_arguments_may_change_or_go(self):
        A, modes = truss(30, 8)
        x, M = random(A.shape[0]), icfp16.preconditioner(A, modes=modes)
        first = M @ x
        expected = first.copy()
        A.data[:], A.indices[:], modes[:] = np.nan, -1, np.nan
        del A, modes
        litter = [np.full(size, np.nan) for size in range(1, 9000, 50)]
        M @ litter[0].repeat(len(x))
        assert_array_equal(first, expected)
        assert_array_equal(M @ x, expected)

    def test_an_apply_allocates_only_its_result(self):
        M, x = icfp16.preconditioner(poisson(100), preset="none"), random(10000)
        tracemalloc.start()
        M.matvec(x)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, 1.2 * x.nbytes)

    def test_memory_comes_back_after_success_and_failure(self):
        A = poisson(100)

        def churn(rounds):
            for _ in range(rounds):
                M = icfp16.preconditioner(A, preset="none", precision="fp64")
                M.cycle = M
                self.assertRaises(ValueError, icfp16.preconditioner, A + sp.eye(10000, k=1), preset="none")
                gc.collect()
            return resident_bytes(), M.stats["bytes"]

        (before, each), (after, _) = churn(5), churn(40)
        self.assertLess(after - before, 15 * each)

    def test_copies_never_own_the_pc_twice(self):
        M = icfp16.preconditioner(poisson(5))
        self.assertRaisesRegex(TypeError, "cannot be pickled", pickle.dumps, M)
        self.assertRaisesRegex(TypeError, "cannot be pickled", copy.deepcopy, M)
        expected, twin = M @ random(25), copy.copy(M)
        del M
        assert_array_equal(twin @ random(25), expected)

    def test_use_from_a_finalizer_in_the_same_cycle(self):
        outcomes = []

        class User:
            def __del__(self):
                try:
                    self.M @ np.ones(25)
                except RuntimeError as error:
                    outcomes.append(str(error))

        gc.collect()
        M, user = icfp16.preconditioner(poisson(5)), User()
        user.M, M.user = M, user
        M._pc.__del__()  # the collector may choose this order
        del M, user
        gc.collect()
        self.assertEqual(outcomes, ["the preconditioner has been destroyed"])

    def test_threads(self):
        A, x = poisson(30), random(900)
        shared = icfp16.preconditioner(A, modes=np.ones(900))

        def work(k):
            self.assertRaisesRegex(ValueError, f"not {-k - 3}$", icfp16.preconditioner, A, levels=-k - 3)
            return np.array([icfp16.preconditioner(A, levels=k % 4) @ x, *(shared @ (j * x) for j in range(10))])

        with ThreadPoolExecutor(4) as pool:
            assert_array_equal(list(pool.map(work, range(24))), [work(k) for k in range(24)])


if __name__ == "__main__":
    unittest.main()
