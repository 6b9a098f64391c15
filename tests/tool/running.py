"""Runs icfp16-solve in a folder of its own."""

import contextlib
import json
import os
import pty
import select
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

from forms import as_bytes

PROGRAM = os.environ["ICFP16_SOLVE"]
LAUNCHER = shlex.split(os.environ["ICFP16_MPIEXEC"])
TOLERANCE = 1e3 * 2**-53
BESIDE_ICC = "-compare -compare_with icc"
LEVEL_0 = "-pc_icfp16_preset none"

os.environ.update(OMPI_MCA_odls_base_sigkill_timeout="0")  # or mpiexec waits a second after any status but 0


def refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


@contextlib.contextmanager
def on_terminal(command, **options):
    """Yields the process, and a function that reads its standard error, a terminal, up to some text."""
    reader, terminal = pty.openpty()
    shown = ""

    def wait_for(text):
        nonlocal shown
        for _ in range(1000):
            if text in shown or not select.select([reader], [], [], 60)[0]:
                break
            shown += os.read(reader, 4096).decode()
        assert text in shown, shown
        return shown

    with subprocess.Popen(command, stderr=terminal, **options) as process:
        try:
            yield process, wait_for
        finally:
            process.kill()
            os.close(terminal)
            os.close(reader)


class ToolTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        (self.folder / name).write_bytes(as_bytes(content))

    def tool(self, arguments, status=0, ranks=1, **options):
        """Takes the arguments as a list, or as one string with blanks between them."""
        if ranks > 1 and not LAUNCHER:
            self.skipTest("PETSc has no MPI")
        command = [*LAUNCHER, str(ranks), PROGRAM] if ranks > 1 else [PROGRAM]
        command += arguments.split() if isinstance(arguments, str) else arguments
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        result = subprocess.run(command, cwd=self.folder, encoding="utf-8", timeout=120, check=False, **options)
        self.assertEqual(result.returncode, status, f"{result.stdout}{result.stderr}")
        return result

    def report(self, arguments, status=0, ranks=1, **options):
        words = arguments.split() if isinstance(arguments, str) else arguments
        result = self.tool([*words, "-json", "-malloc_dump"], status, ranks, **options)
        self.assertNotRegex(result.stderr, r"\[ *\d+\] *\d+ bytes")
        return json.loads(result.stdout, parse_constant=refuse_constant)

    def solutions(self, name):
        return [float(line) for line in (self.folder / name).read_text().splitlines()[2:]]

    def assert_warns(self, report, *texts):
        self.assertEqual(len(report["warnings"]), len(texts), report["warnings"])
        for text in texts:
            self.assertIn(text, "\n".join(report["warnings"]))

    def assert_close(self, actual, expected, tolerance=1e-10):
        self.assertLess(max(abs(x - y) for x, y in zip(actual, expected, strict=True)), tolerance)
