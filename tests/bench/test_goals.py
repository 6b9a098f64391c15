"""The benchmark's verdicts, on made-up figures whose ratios are known."""

import math
import tempfile
import unittest
from pathlib import Path

from harness.measurer import Figures, Run
from speed.goals import all_goals, iteration_cost
from speed.race import Course, running_order, standing, tolerance
from speed.report import report
from speed.results import Results, best_icc, solved


def figures(**values):
    return Figures({name: value if isinstance(value, list) else [value] for name, value in values.items()})


def solve(seconds, residual=5e-9, converged=1, **more):
    return figures(setup=seconds / 4, solve=3 * seconds / 4, residual=residual, converged=converged, **more)


def verdicts(results, what):
    return [(goal.where, round(goal.measured, 9), goal.met) for goal in all_goals(results) if what in goal.what]


class Goals(unittest.TestCase):
    def test_nothing_measured_is_nothing_met(self):
        self.assertEqual(all_goals(Results(models={"tets": Run({"fp16-0": figures(apply=1)})})), [])

    def test_each_model_has_its_own_target_and_the_median_decides(self):
        run = Run({"icc-2": figures(apply=[5, 5, 90]), "fp16-2": figures(apply=[0.1, 2, 2])})
        results = Results(models={"poisson7": run, "poisson27": run})
        self.assertEqual(verdicts(results, "apply, level 2"), [("poisson7", 2.5, False), ("poisson27", 2.5, True)])

    def test_a_good_mean_does_not_hide_a_loss(self):
        folder = {
            name: Run({"icc-0": figures(apply=t), "fp16-0": figures(apply=1)}) for name, t in [("a", 18), ("b", 0.5)]
        }
        expected = [("folder, geometric mean of 2", 3, True), ("folder, worst: b (1 of 2 miss)", 0.5, False)]
        self.assertEqual(verdicts(Results(folder=folder), "apply, level 0"), expected)

    def test_only_a_true_residual_counts_as_solved(self):
        run = Run({"icc-0": solve(8), "icc-1": solve(1, residual=1e-6), "icc-2": solve(2, converged=0)})
        self.assertEqual(best_icc(run), "icc-0")

    def test_what_icc_cannot_solve_is_counted_apart(self):
        folder = {
            "both": Run({"fast": solve(2), "icc-0": solve(8), "icc-2": solve(6)}),
            "ours": Run({"fast": solve(1), "icc-0": solve(9, converged=0)}),
            "icc": Run({"fast": solve(1, residual=1.05e-8), "icc-0": solve(9)}),
        }
        mean, _, count = verdicts(Results(folder=folder), "fast.opts")
        self.assertEqual(mean, ("folder, geometric mean of 1", 3, True))
        self.assertEqual(count, ("folder (ICC cannot solve 1)", 2, False))

    def test_a_small_matrix_gets_no_allowance(self):
        for ours, met in (1.9e-3, True), (2.1e-3, False):
            results = Results(folder={"a": Run({"fast": solve(ours), "icc-0": solve(1e-3)})})
            self.assertEqual(verdicts(results, "best level")[1][2], met)

    def test_cholmod_is_reported_on_the_folder_without_a_goal(self):
        peers = {"a": solve(8), "b": solve(0.5), "c": Figures(texts={"outcome": "stopped after 5 s"})}
        results = Results(folder={name: Run(fast=solve(1), cholmod=peer) for name, peer in peers.items()})
        self.assertRegex(report(results, every_matrix=False), r"CHOLMOD +\| 2 of 3 \| +2.00 \| 0.500 \| +1 \|")
        self.assertEqual([goal.what for goal in all_goals(results)], ["Systems that fast.opts solves"])

    def test_growth_is_per_entry(self):
        small = Run({"fp16-0": figures(entries=10, kept=30, apply=1)})
        large = Run({"fp16-0": figures(entries=100, kept=300, apply=20)})
        results = Results(small={"poisson7": small}, grown={"poisson7": large})
        self.assertEqual(verdicts(results, "per entry"), [("poisson7", 2, False), ("poisson7", 1, True)])

    def test_one_level_serves_all_matrices(self):
        folder = {
            "a": Run({"values": solve(1), "default-0": solve(1), "default-1": solve(9)}),
            "b": Run({"values": solve(1), "default-0": solve(4), "default-1": solve(1)}),
        }
        self.assertEqual(verdicts(Results(folder=folder), "Best single"), [("folder, geometric mean", 2, True)])

    def test_a_relaxed_solve_that_fails_is_the_worst(self):
        def run(iterations, converged):
            relaxed = figures(solve=1, residual=5e-9, converged=converged, iterations=iterations)
            return Run({"relaxed-0": relaxed, "default-0": figures(residual=5e-9, converged=1, iterations=90)})

        results = Results(models={"poisson7": run(45, 1)}, folder={"a": run(3, 0)})
        expected = [("poisson7", 2, True), ("all, worst: a (1 of 2 miss)", 0, False)]
        self.assertEqual(verdicts(results, "Iterations saved"), expected)

    def test_a_failure_on_many_ranks_is_a_miss(self):
        def counted(iterations, converged=1):
            return figures(solve=1, residual=5e-9, converged=converged, iterations=iterations)

        results = Results(
            many_ranks={
                "a": Run({"bare on 1": counted(50), "bare on 8": counted(60), "bare on 64": counted(3, converged=0)})
            }
        )
        self.assertEqual(verdicts(results, "ranks / 1"), [("a", 1.2, True), ("a", 400, False)])

    def test_an_iteration_of_a_solve_that_was_cut_short_has_a_cost(self):
        run = Run({"coarse": figures(solve=3, iterations=100), "wide-0": figures(solve=8, iterations=400, converged=0)})
        self.assertAlmostEqual(iteration_cost(run), 1.5)

    def test_the_rounding_floor_raises_the_tolerance_and_no_more(self):
        def with_floor(floor):
            return Run({"coarse": figures(converged=1, residual=1e-5, floor=floor)})

        self.assertTrue(solved(with_floor(5e-6), "coarse"))
        self.assertFalse(solved(with_floor(1e-8), "coarse"))

    def test_saved_results_give_the_same_report(self):
        run = Run({"fast": solve(2), "icc-0": solve(8), "icc-2": solve(6, residual=math.nan, converged=0)})
        results = Results(machine={"PETSc": "3"}, folder={"ä|b": run}, notes=["A note."])
        with tempfile.TemporaryDirectory() as folder:
            results.save(Path(folder, "results.json"))
            loaded = Results.load(Path(folder, "results.json"))
        self.assertEqual(report(loaded, every_matrix=True), report(results, every_matrix=True))
        self.assertIn("not solved", report(loaded, every_matrix=True))


