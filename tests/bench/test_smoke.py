"""The scripts of bench/, run as a user would on tiny matrices. Nothing here depends on a time."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

from harness.measurer import ROOT, Measurer, TooSlow
from speed.goals import all_goals
from speed.plan import DEFAULT_SECTIONS, MODEL_SIZES, RACE_SECTIONS
from speed.results import Results, solved

try:
    import matplotlib  # noqa: F401
    import numpy as np
    from speed import models
except ImportError as missing:
    print(f"skipped: {missing}")
    sys.exit(77)

VEC_CLASSID = 1211214
MEASURER = Measurer(Path(os.environ["ICFP16_BUILD"]))


def script(name, *arguments):
    command = [sys.executable, "-B", ROOT / "bench" / name, "--build", os.environ["ICFP16_BUILD"], *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def vector(values):
    return np.array([VEC_CLASSID, len(values)], ">i4").tobytes() + values.astype(">f8").tobytes()


def words_in(svg):
    return " ".join(ElementTree.parse(svg).getroot().itertext())


class Scripts(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="bench smoke ")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        # Under the name of one of the paper's matrices. 4^3 unknowns, 3 * 48 edges, and rows that sum to 12 at most.
        self.matrix = self.folder / "t2dah_e.petsc"
        models.write(models.build("poisson7", 4), self.matrix)

    def succeed(self, name, *arguments):
        done = script(name, *arguments)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn("nothing read the option", done.stderr)
        return done

    def test_models_are_symmetric_and_definite(self):
        for kind in MODEL_SIZES:
            dense = models.build(kind, 4).toarray()
            self.assertTrue(np.array_equal(dense, dense.T), kind)
            self.assertGreater(np.linalg.eigvalsh(dense)[0], 1e-6, kind)

    def test_whole_jobs(self):
        rows = self.succeed("whole_jobs.py", "--unknowns", "200", "--repeats", "1").stdout.splitlines()[2:-1]
        self.assertEqual(len(rows), 12)
        for row in rows:
            self.assertGreater(float(row.split("|")[5]), 0, row)  # our time, which a missed tolerance leaves empty

    @unittest.skipIf(os.environ["ICFP16_64BIT_INDICES"] == "1", "such a PETSc does not load 32-bit files")
    def test_scipy_peers(self):
        with mock.patch.dict(os.environ, PYTHONPATH=f"{os.environ['ICFP16_BUILD']}/python"):
            table = self.succeed("scipy_peers.py", "--unknowns", "300", "--repeats", "1").stdout
        self.assertEqual(table.count("32 loads"), 3)
        self.assertIn("splu", table)
        self.assertNotIn("failed", table)

    def test_benchmark(self):
        (self.folder / "broken.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n2 2 9\n")
        output = self.folder / "results"
        sizes = ["--scale", "0.11", "--repeats", "1", "--patience", "20", "--problems", "elasticity", "broken"]
        sizes += [
            "--rank-counts",
            "3",
            "--sections",
            *(set(DEFAULT_SECTIONS) - {*RACE_SECTIONS, "stokes", "nested"}),
            "race-ranks",
        ]
        done = self.succeed("benchmark.py", *sizes, "--folder", self.folder, "--cache", output, "--output", output)
        results = Results.load(output / "results.json")
        run = results.models["elasticity"]

        self.assertEqual((run["matrix"]["n"], run["matrix"]["block_size"]), (3 * 4**3, 3))
        for solver in ("fast", "fp16-0", "fp16-2", "wide-2", "icc-1", "sbaij-0", "ilu", "jacobi", "gamg", "values"):
            self.assertTrue(solved(run, solver), solver)
        self.assertLessEqual(run["capped"]["entries"], run["matrix"]["lower_entries"])
        for level in (0, 2):
            self.assertEqual(run[f"fp64-{level}"]["iterations"], run[f"icc-{level}"]["iterations"])
        self.assertEqual(run["fp16-0"]["entries"], run["matrix"]["lower_entries"])
        if "kept" in run["fp16-2"].samples:  # not under a sanitizer
            self.assertAlmostEqual(run["fp16-2"]["kept"], run["fp16-2"]["bytes"], delta=16384)
            self.assertGreater(run["icc-2"]["kept"], 12 * run["fp16-2"]["entries"])
        for two_ranks in results.models_two_ranks.values():
            self.assertTrue(solved(two_ranks, "fast") and solved(two_ranks, "bjacobi-2"))

        self.assertTrue(solved(results.coarse["elasticity"], "coarse"))
        self.assertEqual(results.coarse["elasticity"]["coarse-auto"]["coarse_size"], 0)
        for run in results.many_ranks.values():
            self.assertTrue(solved(run, "bare on 3") and solved(run, "level 1 on 3"))
            self.assertGreater(run["level 1 on 3"]["messages"], 2 * run["level 1 on 3"]["iterations"])
        self.assertEqual(len(results.many_ranks), len(results.models_two_ranks))
        self.assertIn("8 columns / 8 solves", done.stdout)
        self.assertGreater(results.costs["elasticity"]["fast"]["matsolve"], 0)
        self.assertTrue(solved(results.meshes["elasticity"], "refined"))

        goals = all_goals(results)
        self.assertEqual(done.stdout.count(" met ") + done.stdout.count(" MISSED "), len(goals))
        for what in ("apply, level 2", "one attempt", "PCMatApply", "per entry of L", "relaxed"):
            self.assertTrue(any(what in goal.what for goal in goals), what)
        self.assertIn("broken could not be measured", done.stdout)
        for race in results.race_two_ranks.values():
            self.assertTrue(solved(race, "fast") and solved(race, "gamg-given"))
            self.assertIn("elasticity", words_in(output / "results.svg"))

    @unittest.skipIf(os.environ["ICFP16_64BIT_INDICES"] == "1", "such a PETSc does not load 32-bit files")
    def test_race(self):
        # A nearly floating body has a huge solution, whose rounding keeps the residual from 1e-8.
        system = self.folder / "systems" / "loose.petsc"
        system.parent.mkdir()
        matrix = models.build("poisson7", 4)
        matrix.setdiag(matrix.diagonal() - matrix @ np.ones(4**3) + 1e-8)
        models.write(matrix, system)
        system.write_bytes(system.read_bytes() + vector(np.ones(4**3)))
        output = self.folder / "results"
        arguments = ["--systems", system.parent, "--folder", self.folder, "--problems", "systems", "folder"]
        arguments += ["--sections", *(set(RACE_SECTIONS) - {"race-ranks"}), "--changing", "loose", "--output", output]
        arguments += ["--solvers", "fast", "fast-cg", "fast-fp64", "icc-0", "icc-0-reused", "boomeramg", "cholmod"]
        done = self.succeed("benchmark.py", *arguments, "--repeats", "2", "--patience", "100")
        results = Results.load(output / "results.json")
        race, series = results.race["loose"], results.race_series["loose"]

        self.assertTrue(all(solved(race, solver) for solver in ("fast", "fast-cg", "fast-fp64", "icc-0")))
        self.assertEqual({race[solver]["rtol"] for solver in ("fast", "icc-0")}, {1e-6})
        self.assertEqual(len(race["fast-cg"].samples["solve"]), len(race["fast"].samples["solve"]))
        self.assertTrue("boomeramg" in race or "BoomerAMG is left out" in done.stdout)
        for solver in ("fast", "icc-0", "icc-0-reused"):
            self.assertTrue(solved(series, solver), solver)
            self.assertEqual(len(series[solver].samples["residual"]) % 10, 0)
        # The values change, but the constant stays nearly null, or the solution and its floor would collapse.
        first, *_, last = series["fast"].samples["floor"][:10]
        self.assertTrue(first < last < 2 * first)
        self.assertEqual(solved(results.folder["t2dah_e"], "cholmod"), MEASURER.has("cholmod"))
        for where in ("systems, worst: loose", "ten solves, geometric mean", "folder, worst: t2dah_e"):
            self.assertIn(where, done.stdout)
        self.assertIn("loose, ten solves", words_in(output / "results.svg"))

    @unittest.skipIf(os.environ["ICFP16_64BIT_INDICES"] == "1", "such a PETSc does not load 32-bit files")
    def test_large_race_with_a_second_build(self):
        systems, output = self.folder / "systems", self.folder / "results"
        systems.mkdir()
        for name, edge in ("cube", 3), ("cube10", 6):
            path = systems / f"{name}.petsc"
            models.write(models.build("poisson7", edge), path)
            path.write_bytes(path.read_bytes() + vector(np.ones(edge**3)))
        second = self.folder / "second" / "bench"
        second.mkdir(parents=True)
        log, program = second / "log", second / "icfp16-measure"
        program.write_text(f'#!/bin/sh\necho "$@" >>"{log}"\nexec "{MEASURER.program}" "$@"\n')
        program.chmod(0o755)
        (second / "build.json").write_text('{"launcher": [], "plugin": "", "petsc": "9.9", "compiler": ""}')
        arguments = ["--systems", systems, "--problems", "systems", "poisson5-large", "--scale", "0.01", "--short"]
        arguments += ["--sections", "race", "race-large", "--solvers", "fast", "gamg-given", "--patience", "100"]
        done = self.succeed("benchmark.py", *arguments, "--peer-build", second.parent, "--output", output)
        results = Results.load(output / "results.json")

        self.assertEqual((list(results.race), list(results.race_large)), (["cube"], ["cube10", "poisson5-large"]))
        for name, entries in ("cube10", (135, 1296)), ("poisson5-large", (156, 1920)):
            usual, large = results.race_usual[name], results.race_large[name]
            self.assertEqual((usual["fast"]["matrix_entries"], large["fast"]["matrix_entries"]), entries)
            self.assertTrue(solved(usual, "fast") and solved(large, "fast") and solved(large, "gamg-given"))
        self.assertEqual(len(log.read_text().splitlines()), 3)  # the peer on each problem, and never ours
        for text in ("| 9.9, with ", "## Ten times the size", "time for an entry of A"):
            self.assertIn(text, done.stdout)

    @unittest.skipIf(os.environ["ICFP16_64BIT_INDICES"] == "1", "such a PETSc does not load 32-bit files")
    def test_kinds(self):
        small, large, output = (self.folder / name for name in ("small", "large", "results"))
        for folder, edge in (small, 3), (large, 6):
            folder.mkdir()
            models.write(models.build("poisson7", edge), folder / "power_law.petsc")
        models.write(models.build("elasticity", 4), small / "shell.petsc")
        modes = np.random.default_rng(1).normal(size=(6, 3 * 4**3))
        (small / "shell.modes").write_bytes(b"".join(map(vector, modes)))
        arguments = ["--sections", "race-kinds", "--kinds", large, small, "--solvers", "fast", "icc-0", "--short"]
        arguments += ["--options=-ksp_view", "--patience", "100", "--output", output]
        done = self.succeed("benchmark.py", *arguments)
        folders = Results.load(output / "results.json").kinds_by_folder()

        self.assertEqual(list(folders[str(large)]), ["power_law"])
        self.assertEqual(list(folders[str(small)]), ["power_law", "shell", "shell, no modes"])
        for run in folders[str(small)].values():
            self.assertTrue(solved(run, "fast") and solved(run, "icc-0"))
        self.assertEqual((done.stderr.count("bs=6"), done.stderr.count("has attached near null space")), (2, 1))
        for text in ("## The kinds", "small, geometric mean of 3", "largest / smallest"):
            self.assertIn(text, done.stdout)

    def test_stokes(self):
        arguments = ["--sections", "stokes", "--scale", "0.06", "--repeats", "2", "--output", self.folder / "results"]
        done = self.succeed("benchmark.py", *arguments)
        if not MEASURER.ex43.exists():
            self.assertIn("Stokes is left out", done.stdout)
            return
        run = Results.load(self.folder / "results" / "results.json").stokes["ex43, 8 × 8"]
        self.assertTrue(solved(run, "preset"))
        self.assertEqual(solved(run, "hypre"), MEASURER.has("hypre"))
        self.assertEqual(run["preset"].samples["n"], [2 * 9**2] * 2)
        self.assertIn("outer iterations", done.stdout)

    def test_nested(self):
        arguments = ["--sections", "nested", "--scale", "0.15", "--short", "--patience", "100"]
        done = self.succeed("benchmark.py", *arguments, "--output", self.folder / "results")
        runs = Results.load(self.folder / "results" / "results.json").nested
        for name, run in runs.items():
            self.assertTrue(solved(run, "none") and solved(run, "bare"), name)
        self.assertEqual(done.stdout.count("Nested: bare type"), len(runs))
        self.assertTrue("bddc, 2 ranks: elasticity" in runs or "BDDC is left out" in done.stdout)
        # The preset reaches the inner solvers.
        self.assertTrue(any(run["none"]["iterations"] != run["bare"]["iterations"] for run in runs.values()))

    def test_a_cut_off_tells_the_peak_so_far(self):
        endless = "-ksp_type richardson -ksp_convergence_test skip -ksp_max_it 2000000000 -ksp_richardson_scale 0"
        line = "-pc_type jacobi -measure solve"
        source = ["-problem", "poisson2d", "-size", "100"]
        with self.assertRaises(TooSlow) as stopped:
            MEASURER.run(source, {"endless": f"{line} {endless}"}, time_limit=1)
        finished = MEASURER.run(source, {"short": f"{line} {endless} -ksp_max_it 2"})["short"]
        self.assertAlmostEqual(stopped.exception.peak, finished.samples.get("solver_peak", [0])[0], delta=4096)

    def test_a_set_up_is_cut_off(self):
        for ranks in (1, 2) if MEASURER.launcher else (1,):
            with self.assertRaises(TooSlow):
                MEASURER.run(["-problem", "poisson3d"], {"gamg": "-pc_type gamg -measure setup"}, ranks, 1e-6)

    @unittest.skipIf(os.environ["ICFP16_64BIT_INDICES"] == "1", "such a PETSc does not load 32-bit files")
    def test_a_system_gets_its_load_and_modes(self):
        solid = self.folder / "systems" / "solid.petsc"
        solid.parent.mkdir()
        models.write(models.build("elasticity", 4), solid)
        load, *modes = np.random.default_rng(1).normal(size=(7, 3 * 4**3))
        solid.write_bytes(solid.read_bytes() + vector(load))
        arguments = ["--systems", solid.parent, "--problems", "systems", "--sections", "coarse", "--repeats", "1"]
        arguments += ["--output", self.folder / "results"]

        solid.with_suffix(".modes").write_bytes(b"".join(map(vector, modes[:5])))
        self.assertIn("does not hold 3 or 6 vectors", self.succeed("benchmark.py", *arguments).stdout)

        solid.with_suffix(".modes").write_bytes(b"".join(map(vector, modes)))
        self.assertIn("memory kept / A in CSR", self.succeed("benchmark.py", *arguments).stdout)
        run = Results.load(self.folder / "results" / "results.json").coarse["solid"]
        self.assertTrue(all(solved(run, solver) for solver in ("coarse", "quadratic", "bare", "learned")))
        self.assertEqual(run["coarse"]["coarse_size"], 2 * run["constants"]["coarse_size"])

    def test_paper_tables(self):
        done = self.succeed("paper_tables.py", self.folder, "--tables", "2", "4")
        self.assertIn("https://sparse.tamu.edu/HB/bcsstk24", done.stdout)
        self.assertNotIn("Oberwolfach", done.stdout)
        self.assertIn("[7/7]", done.stderr)
        facts, strategies = (
            [cell.strip() for cell in line.split("|")[2:-1]] for line in done.stdout.splitlines() if "| t2dah_e" in line
        )
        self.assertEqual(facts[:7], ["64 (paper: 11445)", "9.38e4", "2.08e2", "2.20e-5", "1.20e1", "1.40e-5", "3.00e0"])
        self.assertEqual(strategies[6], "7 (0)")
        self.assertRegex(strategies[7], r"^\d+ \(0\) \[[1-4]\]$")

    def test_history(self):
        self.succeed("plot_history.py", self.matrix, "--levels", "20", "--output", self.folder / "plot.svg")
        for label in ("ICC: 1 iterations", "fp64: 1 iterations", "fp16: ", "wide: "):
            self.assertIn(label, words_in(self.folder / "plot.svg"))

    def test_bad_input_gets_a_message(self):
        for arguments, message in [
            (
                ("benchmark.py", "--problems", "tet"),
                "neither a model problem nor a matrix of the given folders: tet",
            ),
            (("benchmark.py", "--load", self.matrix), "does not hold the results"),
            (("paper_tables.py", self.folder / "absent"), "is not a folder"),
        ]:
            done = script(*arguments)
            self.assertEqual(done.returncode, 2)
            self.assertIn(message, done.stderr)


if __name__ == "__main__":
    unittest.main()
