"""The conda recipe's build script, in the conda environment of the PETSc under test."""

import tempfile
import unittest

from harness import BUILD, PETSC, SOURCE, require_modules
from installed import CMAKE_ARGS, InstallationTest

require_modules("scipy", "petsc4py", "pip", "setuptools")


class Recipe(InstallationTest):
    def test_build_script(self):
        # setuptools would write into the checkout. A compiler cache needs a build folder as deep as the usual one.
        (self.folder / "setup.cfg").write_text(f"[build]\nbuild_base={self.folder}\n[egg_info]\negg_base={self.folder}")
        with tempfile.TemporaryDirectory(prefix="build-", dir=BUILD.parent) as build:
            given = {"SRC_DIR": SOURCE, "PREFIX": self.prefix, "PYTHON": self.python, "CMAKE_ARGS": CMAKE_ARGS}
            ours = {"PETSC_DIR": PETSC, "ICFP16_CMAKE_FOLDER": build, "DIST_EXTRA_CONFIG": self.folder / "setup.cfg"}
            self.output("bash", SOURCE / "packaging/conda/build.sh", **given, **ours)
        self.check_installation()
        self.assertIn(
            "converged", self.output(self.prefix / "bin/icfp16-solve", "-problem", "plate", "-size", "4").lower()
        )


if __name__ == "__main__":
    unittest.main()
