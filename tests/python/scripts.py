"""Runs a few lines of Python in a process of their own."""

import os
import sys
import textwrap

from harness import ProgramTest, mpiexec

# For the lines to call. It imports SciPy only then.
SOLVE = """
def solve(**options):
    import numpy as np
    A = 2 * np.eye(9) - np.eye(9, k=1) - np.eye(9, k=-1)
    M = icfp16.preconditioner(A, **{"preset": "none", "precision": "fp64"} | options)
    assert np.allclose(M @ A, np.eye(9))
    return M
"""


class ScriptTest(ProgramTest):
    def script(self, lines, *arguments, ranks=1, python=sys.executable, **environment):
        """The output of lines that must succeed. One rank runs as a user's would, without settings for Open MPI."""
        path = self.folder / "script.py"
        path.write_text("import icfp16\n" + SOLVE + textwrap.dedent(lines))
        unset = [f"-u{name}" for name in os.environ if name.startswith("OMPI_") and ranks == 1]
        return self.output(*mpiexec(ranks), "env", *unset, python, "-B", path, *arguments, **environment)
