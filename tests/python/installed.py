"""What must hold of the package, however it was installed."""

import os
import re
import sys
from pathlib import Path

from harness import CACHE, SAME_FLAGS, SOURCE

from scripts import ScriptTest

CMAKE_ARGS = " ".join(SAME_FLAGS)

# pip is to see nothing but the files that a test gives it, and the scripts nothing but what pip installed.
os.environ.update(PIP_NO_INDEX="1", PIP_NO_CACHE_DIR="1", PIP_DISABLE_PIP_VERSION_CHECK="1", PYTHONPATH="")


class InstallationTest(ScriptTest):
    def setUp(self):
        super().setUp()
        self.prefix = self.folder / "environment"
        self.output(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", self.prefix)
        self.python = self.prefix / "bin/python"

    def check_installation(self):
        lines = """
            import importlib.metadata
            solve(view_condition=True)
            print(icfp16.__version__, importlib.metadata.version("icfp16"))
            print(*{line.split()[-1] for line in open("/proc/self/maps") if "libicfp16" in line})
        """
        *condition, versions, libraries = self.script(lines, python=self.python).splitlines()
        self.assertIn("lambda", "".join(condition))
        self.assertEqual(versions.split(), 2 * [CACHE["CMAKE_PROJECT_VERSION"]])
        (folder,) = {Path(library).parent for library in libraries.split()}
        self.assertIn(self.prefix, folder.parents)
        self.assertTrue((folder.parent / "py.typed").exists())
        (readme,) = re.findall(r"```python\n(.*?)```", (SOURCE / "README.md").read_text(), re.DOTALL)
        self.script(readme + "assert np.allclose(A @ x, 1, atol=1e-6)", python=self.python)
        self.assertLess(self.number("error", self.output(self.python, SOURCE / "examples/membrane.py")), 1e-9)