class Race(unittest.TestCase):
    def test_models_and_systems_have_their_own_worst_case(self):
        run = Run({"fast": solve(4), "icc-0": solve(5), "boomeramg": solve(3), "cholmod": figures(cut_off=6)})
        worst = [v for v in verdicts(Results(race={"heat": run, "tets": run}), "Best peer") if "worst" in v[0]]
        self.assertEqual(
            worst, [("systems, worst: heat", 0.75, True), ("models, worst: tets (1 of 1 miss)", 0.75, False)]
        )

    def test_cut_offs_alone_give_a_lower_bound(self):
        results = Results(race={"a": Run({"fast": solve(2), "icc-0": figures(cut_off=16), "cholmod": solve(1, 1e-3)})})
        self.assertEqual([v[1] for v in verdicts(results, "Best peer")], [8, 8])
        self.assertRegex(report(results, every_matrix=False), r"> 16.0 \| +failed \| over 8.0")

    def test_our_failure_misses_the_goals(self):
        for ours in figures(cut_off=120), solve(1, residual=2e-7, rtol=1e-7, floor=1e-8):
            race = {"a": Run({"fast": ours, "icc-0": solve(9)}), "b": Run({"fast": solve(1), "icc-0": solve(99)})}
            self.assertEqual([v[1:] for v in verdicts(Results(race=race), "Best peer")], [(0, False)] * 2)

    def test_memory_counts_against_the_closest_peer_if_it_is_multigrid_or_direct(self):
        def run(icc):
            peers = {"icc-0": solve(icc, solver_peak=1), "cholmod": solve(3, solver_peak=40)}
            return Run({"fast": solve(1, solver_peak=10), **peers})

        results = Results(race={"icc": run(2), "direct": run(4)})
        self.assertEqual(verdicts(results, "peak memory"), [("one rank, worst: direct", 4, True)])

    def test_a_series_counts_only_if_every_solve_does(self):
        run = Run({"fast": solve(1, series=10), "icc-0": solve(1, series=50), "icc-0-reused": solve(1, series=30)})
        run["cholmod"] = solve(1, residual=[5e-9, 1e-5, 5e-9], series=5)
        run["boomeramg"] = solve(1, cut_off=37)
        results = Results(race_series={"heat": run})
        self.assertEqual(verdicts(results, "Best peer"), [("ten solves, geometric mean of 1", 3, True)])

    def test_the_tolerance_is_a_power_of_ten_above_the_floor(self):
        self.assertEqual(list(map(tolerance, [math.nan, 0, 1.3e-10, 1.6e-9, 2.9e-6])), [1e-8, 1e-8, 1e-8, 1e-7, 1e-4])

    def test_the_likely_winner_runs_first(self):
        self.assertEqual(running_order(Course("a", ["-modes", "a.modes"], ranks=2), Run())[0], "mumps")
        self.assertEqual(running_order(Course("a", [], direct_first=True), Run())[0], "cholmod")
        earlier = Run({"icc-0": figures(cut_off=2), "boomeramg": solve(1)})
        self.assertEqual(running_order(Course("a", [], series=True), earlier)[:2], ["boomeramg-reused", "boomeramg"])
        large = Course("a", ["-modes", "a.modes"], large=True)
        self.assertEqual(running_order(large, Run())[:3], ["gamg-given", "boomeramg", "cholmod"])

    def test_the_systems_have_a_mean_for_each_contender(self):
        for peer, cg, expected in [
            (12.4, solve(6), [(3.1, True), (round(12.4 / 6, 9), True)]),
            (9.6, solve(5), [(2.4, False), (1.92, False)]),
            (12, figures(cut_off=32), [(3, True), (0, False)]),
        ]:
            results = Results(race={"heat": Run({"fast": solve(4), "fast-cg": cg, "icc-0": solve(peer)})})
            self.assertEqual([v[1:] for v in verdicts(results, "Best peer") if "mean" in v[0]], expected)

    def test_only_solids_count_without_their_modes(self):
        for second, expected in (
            (solve(2), (1.5, True)),
            (solve(8), (3, False)),
            (figures(cut_off=1), (math.inf, False)),
        ):
            race = {name: Run({"fast": solve(1), "fast-bare": t}) for name, t in [("a", solve(1.125)), ("b", second)]}
            results = Results(race={**race, "heat": Run(fast=solve(1))})
            self.assertEqual(verdicts(results, "without modes"), [("solids, geometric mean of 2", *expected)])

    def test_a_peer_counts_with_its_better_build(self):
        stopped = [figures(cut_off=1, solver_peak=peak) for peak in (5, 6)]
        ranked = [solve(2), solve(3), *stopped, solve(1, converged=0)]
        self.assertEqual(sorted(reversed(ranked), key=lambda sample: standing("icc-0", sample)), ranked)


