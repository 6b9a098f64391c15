"""The package leaves the user's process as it found it."""

import unittest

from harness import SOURCE, require_modules

from scripts import ScriptTest

require_modules("scipy")


class Process(ScriptTest):
    def test_import_starts_nothing(self):
        lines = """
            import sys
            assert "libpetsc" not in open("/proc/self/maps").read() and "scipy" not in sys.modules
            assert all(name in dir(icfp16) for name in icfp16.__all__) and not hasattr(icfp16, "other")
        """
        self.assertEqual(self.script(lines), "")

    def test_signals_arguments_options_and_output(self):
        lines = """
            import os, signal, subprocess, sys
            def traces():
                masks = [line for line in open("/proc/self/status") if line.startswith(("SigCgt", "SigIgn"))]
                return [int(line.split()[1], 16) % 2**31 for line in masks], subprocess.check_output("env")
            import scipy.sparse.linalg
            before = traces()
            assert solve().stats["precision"] == "fp64"
            assert traces() == before and "petsc4py" not in sys.modules and "mpi4py" not in sys.modules
            try:
                solve(levels=-5)
            except ValueError:
                print("ValueError")
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                print("KeyboardInterrupt")
            reader, writer = os.pipe()
            os.close(reader)
            try:
                os.write(writer, b".")
            except BrokenPipeError:
                print("BrokenPipeError")
        """
        options = "-pc_icfp16_precision bf16 -pc_type jacobi -mat_view -options_left 0"
        text = self.script(lines, "-help", "-log_view", PETSC_OPTIONS=options)
        self.assertEqual(text.split(), ["ValueError", "KeyboardInterrupt", "BrokenPipeError"])

    def test_objects_and_threads_at_exit(self):
        lines = """
            import atexit, threading
            atexit.register(lambda: print((M @ ([1] + [0] * 7 + [1])).round(9).min()))
            first = threading.Thread(target=solve)
            first.start()
            M = solve()
            M.cycle = M
            def spin():
                while True:
                    M @ ([1] * 9)
            threading.Thread(target=spin, daemon=True).start()
        """
        self.assertEqual(self.script(lines), "1.0\n")

    def test_children(self):
        lines = """
            import multiprocessing, os, sys
            def size(_):
                return solve().shape[0]
            if __name__ == "__main__":
                M = solve()
                if os.fork() == 0:
                    sys.exit(int(not (M @ ([1] * 9)).all()))
                status = os.wait()[1]
                for method in "fork", "spawn":
                    with multiprocessing.get_context(method).Pool(1) as pool:
                        assert pool.map_async(size, [0]).get(100) == [9]
                print(status, size(0))
        """
        self.assertEqual(self.script(lines, PYTHONWARNINGS="ignore::DeprecationWarning"), "0 9\n")

    def test_petsc_that_does_not_start(self):
        lines = """
            for _ in range(2):
                try:
                    solve()
                except RuntimeError as error:
                    print(error)
        """
        text = self.script(lines, PETSC_OPTIONS="-options_file absent")
        self.assertEqual(text, 2 * "PETSc did not start: check PETSC_OPTIONS and the .petscrc files\n")

    def test_petsc_finds_no_leak(self):
        lines = """
            import numpy as np
            A = 3 * np.eye(60) - np.eye(60, k=1) - np.eye(60, k=-1)
            icfp16.preconditioner(A, modes=np.ones(60), coarse_size=5) @ A
            try:
                icfp16.preconditioner(A, modes=np.ones(60), max_entries=3)
            except ValueError:
                print("refused")
        """
        self.assertEqual(self.script(lines, PETSC_OPTIONS="-malloc_dump"), "refused\n")

    def test_example(self):
        text = self.script((SOURCE / "examples/scipy_cg.py").read_text())
        self.assertLess(self.number("residual", text), 1e-5)


if __name__ == "__main__":
    unittest.main()
