"""Another PETSc gives an exception. The package under test is for Debian's real PETSc with 32-bit indices."""

import json
import shutil
import unittest
from pathlib import Path

from harness import BUILD, CACHE, PETSC

from scripts import ScriptTest

COMPLEX = Path("/usr/lib/petscdir/petsc-complex").resolve()
REGISTER = """
try:
    icfp16.register()
except icfp16.PETScMismatchError as error:
    print(error)
"""


class Mismatch(ScriptTest):
    def package_built_for(self, **facts):
        """A copy, which the script finds first."""
        folder = shutil.copytree(BUILD / "python/icfp16", self.folder / "icfp16", dirs_exist_ok=True) / "lib"
        (folder / "build.json").write_text(json.dumps(json.loads((folder / "build.json").read_text()) | facts))
        return folder

    def test_version_and_index_width(self):
        self.package_built_for(petsc="3.99.0")
        self.assertRegex(self.script(REGISTER), "^icfp16 was built for PETSc 3.99 .* but petsc4py runs PETSc 3.")
        self.package_built_for(index_bits=64)
        self.assertRegex(self.script(REGISTER), "64-bit indices .* but petsc4py runs .* 32-bit indices")

    def test_complex_scalars_beside_a_preconditioner(self):
        text = self.script(REGISTER + "solve()\n" + REGISTER, PETSC_DIR=COMPLEX)
        self.assertEqual(text.count("and complex128 scalars. Install it again"), 2, text)

    def test_complex_scalars_that_all_libraries_see(self):
        lines = """
            import os, sys
            sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)
            from petsc4py import PETSc
            try:
                solve()
            except icfp16.PETScMismatchError as error:
                print(error)
        """
        self.assertRegex(self.script(lines, PETSC_DIR=COMPLEX), "(?s)64-bit complex scalars.* runs another PETSc")

    def test_another_copy_of_the_same_petsc(self):
        (library,) = {path.resolve() for path in (PETSC / "lib").glob("libpetsc_real.so*")}
        soname = f"libpetsc_real.so.{'.'.join(CACHE['PETSC_VERSION'].split('.')[:2])}".encode()
        other = soname.replace(b"real", b"copy")
        folder = self.package_built_for()
        for source, name in [
            (library, other.decode()),
            (BUILD / "libicfp16.so", "libicfp16.so.2"),
            (folder / "libicfp16_python.so", "libicfp16_python.so"),
        ]:
            (folder / name).write_bytes(source.read_bytes().replace(soname, other))
        self.assertIn("linked to another libpetsc", self.script(REGISTER, LD_LIBRARY_PATH=folder))
        self.assertRegex(self.script(REGISTER), f"does not load .*{other.decode()}")


if __name__ == "__main__":
    unittest.main()
