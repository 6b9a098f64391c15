"""icfp16-solve -compare: who runs, to which accuracy, and within which limits."""

import os
import re
import resource
import subprocess
import time
from pathlib import Path

from forms import laplacian, market, market_array, multiply, petsc_mat, petsc_vec
from running import BESIDE_ICC, LEVEL_0, PROGRAM, TOLERANCE, ToolTest, on_terminal

P = laplacian(16)
SMALL = "-problem poisson2d -size 4 -compare"


def solvers(report):
    return {solver["name"]: solver for solver in report["compare"]["solvers"]}


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.02)


class Results(ToolTest):
    def test_a_peer_gives_what_its_options_give_alone(self):
        """That needs the same rows, block size, modes and right-hand side in the peer's job."""
        problem = "-problem elasticity -size 5 -random_rhs"
        report = self.report(f"{problem} -compare -pc_gamg_coarse_eq_limit 20", ranks=2)
        self.assert_warns(report)
        runs = solvers(report)
        self.assertEqual(runs.keys() - {"boomeramg"}, {"own", "icc", "gamg", "direct"})
        for name, run in runs.items():
            self.assertEqual((run["converged"], run["isolated"]), (True, name != "own"), run)
            self.assertLessEqual(run["backward_error"], TOLERANCE)
            self.assertLess(run["true_error"], 1e-9)
        self.assertLessEqual(report["icc"].items(), runs["icc"].items())
        self.assertIn("-pc_gamg_coarse_eq_limit 20", runs["gamg"]["options"])
        for name in "own", "gamg":
            alone = self.report(f"{problem} {runs[name]['options']}", ranks=2)
            self.assert_warns(alone)
            self.assertEqual(alone["iterations"], runs[name]["iterations"])
            self.assertAlmostEqual(alone["true_error"] / runs[name]["true_error"], 1, delta=0.01)
        fastest = min(runs.values(), key=lambda run: run["setup_seconds"] + run["solve_seconds"])
        self.assertEqual(
            [report["compare"][key] for key in ("winner", "options")], [fastest["name"], fastest["options"]]
        )

    def test_icfp16_as_a_solver_type_races_petsc_at_its_level(self):
        own = "-pc_type icc -pc_factor_mat_solver_type icfp16 -pc_factor_levels 2"
        report = self.report(f"-problem poisson2d -size 8 {own} {BESIDE_ICC}")
        self.assertEqual((report["preconditioner"], report["icc"]["preconditioner"]), ("icfp16(2)", "ICC(2)"))
        self.assertRegex(solvers(report)["icc"]["options"], "-pc_factor_levels 2 .*_solver_type petsc$")

    def test_peers_reach_the_true_residual_of_a_solver_that_tests_another(self):
        options = f"-compare -compare_with icc,gamg -ksp_type cg {LEVEL_0}"
        report = self.report(f"-f /dev/stdin {options}", input=market(P))
        for run in solvers(report).values():
            self.assertTrue(1e-9 < run["relative_residual"] <= 1.01 * report["relative_residual"], run)
        self.assertEqual((report["icc"]["solver"], solvers(report)["icc"]["solver"]), ("cg", "cgrr-ir"))

    def test_the_table_names_a_peer_that_wins_and_the_status_stays_ours(self):
        unsymmetric = P | {(i, i + 1): -0.5 for i in range(15)}
        options = f"-f /dev/stdin -compare -compare_with direct -ksp_ir_max_inner_it 3 {LEVEL_0}"
        text = self.tool(options, status=1, input=market(unsymmetric)).stdout
        self.assertRegex(text, r"Iterations +Memory +Residual +Error\nicfp16\S+ +did not converge")
        label, pasted = re.search(r"\nFastest +(.+)\n  (.*pc_type lu.*)\n", text).groups()
        self.assertRegex(text, rf"\n{label} +[\d.]+ s +[\d.]+ s +- +[12] +[\d.]+ .B +\S+e-1\d +\S+e-1\d\n")
        self.assertLessEqual(max(len(line) for line in text.splitlines() if pasted not in line), 80)

    def test_peers_solve_a_system_with_fixed_rows(self):
        self.write("A", market({(i, j): value for (i, j), value in P.items() if i % 16 or i == j}))
        report = self.report(f"-f A {BESIDE_ICC}")
        self.assertLess(report["icc"]["iterations"], 60)
        self.assertLessEqual(report["icc"]["backward_error"], TOLERANCE)

    def test_a_peer_gets_the_guess_and_all_right_hand_sides(self):
        x = [1 / (1 + i) for i in range(256)]
        self.write("system", petsc_mat(P) + petsc_vec(multiply(P, x)) + petsc_vec(x))
        self.assertEqual(self.report(f"-f system {BESIDE_ICC} -ksp_rtol 1e-9")["icc"]["iterations"], 0)
        self.write("b", market_array([x, x[::-1], x]))
        report = self.report(f"-f system -rhs b {BESIDE_ICC} -ksp_type ir -pc_type icc -viewer_binary_filename other")
        self.assertEqual(report["icc"]["iterations"], report["iterations"])
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["b", "system"])

    def test_the_limits_stop_our_own_solver_too(self):
        report = self.report(f"{SMALL} -compare_with icc -compare_seconds 1e-9", status=1)
        self.assertEqual([run["stopped"] for run in solvers(report).values()], ["time", "time"])
        self.assertEqual((report["compare"]["winner"], report["advice"]["kind"]), (None, "bound"))

    def test_without_a_launcher_the_peers_get_one_rank(self):
        options = "-problem elasticity -size 3 -compare -compare_with icc,direct -compare_launcher none"
        report = self.report(options, ranks=2)
        self.assert_warns(report, "only 1 of the 2 ranks")
        self.assertEqual((report["compare"]["ranks"], report["icc"]["preconditioner"]), (1, "ICC(0)"))
        self.assertLess(max(run["true_error"] for run in solvers(report).values()), 1e-9)

    def test_our_own_result_stands_where_no_job_can_start(self):
        def little_room():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

        no_files_for_mpi = os.environ | {"PMIX_MCA_gds": "hash", "OMPI_MCA_btl": "self"}
        for options, how, causes in [
            ("-size 3 -compare_launcher false -compare_seconds 600", {"ranks": 2}, ["status 1", "without limits"]),
            ("-size 12 -ksp_rtol 0.1", {"preexec_fn": little_room, "env": no_files_for_mpi}, ["TMPDIR"]),
        ]:
            report = self.report(f"-problem elasticity -compare -compare_with icc,direct {options}", **how)
            self.assert_warns(report, *causes)
            runs = solvers(report)
            self.assertEqual([run["stopped"] for run in runs.values()], [None, "left_out", "left_out"])
            self.assertEqual((report["compare"]["winner"], runs["icc"]["isolated"]), ("own", False))
            self.assertGreaterEqual(runs["icc"]["limit_seconds"], 10)