class Large(unittest.TestCase):
    @staticmethod
    def results(seconds, peak, peers):
        usual = Run(fast=solve(1, solver_peak=10, matrix_entries=100, depth=2))
        large = Run(fast=solve(seconds, solver_peak=peak, matrix_entries=800, depth=3), **peers)
        return Results(race_large={"a10": large}, race_usual={"a10": usual})

    def test_each_goal_is_met_and_missed(self):
        peers = {"gamg-given": solve(25, solver_peak=90), "boomeramg": figures(cut_off=25, solver_peak=1)}
        for seconds, peak, expected in [
            (10, 72, [(2.5, True), (1.25, True), (0.9, True), (1.25, True)]),
            (20, 100, [(1.25, False), (2.5, False), (1.25, False), (0.9, False)]),
        ]:
            self.assertEqual([v[1:] for v in verdicts(self.results(seconds, peak, peers), "the size")], expected)

    def test_peers_that_were_cut_off_give_lower_bounds(self):
        peers = {"gamg-given": figures(cut_off=22, solver_peak=9e6), "boomeramg": figures(cut_off=22, solver_peak=6e6)}
        results = self.results(10, 4e6, peers)
        self.assertEqual(verdicts(results, "best peer"), [("a10", 2.2, True)])
        self.assertEqual(verdicts(results, "mean lead"), [("systems, geometric mean of 1", 2.2, False)])
        self.assertEqual(verdicts(results, "multigrid"), [("a10, at least: the peer was cut off", 1.5, True)])
        self.assertRegex(report(results, every_matrix=False), r"(?s)> 6, BoomerAMG.* depth .* 2, 3 ")

    def test_our_failure_is_a_miss(self):
        results = self.results(10, 72, {})
        results.race_large["a10"]["fast"].extend(figures(cut_off=1200))
        self.assertEqual(verdicts(results, "the size"), [("a10", 0, False)])


