"""icfp16-run."""

import unittest
from pathlib import Path

from harness import FACTOR_STATS, HOST, LAUNCHER, PLUGIN, RANKS, STATS, ProgramTest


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
    def run_with_file(self, name: str, content: str, *arguments: str | Path, **environment: str) -> str:
        (self.folder / name).write_text(content)
        try:
            command = LAUNCHER, HOST, *arguments, "-pc_type", "icfp16", *STATS.split()
            return self.output(*command, HOME=self.folder / "home", **environment)
        finally:
            (self.folder / name).unlink()

    def test_solves_on_each_number_of_ranks(self) -> None:
        for ranks in RANKS:
            text = self.solve_with_plugin(ranks, HOST, "-ksp_type", "ir", "-pc_type", "icfp16")
            self.assertLess(self.number("error", text), 1e-9)

    def test_keeps_the_users_options(self) -> None:
        text = self.solve_with_plugin(1, HOST, options=f'{STATS} -pc_type "icfp16" -ksp_type cg -ksp_view')
        self.assertIn("type: cg", text)

    def test_icc_is_replaced_only_on_request(self) -> None:
        self.assertNotRegex(self.output(LAUNCHER, HOST, "-pc_icfp16_stats"), FACTOR_STATS)
        text = self.solve_with_plugin(1, "--replace-icc", HOST, options="-pc_icfp16_stats")
        self.assertLess(self.number("error", text), 1e-9)

    def test_keeps_the_users_own_plugins(self) -> None:
        other = str(HOST.parent / "libgreeting.so")
        for option in "-dll_prepend", "-dll_append":
            with self.subTest(option):
                text = self.solve_with_plugin(1, HOST, "-pc_type", "icfp16", option, other)
                self.assertIn("greeting was loaded", text)
                text = self.solve_with_plugin(1, HOST, options=f"{option} {other} -pc_type icfp16 {STATS}")
                self.assertIn("greeting was loaded", text)

    def test_keeps_a_plugin_that_a_file_names(self) -> None:
        other = HOST.parent / "libgreeting.so"
        plain = f"# -dll_prepend absent.so\r\n-ksp_type cg\r\n  -DLL_prepend\t{other}  # mine"
        (self.folder / "home").mkdir()
        (self.folder / "outer").write_text("-dll_prepend absent.so\n-options_file ${HOME}/inner\n-ksp_rtol 1e-9\n")
        for name, content, arguments, variable in [
            ("home/.petscrc", plain, [], ""),
            (".petscrc", plain, [], ""),
            ("petscrc", plain, ["-skip_petscrc", "no"], ""),
            ("my options", plain, ["-options_file", "my options"], "-dll_prepend absent.so"),
            ("my options", plain, [], '-options_file "my options" -ksp_max_it 99'),
            ("home/inner", plain, ["-options_file", "outer"], ""),
            ("home/inner", plain, [], "-options_file outer"),
            ("petscrc", "-dll_prepend absent.so", ["-dll_prepend", other], ""),
            ("a.yaml", f"dll_prepend: '{other}' # mine\n", ["-options_file", "a.yaml"], ""),
            ("a", f"dll_prepend: [ {other}, {other} ]\n", ["-options_file", "a:yaml"], ""),
            ("a", f"dll_prepend:\n  - {other}\nother:\n  - absent.so\n", [], "-options_file_yaml a"),
        ]:
            with self.subTest(name, arguments=arguments, variable=variable):
                text = self.run_with_file(name, content, *arguments, PETSC_OPTIONS=variable)
                self.assertRegex(text, f"(?s)greeting was loaded.*{FACTOR_STATS}")

    def test_loads_nothing_that_petsc_would_not(self) -> None:
        (self.folder / "home").mkdir()
        (self.folder / "home/.petscrc").write_text("-dll_prepend absent.so\n")
        self.assertRegex(self.run_with_file("petscrc", "-dll_prepend\n"), FACTOR_STATS)
        self.assertRegex(self.run_with_file("petscrc", "", "-skip_petscrc"), FACTOR_STATS)

    def test_launcher_within_launcher(self) -> None:
        self.solve_with_plugin(1, LAUNCHER, HOST, "-pc_type", "icfp16")

    def test_folder_with_awkward_name(self) -> None:
        folder = self.folder / "Jiří's solvers, 2 & 3"
        folder.mkdir()
        self.output("cp", LAUNCHER, PLUGIN, folder)
        self.assertRegex(self.output(folder / "icfp16-run", HOST, "-pc_type", "icfp16", *STATS.split()), FACTOR_STATS)


if __name__ == "__main__":
    unittest.main()