class Misbehaviour(ToolTest):
    def environment(self, **faults):
        return os.environ | {"LD_PRELOAD": os.environ["ICFP16_MISBEHAVE"], "TMPDIR": str(self.folder)} | faults

    def processes(self):
        """All that inherited this test's TMPDIR."""
        found = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            try:
                if f"TMPDIR={self.folder}\0".encode() in path.read_bytes():
                    found.append(path.parent.name)
            except OSError:
                continue
        return found

    def assert_nothing_is_left(self):
        wait_until(lambda: not self.processes())
        self.assertEqual((self.processes(), list(self.folder.glob("icfp16-*"))), ([], []))

    def test_a_crash_and_a_hog_leave_the_table_whole(self):
        for ranks, icc in (1, "icc"), (2, "bjacobi"):
            options = f"{SMALL} -compare_with icc,gamg,direct -compare_megabytes 200"
            runs = solvers(self.report(options, ranks=ranks, env=self.environment(CRASH=icc, HOG="gamg")))
            self.assertEqual([run["stopped"] for run in runs.values()], [None, "crash", "memory", None])
            self.assertEqual([run["converged"] for run in runs.values()], [True, False, False, True])
            self.assertIn("Killed", runs["icc"]["failure"])
            self.assertTrue(runs["direct"]["peak_bytes"] < 200e6 < runs["gamg"]["peak_bytes"], runs)
            self.assert_nothing_is_left()

    def test_our_own_set_up_is_bounded_too(self):
        options = f"{SMALL} -compare_with icc -compare_megabytes 100 -o x -condition"
        report = self.report(options, status=1, env=self.environment(HOG="icfp16"))
        self.assertEqual([run["stopped"] for run in solvers(report).values()], ["memory", None])
        self.assertEqual((report["compare"]["winner"], report["advice"]["kind"]), ("icc", "bound"))
        self.assert_warns(report, "x was not written")

    def test_a_set_up_that_never_returns_is_ended(self):
        for ranks, fault in (1, "STOP"), (2, "HANG"):
            options = f"{SMALL} -compare_with gamg -compare_seconds 1 -ksp_type preonly -pc_type redundant"
            runs = solvers(self.report(options, ranks=ranks, env=self.environment(**{fault: "gamg"})))
            self.assertEqual(
                (runs["gamg"]["stopped"], runs["gamg"]["failure"]), ("time", "it passed -compare_seconds 1")
            )
            self.assert_nothing_is_left()

    def test_a_peer_is_shown_and_goes_when_the_tool_is_killed(self):
        command = [PROGRAM, *f"{SMALL} -compare_with gamg".split()]
        how = {"cwd": self.folder, "stdout": subprocess.DEVNULL, "env": self.environment(HANG="gamg")}
        with on_terminal(command, **how) as (tool, wait_for):
            wait_for("GAMG")
            wait_until((self.folder / "hangs").exists)
            self.assertGreater(len(self.processes()), 1)
            tool.kill()
        self.assert_nothing_is_left()