class Kinds(unittest.TestCase):
    @staticmethod
    def kind(ours, peer=1, entries=1):
        return Run({"fast": solve(ours, matrix_entries=entries), "icc-0": solve(peer)})

    def test_each_folder_has_its_own_goals(self):
        peers = {"/k/1/shell": 6, "/k/1/pores": 2 / 3, "k2/shell": 3.2, "k2/power_law": 0.8, "graphs/power_law": 0.7}
        results = Results(race_kinds={name: self.kind(1, peer) for name, peer in peers.items()})
        expected = [
            ("/k/1, geometric mean of 2", 2, True),
            ("/k/1, worst: pores (1 of 2 miss)", 0.666666667, False),
            ("k2, geometric mean of 2", 1.6, False),
            ("k2, worst: power_law", 0.8, True),
            ("graphs, worst: power_law", 0.7, True),
        ]
        self.assertEqual(verdicts(results, "best peer"), expected)

    def test_growth_is_from_the_smallest_graph_to_the_largest(self):
        for largest, expected in [
            (self.kind(19, entries=100), (1.9, True)),
            (self.kind(21, entries=100), (2.1, False)),
            (Run(fast=figures(cut_off=120)), (math.inf, False)),
        ]:
            runs = {"a/power_law": largest, "b/power_law": self.kind(1, entries=10)}
            runs |= {"c/power_law": self.kind(99, entries=20), "c/random_graph": self.kind(1)}
            self.assertEqual(verdicts(Results(race_kinds=runs), "largest / smallest"), [("power_law", *expected)])


class Nested(unittest.TestCase):
    def test_the_bare_type_must_keep_up_wherever_level_0_works(self):
        runs = {
            "close": Run(none=solve(4), bare=solve(5)),
            "slow": Run(none=solve(4), bare=solve(6)),
            "broken": Run(none=solve(4), bare=figures(converged=0)),
            "never worked": Run(none=solve(4, converged=0), bare=solve(9)),
        }
        expected = [("close", 1.25, True), ("slow", 1.5, False), ("broken", math.inf, False)]
        self.assertEqual(verdicts(Results(nested=runs), "Nested"), expected)
        self.assertRegex(report(Results(nested=runs), every_matrix=False), r"broken +\| unfinished .* MISSED")


class Stokes(unittest.TestCase):
    def test_hypre_sets_the_time(self):
        for ours, expected in (solve(2), (1.5, True)), (solve(4), (0.75, False)), (solve(1, 1e-6), (0, False)):
            results = Results(stokes={"ex43": Run(preset=ours, hypre=solve(3))})
            self.assertEqual(verdicts(results, "Stokes"), [("ex43", *expected)])


if __name__ == "__main__":
    unittest.main()
