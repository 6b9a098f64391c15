"""The lint's check of the direction of includes."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import SOURCE


def check(file: str, header: str) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "src", file)
        path.parent.mkdir(parents=True)
        path.write_text(f'#include <math.h>\n#include "{header}"\n')
        return subprocess.run([SOURCE / "scripts/check-includes.sh", path], capture_output=True, text=True, check=False)


class Direction(unittest.TestCase):
    def test_wrong_includes_fail(self) -> None:
        for file, header in [
            ("kernels/generic/a.h", "engine/engine.h"),
            ("engine/a.c", "petsc/compat.h"),
            ("engine/numeric/a.c", "engine/preset/ladder.h"),
            ("engine/layouts/a.c", "engine/coarse/basis.h"),
            ("petsc/a.h", "petsc/pc/state.h"),
            ("petsc/operator/a.c", "petsc/levels/a.h"),
            ("petsc/levels/a.c", "petsc/pc/services.h"),
            ("petsc/pc/a.c", "petsc/ksp/copy.h"),
            ("petsc/pc/services.h", "petsc/pc/state.h"),
            ("petsc/ksp/a.c", "petsc/pc/state.h"),
            ("petsc/ksp/a.c", "petsc/levels/a.h"),
            ("petsc/ksp/a.c", "../pc/state.h"),
        ]:
            with self.subTest(file=file, header=header):
                result = check(file, header)
                self.assertEqual(result.returncode, 1)
                self.assertIn(f"{file}:2: must not include {header}", result.stderr)

    def test_right_includes_pass(self) -> None:
        for file, header in [
            ("engine/preset/a.c", "engine/coarse/basis.h"),
            ("petsc/operator/a.c", "petsc/arrays.h"),
            ("petsc/pc/a.c", "petsc/levels/a.h"),
            ("petsc/ksp/a.c", "petsc/pc/services.h"),
            ("petsc/ksp/a.c", "petsc/operator/packed.h"),
        ]:
            with self.subTest(file=file, header=header):
                result = check(file, header)
                self.assertEqual((result.returncode, result.stderr), (0, ""))


if __name__ == "__main__":
    unittest.main()
