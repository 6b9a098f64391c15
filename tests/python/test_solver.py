"""icfp16.solve() and icfp16.Solver, against SciPy's direct solver."""

import pickle
import signal
import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose, assert_array_equal
from problems import poisson, random, random_definite, truss

import icfp16

CUBE = poisson(22, 3)
N = CUBE.shape[0]


def residuals(A, b, x):
    return np.linalg.norm(b - A @ x, axis=0) / np.linalg.norm(b, axis=0)


class Solutions(unittest.TestCase):
    def test_stands_where_spsolve_and_factorized_stood(self):
        A = poisson(9).tocsc()
        for b in random(81), random(81, 1), random(81, 5), np.arange(81), random(81) * (1 + 2j), random(5, 81).T:
            wanted = sla.spsolve(A.astype(np.result_type(b, float)), b)
            x = icfp16.solve(A, b)
            self.assertEqual(x.shape, wanted.shape)
            assert_allclose(x, wanted, rtol=1e-6)
        assert_allclose(icfp16.Solver(A)(random(81)), sla.factorized(A)(random(81)), rtol=1e-6)
        assert_allclose(icfp16.solve(A, sp.identity(81)), np.linalg.inv(A.toarray()), rtol=1e-6)
        self.assertEqual(icfp16.Solver(A).solve(np.empty((81, 0))).shape, (81, 0))
        assert_array_equal(icfp16.solve([[2]], [0]), [0])

    def test_random_systems_meet_the_tolerance(self):
        rng = np.random.default_rng(1)
        for case in range(40):
            A = random_definite(rng, int(rng.integers(1, 200))) * (-1) ** case
            B = A @ rng.normal(size=(A.shape[0], case % 11 + 1))
            solver = icfp16.Solver(A, preset=("auto", "none")[case // 2 % 2])
            worst = residuals(A, B, solver.solve(B, rtol=1e-9)).max()
            self.assertLessEqual(worst, 1e-9)
            self.assertAlmostEqual(solver.residual / 1e-9, worst / 1e-9, places=4)

    def test_columns_of_any_size(self):
        B = random(N, 9)
        sizes = np.array([1e-200, 1, 1e200, 1e-30, 1, 1e30, 1, 1, 1])
        self.assertLessEqual(residuals(CUBE, B, icfp16.solve(CUBE, B * sizes) / sizes).max(), 1e-8)

    def test_a_guess_is_used_and_left_alone(self):
        solver = icfp16.Solver(CUBE, complete=False)
        for B in random(N), random(N, 8):
            rough = solver.solve(B, rtol=1e-6)
            first, guess = solver.iterations, rough.copy()
            self.assertLessEqual(residuals(CUBE, B, solver.solve(B, guess)).max(), 1e-8)
            self.assertTrue(0 < solver.iterations < first)
            assert_array_equal(guess, rough)
            self.assertLessEqual(residuals(CUBE, B, solver.solve(B, 1e12 * guess)).max(), 1e-8)

    def test_shift_and_invert(self):
        A = poisson(30)
        found = sla.eigsh(A, 3, sigma=0, OPinv=icfp16.Solver(A, rtol=1e-10), return_eigenvectors=False)
        line = 2 - 2 * np.cos(np.pi * np.arange(1, 3) / 31)
        assert_allclose(np.sort(found), [2 * line[0], line.sum(), line.sum()], rtol=1e-8)

    def test_null_space(self):
        A = CUBE - sp.diags(CUBE @ np.ones(N))
        b = A @ random(N, 4)
        for options in {}, {"nullspace": np.ones(N)}:
            x = icfp16.solve(A, b, **options)
            self.assertLessEqual(residuals(A, b, x).max(), 1e-8)
            self.assertRaises(icfp16.ConvergenceError, icfp16.solve, A, b[:, 0] + 1, **options)
        self.assertLess(abs(x.mean(axis=0)).max(), 1e-10)
        self.assertLess(abs(icfp16.solve(A, b, x0=b + 1, **options).mean(axis=0)).max(), 1e-10)
        self.assertRaisesRegex(icfp16.ConvergenceError, "part in the null space", icfp16.solve, A, b + 1, **options)
        self.assertRaisesRegex(ValueError, "does not annihilate", icfp16.Solver, CUBE, nullspace=np.ones(N))

    def test_coordinates_give_the_rigid_body_modes(self):
        for sides in (60, 20), (20, 6, 6):
            A, modes = truss(*sides)
            points = np.indices(sides).reshape(len(sides), -1).T
            counts = []
            for hint in {"modes": modes}, {"coordinates": 1e6 + points[points[:, 0] > 0]}:
                solver = icfp16.Solver(A, preset="none", coarse="aggregates", coarse_modes="given", **hint)
                solver.solve(random(A.shape[0]))
                counts.append(solver.iterations)
            self.assertAlmostEqual(*counts, delta=1)


class Updates(unittest.TestCase):
    def test_values_and_patterns(self):
        solver, b, kept = icfp16.Solver(CUBE), random(N), []
        far = sp.eye(N, k=700) + sp.eye(N, k=-700)
        for A in [CUBE * (1 + k / 1000) for k in range(4)] + [CUBE + sp.identity(N) + far / 4, CUBE]:
            solver.update(A)
            self.assertLessEqual(residuals(A, b, solver.solve(b)), 1e-8)
            kept.append(solver.stats["kept"])
        self.assertEqual(kept[2:], [True, True, False, False])

    def test_the_solver_and_the_user_share_no_matrix(self):
        b = random(100)
        for form in "csr", "csc", "coo", "bsr", "dia":
            first, other = poisson(10).asformat(form), poisson(100, 1).asformat(form)
            solver = icfp16.Solver(first)
            first.data[:] = 0
            self.assertLessEqual(residuals(poisson(10), b, solver.solve(b)), 1e-8)
            solver.update(other)
            solver.update(2 * other)
            assert_array_equal(other.toarray(), poisson(100, 1).toarray())

    def test_a_bad_one_changes_nothing(self):
        A, b = poisson(40), random(1600)
        solver, M = icfp16.Solver(A), icfp16.preconditioner(A)
        before = M @ b
        for bad in A * np.nan, sp.triu(A), A - sp.identity(1600), poisson(3):
            self.assertRaises(ValueError, solver.update, bad)
            self.assertRaises(ValueError, M.update, bad)
            self.assertLessEqual(residuals(A, b, solver.solve(b)), 1e-8)
            assert_array_equal(M @ b, before)
        M.update(4 * A)
        assert_allclose(M @ b, before / 4)


class Failures(unittest.TestCase):
    def test_a_miss_raises_with_the_cause_and_the_best_x(self):
        solver = icfp16.Solver(CUBE, complete=False)
        for B in random(N), random(N, 8):
            for limits, cause, reached in ({"maxiter": 5}, "maxiter=5", 0.1), ({"rtol": 1e-20}, "1e-20: .+", 1e-12):
                with self.assertRaisesRegex(icfp16.ConvergenceError, cause) as caught:
                    solver.solve(B, **limits)
                error = pickle.loads(pickle.dumps(caught.exception))
                self.assertLess(residuals(CUBE, B, error.x).max(), reached)
                self.assertLessEqual(solver.iterations, limits.get("maxiter", 1000))
        self.assertLessEqual(residuals(CUBE, B, solver.solve(B)).max(), 1e-8)

    def test_a_cause_names_no_option_that_python_lacks(self):
        floating = poisson(20) - sp.diags(poisson(20) @ np.ones(400))
        with self.assertRaisesRegex(icfp16.ConvergenceError, "looks singular.*nullspace=$"):
            icfp16.solve(floating, random(400) + 1)

    def test_a_warning_names_the_users_line(self):
        for call in icfp16.Solver, icfp16.preconditioner:
            with self.assertWarns(icfp16.PreconditionerWarning) as caught:
                call(poisson(20), coarse="aggregates", coarse_modes="given")
            self.assertEqual(caught.filename, __file__)

    def test_bad_arguments(self):
        A, b = poisson(3), np.ones(9)
        for cause, arguments in {
            "needs 9 rows": {"b": b[1:]},
            "NaN": {"b": b * np.nan},
            "dtype": {"b": ["a"] * 9},
            "x0 has the shape": {"x0": np.ones((9, 2))},
            "rtol": {"rtol": 0},
            "maxiter": {"maxiter": 1.5},
            "coordinates has the shape": {"coordinates": np.ones((4, 2))},
            "not both": {"coordinates": np.ones((9, 2)), "modes": b},
            "Did you mean 'nullspace'": {"null_space": b},
            "not symmetric": {"A": sp.triu(A)},
            "not definite": {"A": A - 2 * sp.identity(9)},
        }.items():
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                icfp16.solve(**{"A": A, "b": b, **arguments})


class Progress(unittest.TestCase):
    def test_the_callback_follows_the_residual_and_may_use_the_package(self):
        solver, seen = icfp16.Solver(CUBE, complete=False), []

        def note(iteration, residual):
            seen.append((iteration, residual))
            icfp16.solve(poisson(2), np.ones(4))
            self.assertRaisesRegex(RuntimeError, "own callback", solver.update, CUBE)

        solver.solve(random(N), callback=note)
        self.assertEqual([iteration for iteration, _ in seen], list(range(1, solver.iterations + 1)))
        self.assertAlmostEqual(seen[-1][1] / solver.residual, 1, delta=0.1)

    def test_ctrl_c_ends_the_solve_and_not_the_solver(self):
        solver = icfp16.Solver(CUBE, complete=False)
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        for B in random(N), random(N, 20):
            seen = []

            def interrupt(iteration, _residual, seen=seen):
                seen.append(iteration)
                if iteration == 3:
                    signal.raise_signal(signal.SIGINT)

            self.assertRaises(KeyboardInterrupt, solver.solve, B, callback=interrupt)
            self.assertEqual(seen[-1], 3)
            self.assertLessEqual(residuals(CUBE, B, solver.solve(B)).max(), 1e-8)

    def test_threads_share_a_solver(self):
        solver, B = icfp16.Solver(CUBE), random(N, 6)
        with ThreadPoolExecutor(3) as pool:
            X = np.column_stack(list(pool.map(solver, B.T)))
        self.assertLessEqual(residuals(CUBE, B, X).max(), 1e-8)


if __name__ == "__main__":
    unittest.main()
