"""icfp16-run."""

import unittest

from harness import LAUNCHER, PLUGIN, ProgramTest


class Usage(ProgramTest):
    def test_help_gives_examples(self) -> None:
        self.assertIn("mpiexec -n 4 icfp16-run", self.output(LAUNCHER, "--help"))

    def test_bad_usage_has_status_2(self) -> None:
        self.assertEqual(self.attempt(LAUNCHER)[0], 2)
        status, text = self.attempt(LAUNCHER, "-pc_type", "icfp16", "true")
        self.assertEqual(status, 2)
        self.assertIn("PETSc's options go after the program", text)

    def test_arguments_and_status_pass_through(self) -> None:
        self.assertEqual(self.output(LAUNCHER, "printf", "<%s>", "a b", "", "*", "--help"), "<a b><><*><--help>")
        self.assertEqual(self.attempt(LAUNCHER, "sh", "-c", "exit 7")[0], 7)

    def test_plugin_is_found_through_a_link(self) -> None:
        (self.folder / "link").symlink_to(LAUNCHER)
        self.assertEqual(self.output("./link", "--print-plugin").strip(), str(PLUGIN))

    def test_missing_plugin_is_named(self) -> None:
        self.output("cp", LAUNCHER, ".")
        status, text = self.attempt("./icfp16-run", "true")
        self.assertEqual(status, 2)
        self.assertIn("libicfp16.so is neither", text)


if __name__ == "__main__":
    unittest.main()
