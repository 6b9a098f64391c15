"""The solver that icfp16-solve chooses, and what it advises after a slow or failed solve."""

import math

from forms import laplacian, market, market_array, multiply
from running import LEVEL_0, TOLERANCE, ToolTest

P = laplacian(16)
CONVECTION = {(i, j): value + 0.5 * (j - i) * (abs(j - i) == 1) for (i, j), value in P.items()}
SUMS = multiply(P, [1.0] * 256)
FLOATING = P | {(i, i): P[i, i] - SUMS[i] for i in range(256)}
FAST = "-ksp_ir_preset fast -pc_icfp16_preset auto"
# Leaves that preset nothing to choose.
FIXED_FACTOR = (
    "-pc_icfp16_coarse none -pc_icfp16_levels 0 -pc_icfp16_ordering natural -pc_icfp16_relax 0 "
    "-pc_icfp16_precision fp16 -pc_icfp16_arithmetic fp32 -pc_icfp16_scaling l2"
)


class Default(ToolTest):
    def test_the_presets_serve_unless_an_option_chooses_the_method(self):
        for options, solver, has_preset in [
            ("-ksp_monitor -pc_icfp16_stats -ksp_max_it 9 -mat_type sbaij", "cgrr-ir", True),
            ("-ksp_type ir", "gmres-ir", True),
            (LEVEL_0, "gmres-ir", False),
            ("-PC_ICFP16_LEVELS 1", "gmres-ir", False),
            ("-ir_ksp_type cg", "cg-ir", True),
        ]:
            report = self.report(f"-problem poisson2d -size 20 {options}")
            self.assertEqual((report["solver"], bool(report["factor"]["preset_options"])), (solver, has_preset))
            self.assertLessEqual(report["backward_error"], TOLERANCE)
            self.assertEqual((report["advice"], report["warnings"]), (None, []))

    def test_a_tolerance_alone_gives_the_fast_options(self):
        ours, fast = (self.report(f"-problem plate -size 6 -ksp_rtol 1e-6 {options}") for options in ("", FAST))
        for key in "iterations", "relative_residual", "factor":
            self.assertEqual(ours[key], fast[key])

    def test_the_presets_take_what_cg_cannot(self):
        for matrix, warning in (CONVECTION, "not symmetric"), (laplacian(16, -0.5), "both signs"):
            self.write("A", market(matrix))
            report = self.report("-f A")
            self.assertLess(report["true_error"], 1e-8)
            self.assertLess(report["iterations"], 200)
            self.assert_warns(report, warning)

    def test_the_solve_finds_a_negative_eigenvalue_that_the_inspection_misses(self):
        self.write("A", market(laplacian(80, -1.2 * 8 * math.sin(math.pi / 162) ** 2)))
        report = self.report("-f A -compare -compare_with direct")
        self.assert_warns(report)
        own, direct = report["compare"]["solvers"]
        self.assertLess(max(own["true_error"], direct["true_error"]), 1e-8)
        self.assertIn("-pc_type lu", direct["options"])

    def test_the_random_solution_is_the_same_on_any_number_of_ranks(self):
        solutions = []
        for ranks in 1, 3:
            self.assertLess(
                self.report("-problem poisson2d -size 8 -random_rhs -o x", ranks=ranks)["true_error"], 1e-11
            )
            solutions.append(self.solutions("x"))
        self.assert_close(*solutions)
        self.assertTrue(0 < min(solutions[0]) < 0.1 < 0.9 < max(solutions[0]) < 1)


