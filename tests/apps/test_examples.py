"""The programs in examples/."""

import unittest

from harness import BUILD, RANKS, SOURCE, ProgramTest, mpiexec


class C(ProgramTest):
    def test_api(self) -> None:
        for ranks in RANKS:
            text = self.output(*mpiexec(ranks), BUILD / "examples/api", "-side", "10")
            self.assertIn("fp16 factor", text)
            self.assertLess(self.number("error", text), 1e-10)

    def test_citations(self) -> None:
        self.assertIn("@article{ScottTuma", self.output(BUILD / "examples/api", "-side", "4", "-citations"))

    def test_comparison(self) -> None:
        icc, ours = self.output(BUILD / "examples/compare_icc", "-side", "12", "-pc_factor_levels", "1").splitlines()
        self.assertEqual(self.number("entries", ours), self.number("entries", icc))
        self.assertLessEqual(self.number("iterations", ours), self.number("iterations", icc) + 2)
        self.assertLess(self.number("^icfp16.*error", ours), 1e-8)


class OtherLanguages(ProgramTest):
    def test_fortran(self) -> None:
        program = self.compile(SOURCE / "examples/plate.F90", "-ffree-line-length-none")
        for ranks in RANKS:
            for solve in self.solve_with_plugin, self.solve_with_default:
                text = solve(ranks, program, "-ksp_type", "ir", "-pc_type", "icfp16")
                self.assertLess(self.number("error", text), 1e-9)

    def test_petsc4py(self) -> None:
        for ranks in RANKS:
            text = self.solve_with_package(ranks, SOURCE / "examples/membrane.py")
            self.assertLess(self.number("error", text), 1e-9)


if __name__ == "__main__":
    unittest.main()
