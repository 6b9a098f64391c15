"""Whatever worked with an earlier release works with this build. Each folder here is the record of one release."""

from __future__ import annotations

import json
import unittest
from collections.abc import Callable, Iterator
from pathlib import Path

import factors
import header
import survey
from harness import BUILD, FACTOR_STATS, RANKS, SOURCE, SYSTEM_PYTHON, ProgramTest, mpiexec

HERE = Path(__file__).resolve().parent
BUILT = BUILD / "tests/release"
HAS_SLEPC = (BUILD / "libicfp16_slepc.so").exists()


class ReleaseTest(ProgramTest):
    maxDiff = None

    def frozen(self, pattern: str) -> list[Path]:
        """The matching files of all releases, each of which must have some."""
        releases = sorted(HERE.glob("[0-9]*"))
        self.assertTrue(releases and all(any(release.glob(pattern)) for release in releases), f"no {pattern}")
        return [path for release in releases for path in sorted(release.glob(pattern))]

    def assert_kept(self, find: Callable[[Path], Iterator[str]], unless: str | None = None) -> None:
        """Every line that a release gave is given again, but for those with the word `unless`."""
        today = set(find(self.folder))
        for record in self.frozen(f"{find.__name__}.txt"):
            lines = [line for line in record.read_text().splitlines() if not unless or unless not in line]
            self.assertTrue(lines, f"{record} is empty")
            self.assertEqual([line for line in lines if line not in today], [], f"\nlost from {record}")


class Interface(ReleaseTest):
    def test_declarations(self) -> None:
        compiler = (BUILT / "compiler.txt").read_text().splitlines()
        for path in self.frozen("include/*.h"):
            (self.folder / "checks.c").write_text("\n".join(header.checks(path.read_text())) + "\n")
            self.output(*compiler, "-fsyntax-only", "-Werror", "-I", SOURCE / "include", "checks.c")

    def test_symbols(self) -> None:
        self.assert_kept(survey.symbols)

    def test_names_of_enum_values(self) -> None:
        self.assert_kept(survey.tables)

    def test_options_and_their_choices(self) -> None:
        self.assert_kept(survey.options)

    def test_flags_in_the_help(self) -> None:
        self.assert_kept(survey.flags)

    def test_flags_in_use(self) -> None:
        self.assert_kept(survey.commands, unless=None if HAS_SLEPC else "-condition")

    def test_json_keys(self) -> None:
        self.assert_kept(survey.keys, unless=None if HAS_SLEPC else ".condition")


class Programs(ReleaseTest):
    def test_examples(self) -> None:
        for source in self.frozen("examples/*.c"):
            text = self.output(BUILT / source.parts[-3] / source.stem, "-side", "10", "-pc_icfp16_stats")
            self.assertRegex(text, FACTOR_STATS)
            self.assertLess(self.number("error", text), 1e-8, source)

    def test_stats_reach_an_old_struct(self) -> None:
        for source in self.frozen("examples/api.c"):
            program = BUILT / source.parts[-3] / source.stem
            options = "-side 10 -pc_icfp16_shift_start 0.125 -pc_icfp16_precision fp32 -pc_icfp16_stats"
            text = self.output(*mpiexec(RANKS[-1]), program, PETSC_OPTIONS=options)
            entries = self.number('"entries":', text)
            self.assertIn(f"fp32 factor: {entries:.0f} entries, shift 0.125", text)
            self.assertLess(self.number("error", text), 1e-10)

    def test_option_files(self) -> None:
        for path in self.frozen("petsc-options/*.opts"):
            solve = [survey.TOOL, "-problem", "elasticity", "-size", "5", "-options_file", path, "-json"]
            report = json.loads(survey.run(self.folder, *solve, check=False).stdout)
            self.assertEqual((report["converged"], report["warnings"]), (True, []), path)
            self.assertLess(report["relative_residual"], 1e-8, path)


class Factors(ReleaseTest):
    def test_pinned_factors_are_the_same_bit_for_bit(self) -> None:
        self.assert_kept(factors.factors)

    def test_the_matrices_tell_the_default_from_a_pinned_factor(self) -> None:
        for matrix in "beam", "weighted":
            default, pinned = (factors.describe(self.folder, matrix, options) for options in ("", factors.FP16))
            self.assertNotEqual(default, pinned, matrix)


class OtherLanguages(ReleaseTest):
    def test_fortran(self) -> None:
        for source in self.frozen("examples/*.F90"):
            program = self.compile(source, "-ffree-line-length-none")
            text = self.solve_with_plugin(RANKS[-1], program, "-ksp_type", "ir", "-pc_type", "icfp16")
            self.assertLess(self.number("error", text), 1e-9, source)

    def test_petsc4py(self) -> None:
        for source in self.frozen("examples/*.py"):
            text = self.solve_with_plugin(RANKS[-1], SYSTEM_PYTHON, source)
            self.assertLess(self.number("error", text), 1e-9, source)


if __name__ == "__main__":
    unittest.main()
