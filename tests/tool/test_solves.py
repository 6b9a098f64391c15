"""What icfp16-solve computes, reports and saves."""

import math
import os
import re
import struct

from forms import GUESS, WHOLE, N, laplacian, market, multiply, petsc_mat, petsc_vec
from running import BESIDE_ICC, LEVEL_0, TOLERANCE, ToolTest

P = laplacian(16)
X = [[math.sin(i) for i in range(256)], [1 / (1 + i) for i in range(256)]]


class Solves(ToolTest):
    def test_refinement_and_condition(self):
        self.write("P", market(P))
        report = self.report(
            f"-f P -ksp_type ir {LEVEL_0} -condition -ksp_monitor -ksp_view -pc_icfp16_stats -options_left -log_view"
        )
        self.assertEqual((report["n"], report["entries"], report["converged"]), (256, len(P), True))
        self.assertEqual((report["solver"], report["factor"]["precision"]), ("gmres-ir", "fp16"))
        self.assertEqual(report["factor"]["entries"], (len(P) + 256) // 2)
        self.assertTrue(1 < report["steps"] < report["iterations"] < 60, report)
        self.assertLessEqual(report["backward_error"], TOLERANCE)
        self.assertLess(report["true_error"], 1e-11)
        if os.environ["ICFP16_SLEPC"] == "1":
            self.assert_warns(report)
            self.assertAlmostEqual(report["condition"]["matrix"] * math.tan(math.pi / 34) ** 2, 1, delta=0.01)
            self.assertLess(report["condition"]["preconditioned"], report["condition"]["scaled"] / 5)
        else:
            self.assert_warns(report, "SLEPc")
            self.assertIsNone(report["condition"]["matrix"])

    def test_icc_gets_the_same_level_ordering_and_solver(self):
        options = "-pc_icfp16_precision fp64 -pc_icfp16_levels 2 -pc_icfp16_ordering rcm -ksp_type cg -ksp_rtol 1e-10"
        for ranks, name in (1, "ICC(2)"), (2, "block ICC(2)"):
            own = self.report(f"-problem poisson3d -size 10 {BESIDE_ICC} {options}", ranks=ranks)
            icc = own["icc"]
            self.assertEqual((icc["preconditioner"], icc["solver"], own["ranks"]), (name, "cg", ranks))
            self.assertEqual(own["iterations"], icc["iterations"])
            self.assertAlmostEqual(own["true_error"] / icc["true_error"], 1, delta=0.01)
            entries, n = own["factor"]["entries"], own["n"]
            self.assertIn(icc["factor_bytes"], [(8 + index) * entries + (8 + 2 * index) * n for index in (4, 8)])
            self.assert_warns(own)

    def test_icc_beside_a_factor_by_value_in_the_automatic_ordering(self):
        own = self.report(f"-problem poisson2d -size 10 {BESIDE_ICC} -pc_icfp16_drop_tol 7e-3 -pc_icfp16_ordering auto")
        self.assertEqual((own["preconditioner"], own["icc"]["preconditioner"]), ("icfp16(t=0.007)", "ICC(0)"))
        self.assertTrue(own["icc"]["converged"])

    def test_the_plate_needs_a_shift_and_the_report_tells(self):
        text = self.tool(f"-problem plate -size 4 {LEVEL_0} -condition -ir_ksp_type cg -ksp_rtol 1e-3").stdout
        self.assertRegex(text, r"shift 0\.\d+ after \d+ restart")
        self.assertRegex(text, r"Converged +yes\nIterations +\d+\n")
        self.assertLess(len(text.splitlines()), 24)
        self.assertLessEqual(max(map(len, text.splitlines())), 80)

    def test_several_right_hand_sides_on_three_ranks(self):
        self.write("P", market(P))
        self.write("b", "".join(f"{u!r} {v!r}\n" for u, v in zip(*(multiply(P, x) for x in X), strict=True)))
        report = self.report("-f P -rhs b -o x.mtx -mat_type sbaij", ranks=3)
        self.assertEqual((report["right_hand_sides"], report["true_error"]), (2, None))
        banner, sizes, *values = (self.folder / "x.mtx").read_text().splitlines()
        self.assertEqual((banner, sizes), ("%%MatrixMarket matrix array real general", "256 2"))
        self.assert_close(map(float, values), X[0] + X[1])

    def test_the_guess_in_a_petsc_file_and_every_bit_of_the_output(self):
        x = [value / 3 for value in GUESS]
        self.write("system", petsc_mat(WHOLE) + petsc_vec(multiply(WHOLE, x)) + petsc_vec(x))
        self.write("earlier", "x")
        (self.folder / "earlier").chmod(0o640)
        (self.folder / "x.petsc").symlink_to("earlier")
        self.assertEqual(self.report("-f system -o x.petsc")["iterations"], 0)
        self.assertIn((self.folder / "earlier").read_bytes(), [petsc_vec(x, "i"), petsc_vec(x, "q")])
        self.assertEqual((self.folder / "earlier").stat().st_mode & 0o777, 0o640)
        lines = self.tool("-f system -o /dev/stdout").stdout.splitlines()
        self.assertEqual(struct.pack("4d", *map(float, lines[2 : 2 + N])), struct.pack("4d", *x))

    def test_one_triangle_is_solved_as_the_symmetric_system_unless_taken_as_stored(self):
        upper = {(i, j): value for (i, j), value in P.items() if i <= j}
        for matrix, flag, ranks, warning in (P, "", 2, "upper triangle, and was"), (upper, "-as_stored", 1, "not symm"):
            self.write("system", petsc_mat(upper) + petsc_vec(multiply(matrix, X[0])))
            report = self.report(f"-f system -o x {flag}", ranks=ranks)
            self.assertEqual(report["entries"], len(matrix))
            self.assert_warns(report, warning)
            self.assert_close(self.solutions("x"), X[0])

    def test_other_types_avoid_the_quadratic_conversion_of_petsc(self):
        for kind in "baij", "sbaij", "sell":
            options = f"-mat_type {kind} -ksp_type cg -pc_type jacobi -ksp_view -log_view"
            text = self.tool(f"-problem elasticity -size 3 {options}", ranks=2).stdout
            self.assertIn(f"type: mpi{kind}\n", text)
            self.assertEqual(re.findall(r"^(MatConvert|KSPSolve) ", text, re.MULTILINE), ["KSPSolve"])

    def test_modes_coordinates_and_block_size_reach_the_solver(self):
        self.write("A", market({(2 * i + k, 2 * j + k): value for (i, j), value in P.items() for k in (0, 1)}))
        self.write("points", "".join(f"{i % 16} {i // 16}\n" for i in range(256)))
        self.write("modes", "1 0\n0 1\n" * 256)
        for given, ranks, modes in ("-block_size 2", 1, 0), ("-modes modes", 1, 2), ("-coordinates points", 3, 3):
            report = self.report(f"-f A {given} -pc_icfp16_coarse aggregates", ranks=ranks)
            self.assertEqual((report["block_size"], report["modes"]), (2, modes))
            self.assertEqual(report["factor"]["coarse_modes"] == "given", modes > 0)

    def test_more_ranks_than_rows(self):
        self.write("A", market({(0, 0): 3e200}))
        self.assertLess(self.report("-f A", ranks=2)["relative_residual"], TOLERANCE)

    def test_a_failure_keeps_the_earlier_output(self):
        self.write("x", "earlier")
        report = self.report(f"-problem poisson2d -size 16 {LEVEL_0} -ksp_type preonly -o x", status=1)
        self.assertEqual((report["converged"], (self.folder / "x").read_text()), (False, "earlier"))
        self.assert_warns(report, "x was not written")

    def test_the_library_warns_of_preonly_only_on_request(self):
        for option, warns in ("", False), ("-pc_icfp16_preonly_warning 1", True):
            result = self.tool(
                f"-problem poisson2d -size 4 {LEVEL_0} -ksp_type preonly -options_left {option}", status=1
            )
            self.assertEqual("preonly" in result.stderr, warns, result.stderr)
            self.assertIn("no unused options", result.stdout)

    def test_icc_may_fail_where_icfp16_does_not(self):
        self.write("A", market({place: value for place, value in P.items() if place != (40, 40)}))
        result = self.tool(f"-f A {BESIDE_ICC} -random_rhs")
        self.assertIn("singular or indefinite: its diagonal is zero in row 41", result.stderr)
        self.assertRegex(result.stdout, r"\nICC\(0\) +did not converge: .*diagonal.*\n\nFastest +icfp16")

    def test_excessive_growth(self):
        options = "-problem poisson2d -size 4 -pc_icfp16_precision fp64 -pc_icfp16_shift_start 1e6"
        self.assertIn("Warning: excessive growth: the factor has an entry of 1e+03", self.tool(options).stdout)
        self.assert_warns(self.report(options), "excessive growth")
