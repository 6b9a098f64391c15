"""Runs the blocks of docs/recipes.md as they stand."""

import re
import unittest

from harness import BUILD, LAUNCHER, SOURCE, SYSTEM_PYTHON, ProgramTest

PAGE = (SOURCE / "docs/recipes.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


class Recipes(ProgramTest):
    def test_commands(self):
        (self.folder / "build").mkdir()
        (self.folder / "build/icfp16-run").symlink_to(LAUNCHER)
        (self.folder / "build/examples").symlink_to(BUILD / "examples")
        (self.folder / "petsc-options").symlink_to(SOURCE / "petsc-options")
        preamble, *recipes = blocks("sh")
        self.assertEqual(len(recipes), PAGE.count("\n## "))
        for line in "".join(recipes).replace("\\\n", "").splitlines():
            with self.subTest(line):
                text = self.output("bash", "-ec", preamble + line, PETSC_OPTIONS="-log_view")
                if not line.startswith("tutorial"):
                    self.assertRegex(text, r"(?s)CONVERGED_.*\nICFP16Numeric +[1-9]")
                    self.assertNotRegex(text, "DIVERGED|warning")

    def test_python(self):
        checks = "assert np.allclose(np.sort(values), np.sort(least)) and np.allclose(floating @ x, load, atol=1e-6)"
        script = "\n".join([*blocks("python"), checks])
        self.output(SYSTEM_PYTHON, "-B", "-W", "error", "-c", script, PYTHONPATH=BUILD / "python")


if __name__ == "__main__":
    unittest.main()
