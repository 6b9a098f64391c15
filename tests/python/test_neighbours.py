"""The package beside petsc4py and mpi4py, whichever comes first."""

import unittest

from harness import LAUNCHER, RANKS, SOURCE, require_modules

from scripts import ScriptTest

require_modules("scipy", "petsc4py", "mpi4py")

MEMBRANE = (SOURCE / "examples/membrane.py").read_text()


class Neighbours(ScriptTest):
    def test_inner_iterations(self):
        lines = """
            from petsc4py import PETSc
            import scipy.sparse as sp
            icfp16.register()
            line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(20, 20))
            csr = sp.kronsum(line, line, "csr")
            A = PETSc.Mat().createAIJ(csr.shape, csr=(csr.indptr, csr.indices, csr.data))
            PETSc.Options().insertString("-ksp_type ir -pc_type icfp16 -pc_icfp16_levels 0")
            ksp = PETSc.KSP().create()
            ksp.setOperators(A)
            ksp.setFromOptions()
            x, b = A.createVecs()
            b.set(1)
            for _ in range(3):
                ksp.solve(b, x)
            assert icfp16.inner_iterations(ksp, total=True) == 3 * icfp16.inner_iterations(ksp) > 9 * ksp.its
            print("counted")
        """
        self.assertIn("counted", self.script(lines))

    def test_petsc4py_first(self):
        lines = """
            import sys, petsc4py
            petsc4py.init(sys.argv)
            from petsc4py import PETSc
            icfp16.register()
            icfp16.register()
            assert "scipy" not in sys.modules
            M = solve(precision="fp64")
            assert M.stats["relax"] == 0 and PETSc.Options().getReal("pc_icfp16_relax") == 0.5
            assert not PETSc.Options().hasName("pc_icfp16_precision")
            try:
                PETSc.PC().create().setType("absent")
            except PETSc.Error as error:
                assert "absent" in str(error)
            PETSc._finalize()
            for use in lambda: M @ ([1] * 9), solve:
                try:
                    use()
                except RuntimeError as error:
                    print(error)
        """
        self.assertEqual(self.script(lines, "-pc_icfp16_relax", "0.5"), 2 * "PETSc or MPI has been finalized\n")

    def test_both_come_later_and_see_all_ranks(self):
        lines = f"""
M = solve()
from mpi4py import MPI
from petsc4py import PETSc
assert PETSc.COMM_WORLD.size == MPI.COMM_WORLD.allreduce(1) == {RANKS[-1]}
"""
        text = self.script(lines + MEMBRANE, ranks=RANKS[-1])
        self.assertRegex(text, r"^\d+ steps, error \S+\n$")
        self.assertLess(self.number("error", text), 1e-9)

    def test_one_rank_alone_and_an_early_end_of_mpi(self):
        lines = """
            from mpi4py import MPI
            last = MPI.COMM_WORLD.rank == MPI.COMM_WORLD.size - 1
            M = solve() if last else None
            MPI.COMM_WORLD.barrier()
            MPI.Finalize()
            try:
                last and M @ ([1] * 9)
            except RuntimeError as error:
                print(error)
        """
        self.assertEqual(self.script(lines, ranks=RANKS[-1]), "PETSc or MPI has been finalized\n")

    def test_plugin_that_is_loaded_already(self):
        plugin = self.output(LAUNCHER, "--print-plugin").strip()
        text = self.script(MEMBRANE, PETSC_OPTIONS=f"-dll_prepend {plugin}")
        self.assertLess(self.number("error", text), 1e-9)


if __name__ == "__main__":
    unittest.main()