class Advice(ToolTest):
    def follow(self, problem, options, kind, status=1):
        """The options of the advice must solve the problem, and in under half the iterations of a slow success."""
        before = self.report(f"{problem} {options}", status=status)
        advice = before["advice"]
        self.assertEqual(advice["kind"], kind, advice)
        after = self.report(f"{problem} {'' if advice['replaces_options'] else options} {advice['options']}")
        if status == 0:
            self.assertLess(after["iterations"], before["iterations"] / 2)

    def test_an_unsymmetric_matrix(self):
        self.write("A", market(CONVECTION))
        self.follow("-f A", f"{LEVEL_0} -ir_ksp_type cg -ksp_ir_max_inner_it 300", "unsymmetric")
        self.write("A", market({(i, j): v + 5 * (j - i) * (abs(j - i) == 1) for (i, j), v in laplacian(50).items()}))
        self.follow("-f A -random_rhs", f"{LEVEL_0} -ksp_ir_preset fast -ksp_ir_test rowwise", "unsymmetric", status=0)

    def test_an_indefinite_matrix(self):
        self.write("A", market(laplacian(16, -0.5)))
        self.follow("-f A", f"{LEVEL_0} -ksp_type cg", "indefinite")

    def test_an_unreachable_tolerance(self):
        self.follow("-problem plate -size 4 -random_rhs", "-ksp_rtol 1e-20", "tolerance")
        plain = "-ksp_type richardson -ksp_norm_type unpreconditioned -ksp_rtol 1e-30 -ksp_max_it 500"
        self.follow("-problem poisson2d -size 8 -random_rhs", plain, "tolerance")

    def test_a_backward_error_that_cannot_be_had(self):
        self.follow("-problem plate -size 4 -random_rhs", "-ksp_ir_tol 1e-20", "tolerance")

    def test_numbers_that_leave_the_range(self):
        self.write("A", market({place: 1e-200 * value for place, value in P.items()}))
        self.assertEqual(self.report("-f A -ksp_type cg -pc_type none", status=1)["advice"]["kind"], "range")

    def test_a_factor_that_has_grown(self):
        unscaled = "-pc_icfp16_scaling none -pc_icfp16_gmw_beta 0.01 -ksp_ir_max_inner_it 250"
        self.follow("-problem plate -size 4", unscaled, "growth")

    def test_a_preset_under_another_krylov_method(self):
        options = "-pc_icfp16_preset auto -ksp_type richardson -ksp_richardson_scale 0.02 -ksp_rtol 1e-8"
        self.follow("-problem poisson2d -size 16", options, "krylov_method", status=0)

    def test_a_matrix_that_is_too_hard_for_the_factor(self):
        options = f"{FAST} {FIXED_FACTOR} -pc_icfp16_shift_start 10"
        advice = self.report(f"-problem plate -size 12 -random_rhs {options}")["advice"]
        self.assertEqual((advice["kind"], advice["options"]), ("ill_conditioned", "-compare"))

    def test_a_factor_that_is_weak_or_missing(self):
        self.follow("-problem plate -size 10", f"{LEVEL_0} -ir_ksp_type cg", "shift", status=0)
        self.follow("-problem poisson2d -size 150", f"{LEVEL_0} -ir_ksp_type cg", "weak_preconditioner", status=0)
        self.follow("-problem poisson2d -size 4", "-pc_type ilu -pc_factor_zeropivot 1e3", "setup")
        self.follow("-problem poisson2d -size 8", f"{LEVEL_0} -ksp_type preonly", "preonly")

    def test_a_system_without_a_solution(self):
        self.write("A", market(FLOATING))
        self.write("b", market_array([[1.0] + [0.0] * 255]))
        complete = "-ksp_type cg -pc_icfp16_drop_tol 0 -pc_icfp16_precision fp64"
        for options in "", "-ksp_type cg", "-ksp_type cg -ksp_norm_type unpreconditioned", complete:
            report = self.report(f"-f A -rhs b {options}", status=1)
            self.assertEqual((report["advice"]["kind"], report["warnings"]), ("singular", []))

    def test_a_floating_part_beside_a_sound_one(self):
        self.write("A", market(FLOATING | {(256, 256): 1.0}))
        self.write("b", market_array([[1.0] + [0.0] * 256]))
        self.assertEqual(self.report("-f A -rhs b", status=1)["advice"]["kind"], "singular")

    def test_a_limit_on_the_iterations_in_the_report(self):
        result = self.tool(f"-problem poisson2d -size 30 {LEVEL_0} -ksp_ir_max_inner_it 2", status=1, ranks=2)
        self.assertRegex(
            result.stdout, r"(?s)\nLikely cause +The limit on the iterations.*\nTry next +Raise -ksp_max_it"
        )

    def test_a_solid_without_its_modes(self):
        self.tool("-problem plate -size 34 -ksp_type preonly -pc_type none -ksp_view_mat binary:A", status=1)
        (self.folder / "A.info").unlink()
        advice = self.report(f"-f A -random_rhs {FAST} {FIXED_FACTOR}")["advice"]
        self.assertEqual(advice["kind"], "no_modes")
        self.assertIn("nodes of 3", advice["cause"])
