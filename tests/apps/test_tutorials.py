"""The tutorials of PETSc and SLEPc, unmodified, from Debian's examples packages."""

import math
import re
import struct
import unittest
from pathlib import Path

from harness import FACTOR_STATS, PETSC, PLUGIN, RANKS, ProgramTest, mpiexec, relative_difference

TUTORIALS = PETSC / "share/petsc/examples/src"
DIRECT = "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps"
CG = "-ksp_type cg -ksp_rtol 1e-12 -pc_type icfp16"
GMRES = "-ksp_type gmres -ksp_rtol 1e-12 -pc_type icfp16"
IR = "-ksp_type ir -pc_type icfp16"


class Petsc(ProgramTest):
    def saved_solution(self) -> list[float]:
        """The Vec in the file `solution`, whose header is two 32-bit integers."""
        file = self.folder / "solution"
        values = [value for (value,) in struct.iter_unpack(">d", file.read_bytes()[8:])]
        file.unlink()
        return values

    def check(self, tutorial: str, problem: str, *solvers: str, reference: str = DIRECT) -> Path:
        """Each solver must find the solution that the reference finds."""
        program = self.compile(TUTORIALS / tutorial)
        command = [program, *problem.split(), f"-{tutorial.split('/')[0]}_view_solution", "binary:solution"]
        for ranks in RANKS:
            self.output(*mpiexec(ranks), *command, *reference.split())
            expected = self.saved_solution()
            for solver in solvers:
                for solve in self.solve_with_plugin, self.solve_with_default:
                    with self.subTest(solver, ranks=ranks, how=solve.__name__):
                        solve(ranks, *command, *solver.split(), "-ksp_error_if_not_converged")
                        self.assertLess(relative_difference(self.saved_solution(), expected), 1e-8)
        return program

    def test_ksp_ex2_laplacian(self) -> None:
        program = self.check("ksp/ksp/tutorials/ex2.c", "-m 30 -n 30", CG, f"{IR} -ksp_ir_test rowwise")
        options = "-pc_type icfp16 -pc_icfp16_gmw_beta 10 -pc_icfp16_stats"
        text = self.output(program, "-dll_append", PLUGIN, *options.split())
        self.assertRegex(text, FACTOR_STATS)
        self.assertLess(self.number("Norm of error", text), 1e-3)

    def test_ksp_ex34_neumann(self) -> None:
        reference = "-ksp_type cg -pc_type none -ksp_rtol 1e-13"  # The matrix is singular.
        self.check("ksp/ksp/tutorials/ex34.c", "", CG, IR, reference=reference)

    def test_ksp_ex45_dirichlet_rows(self) -> None:
        self.check("ksp/ksp/tutorials/ex45.c", "-da_refine 1", GMRES, IR)

    def test_ksp_ex56_elasticity(self) -> None:
        self.check("ksp/ksp/tutorials/ex56.c", "-ne 7", CG, IR)

    def test_snes_ex5_bratu(self) -> None:
        self.check("snes/tutorials/ex5.c", "-da_refine 3 -par 6 -snes_rtol 1e-11", CG, IR)


class Slepc(ProgramTest):
    def test_eps_ex2_shift_and_invert(self) -> None:
        (source,) = Path("/usr/share/slepc").glob("*/share/slepc/examples/src/eps/tutorials/ex2.c")
        program = self.compile(source, *self.output("pkg-config", "--cflags", "--libs", "SLEPc").split())
        side = 30
        smallest = 8 * math.sin(math.pi / (2 * side + 2)) ** 2
        problem = f"-n {side} -st_type sinvert -eps_target 0 -eps_view_values ::ascii_matlab -st_pc_type icfp16"
        for ranks in RANKS:
            for solver in "-st_ksp_type cg -st_ksp_rtol 1e-12", "-st_ksp_type ir":
                with self.subTest(solver, ranks=ranks):
                    arguments = f"{problem} {solver}".split()
                    level_0 = "-st_pc_icfp16_stats -st_pc_icfp16_preset none"
                    for text in (
                        self.solve_with_plugin(ranks, program, *arguments, options=level_0),
                        self.solve_with_default(ranks, program, *arguments, view="-eps_view"),
                    ):
                        self.assertAlmostEqual(float(re.findall(r"= \[\s*(\S+)", text)[0]), smallest, delta=1e-10)


if __name__ == "__main__":
    unittest.main()
