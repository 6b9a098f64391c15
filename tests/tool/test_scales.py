"""Systems far from 1 in size, right-hand sides that are noise, and solvers that scale the system."""

import itertools
import math
import os
import re
from pathlib import Path

from forms import laplacian, market, market_array, multiply, petsc_mat, petsc_vec
from running import BESIDE_ICC, LEVEL_0, ToolTest

P = laplacian(16)
X = [[math.sin(i) for i in range(256)], [1 / (1 + i) for i in range(256)]]
FAST = Path(__file__).resolve().parents[2] / "petsc-options/fast.opts"
UNPRECONDITIONED = "-ksp_type cg -ksp_norm_type unpreconditioned"
THREE_ITERATIONS = f"-ksp_type cg -ksp_max_it 3 {LEVEL_0}"


def times(factor, matrix=P):
    return {place: factor * value for place, value in matrix.items()}


def free_body(number):
    """Springs of many stiffnesses, and nothing to hold them."""
    springs = {(i, j): -1 / (3 + (i + j) % 7) for i, j in P if i != j}
    sums = multiply(springs, [1.0] * 256)
    return market(springs | {(i, i): -sums[i] for i in range(256)}, number=number)


class Range(ToolTest):
    def test_krylov_solvers_take_the_same_course_at_any_size(self):
        for solver in UNPRECONDITIONED, "-ksp_type cg -ksp_norm_type natural", "-ksp_type gmres -ksp_pc_side right":
            self.write("A", market(P))
            plain = self.report(f"-f A {solver} {LEVEL_0} -ksp_rtol 1e-10")
            self.assert_warns(plain)
            for factor, ranks in (1e-100, 1), (1e-200, 1), (1e200, 1), (1e-200, 2):
                with self.subTest(solver, factor=factor, ranks=ranks):
                    self.write("A", market(times(factor)))
                    report = self.report(f"-f A {solver} {LEVEL_0} -ksp_rtol 1e-10", ranks=ranks)
                    self.assertLess(report["true_error"], 1e-8)
                    self.assertAlmostEqual(report["iterations"], plain["iterations"], delta=1 if ranks == 1 else 8)
                    self.assert_warns(report, "times a power of two")

    def test_peers_do_too(self):
        for factor, ranks in (1e200, 1), (1e-200, 2):
            self.write("A", market(times(factor)))
            report = self.report(f"-f A {UNPRECONDITIONED} -ksp_rtol 1e-10 {BESIDE_ICC}", ranks=ranks)
            self.assertLess(max(run["true_error"] for run in (report["icc"], *report["compare"]["solvers"])), 1e-8)

    def test_refinement_to_a_relative_residual_needs_no_scaling(self):
        for factor, options in itertools.product(
            (1e-100, 1e-200, 1e200), (["-ksp_rtol", "1e-8"], ["-options_file", FAST])
        ):
            with self.subTest(factor=factor, options=options):
                self.write("A", market(times(factor)))
                report = self.report(["-f", "A", *options])
                self.assertLess(report["relative_residual"], 1e-8)
                self.assert_warns(report)

    def test_each_right_hand_side_has_its_own_size(self):
        sizes = 1e-250, 1.0, 1e250
        self.write("A", market(P))
        self.write("b", market_array([[size * value for value in multiply(P, X[0])] for size in sizes]))
        self.report("-f A -rhs b -o x -ksp_type cg -ksp_rtol 1e-12")
        for k, size in enumerate(sizes):
            self.assert_close([value / size for value in self.solutions("x")[256 * k : 256 * (k + 1)]], X[0])

    def test_a_guess_is_scaled_with_b(self):
        tiny = times(1e-200)
        self.write("system", petsc_mat(tiny) + petsc_vec(multiply(tiny, X[0])) + petsc_vec(X[0]))
        self.assertEqual(self.report(f"-f system {UNPRECONDITIONED}")["iterations"], 0)

    def test_an_absolute_tolerance_keeps_its_meaning(self):
        for solver, power in (UNPRECONDITIONED, 1), ("-ksp_type cg", 0):
            outcomes = []
            for factor in 1.0, 1e-200, 1e200:
                self.write("A", market(times(factor)))
                report = self.report(f"-f A {solver} -ksp_rtol 1e-12 -ksp_atol {0.5 * factor**power}")
                outcomes.append((report["reason"], report["iterations"]))
            self.assertEqual(outcomes, [("CONVERGED_ATOL", outcomes[0][1])] * 3)
        self.write("A", market(times(1e-100)))
        for solver in UNPRECONDITIONED, "-ksp_type ir":
            report = self.report(f"-f A {solver} -ksp_atol 1e-60")
            self.assertEqual((report["reason"], report["iterations"]), ("CONVERGED_ATOL", 0))

    def test_what_no_scaling_of_b_can_mend_fails_with_its_cause(self):
        self.write("tiny", market(times(1e-200)))
        self.write("huge", market(times(1e200)))
        self.write("b", "1e-200\n" * 256)
        for arguments in (
            "-f tiny -ksp_type cg -pc_type none",
            "-f tiny -ksp_type fgmres -pc_type none",
            "-f huge -ksp_type gmres -pc_type none",
            "-f huge -rhs b -ksp_type cg",
        ):
            with self.subTest(arguments):
                self.assertIn("underflow or overflow", self.report(arguments, status=1)["failure"])
        self.assertIsNone(self.report(f"-f tiny -ksp_type cg {LEVEL_0} -ksp_max_it 5", status=1)["failure"])


