"""icfp16-run."""

import unittest

from harness import FACTOR_STATS, HOST, LAUNCHER, PLUGIN, RANKS, ProgramTest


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


class Loading(ProgramTest):
    def test_solves_on_each_number_of_ranks(self) -> None:
        for ranks in RANKS:
            text = self.solve_with_plugin(ranks, HOST, "-ksp_type", "ir", "-pc_type", "icfp16")
            self.assertLess(self.number("error", text), 1e-9)

    def test_keeps_the_users_options(self) -> None:
        text = self.solve_with_plugin(1, HOST, options='-pc_icfp16_stats -pc_type "icfp16" -ksp_type cg -ksp_view')
        self.assertIn("type: cg", text)

    def test_icc_is_replaced_only_on_request(self) -> None:
        self.assertNotRegex(self.output(LAUNCHER, HOST, "-pc_icfp16_stats"), FACTOR_STATS)
        self.assertLess(self.number("error", self.solve_with_plugin(1, "--replace-icc", HOST)), 1e-9)

    def test_keeps_the_users_own_plugins(self) -> None:
        other = str(HOST.parent / "libgreeting.so")
        for option in "-dll_prepend", "-dll_append":
            with self.subTest(option):
                text = self.solve_with_plugin(1, HOST, "-pc_type", "icfp16", option, other)
                self.assertIn("greeting was loaded", text)
                text = self.solve_with_plugin(1, HOST, options=f"{option} {other} -pc_type icfp16 -pc_icfp16_stats")
                self.assertIn("greeting was loaded", text)

    def test_launcher_within_launcher(self) -> None:
        self.solve_with_plugin(1, LAUNCHER, HOST, "-pc_type", "icfp16")

    def test_folder_with_awkward_name(self) -> None:
        folder = self.folder / "Jiří's solvers, 2 & 3"
        folder.mkdir()
        self.output("cp", LAUNCHER, PLUGIN, folder)
        self.assertRegex(
            self.output(folder / "icfp16-run", HOST, "-pc_type", "icfp16", "-pc_icfp16_stats"), FACTOR_STATS
        )


if __name__ == "__main__":
    unittest.main()