class Noise(ToolTest):
    def test_a_free_body_is_named(self):
        self.write("A", free_body("{:.14e}".format))
        report = self.report(f"-f A {THREE_ITERATIONS}", status=1, ranks=2)
        self.assert_warns(report, "b = A 1 is rounding noise")
        self.assertEqual(report["failure"], report["warnings"][0])
        self.assertRegex(self.tool(f"-f A {THREE_ITERATIONS}", status=1).stdout, r"(?s)\nFactor .*looks singular")

    def test_seven_digits_are_named_only_after_a_failure(self):
        self.write("A", free_body("{:.6e}".format))
        report = self.report(f"-f A {THREE_ITERATIONS}", status=1)
        self.assertIn("rounding noise", report["failure"])
        self.assertNotIn(report["failure"], report["warnings"])

    def test_one_support_or_a_load_is_no_noise(self):
        self.write("free", free_body(repr))
        self.write("b", "1\n-1\n" * 128)
        self.write("held", free_body(repr).replace(f" {len(P)}\n", f" {len(P) + 1}\n", 1) + "256 256 1e-3\n")
        for arguments in "-f free -rhs b", "-f held":
            report = self.report(f"{arguments} {THREE_ITERATIONS}", status=1, ranks=2)
            self.assertEqual((report["failure"], report["warnings"]), (None, []))


class DiagonalScale(ToolTest):
    """The newest PETSc has no such option, and the figures must then be right as well."""

    A = {(i, j): value * (1 + i % 5) ** 3 * (1 + j % 5) ** 3 for (i, j), value in P.items()}

    def relative_residual(self, b, x):
        return math.dist(b, multiply(self.A, x)) / math.hypot(*b)

    def test_errors_are_those_of_the_original_system(self):
        b = [multiply(self.A, x) for x in X]
        self.write("A", market(self.A))
        self.write("b", market_array(b))
        solvers = ("-ksp_type cg", 1), ("-ksp_type ir -ksp_rtol 1e-6", 1), ("-ksp_type cg -mat_type sbaij", 2)
        for (solver, ranks), fix in itertools.product(solvers, ("", "-ksp_diagonal_scale_fix")):
            with self.subTest(solver, fix=fix):
                report = self.report(f"-f A -rhs b {solver} -ksp_diagonal_scale {fix} -o x", ranks=ranks)
                x = self.solutions("x")
                residual = max(self.relative_residual(b[0], x[:256]), self.relative_residual(b[1], x[256:]))
                self.assertAlmostEqual(report["relative_residual"] / residual, 1, delta=1e-4)
                self.assertLess(residual, 1e-4)

    def test_a_peer_gets_the_original_system(self):
        self.write("A", market(self.A))
        options = "-f A -ksp_type cg -ksp_diagonal_scale"
        peer, alone = self.report(f"{options} {BESIDE_ICC}")["icc"], self.report(f"{options} -pc_type icc")
        for key in "relative_residual", "backward_error":
            self.assertAlmostEqual(peer[key] / alone[key], 1, delta=1e-4)

    def test_every_matrix_type(self):
        self.write("A", market(self.A))
        for kind, ranks in ("baij", 1), ("sell", 1), ("sell", 2), ("dense", 1):
            report = self.report(f"-f A -mat_type {kind} -ksp_type cg -ksp_rtol 1e-12 -ksp_diagonal_scale", ranks=ranks)
            self.assertLess(max(report["relative_residual"], report["true_error"]), 1e-8, kind)

    def test_the_condition_is_that_of_the_original_matrix(self):
        if os.environ["ICFP16_SLEPC"] != "1":
            self.skipTest("built without SLEPc")
        self.write("A", market(self.A))
        plain, scaled = (self.report(f"-f A -condition {flag}")["condition"] for flag in ("", "-ksp_diagonal_scale"))
        self.assertAlmostEqual(scaled["matrix"] / plain["matrix"], 1, delta=0.01)

    def test_a_factorization_in_place_spares_the_matrix(self):
        text = self.tool("-problem poisson2d -size 4 -ksp_type preonly -pc_type lu -pc_factor_in_place").stdout
        self.assertLess(float(re.search(r"Relative residual +(\S+)", text)[1]), 1e-14)
