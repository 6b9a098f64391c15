"""What icfp16-solve tells its user: help, warnings, errors and progress."""

import os
import pty

from forms import WHOLE, laplacian, market
from running import ToolTest


class Usage(ToolTest):
    def test_help_and_version(self):
        lines = self.tool("--help").stdout.splitlines()
        self.assertTrue(len(lines) < 24 and max(map(len, lines)) < 80 and "examples:" in lines)
        self.assertIn("-pc_icfp16_gmw_beta", self.tool("-help all").stdout)
        self.assertRegex(self.tool("--version").stdout, r"PETSc 3\.\d+\.\d+ .*\nkernel: (portable|avx2|neon)\n")

    def test_bad_usage(self):
        self.write("A", market(WHOLE))
        self.write("numpy", b"\x93NUMPY\x01\x00")
        (self.folder / "link").hardlink_to(self.folder / "A")
        for arguments, message in [
            ("", "give a matrix"),
            ("A", "'A' belongs to no option"),
            ("-compare A", "-compare takes no name"),
            ("-f A --rhs=A", "-rhs=A: write a blank"),
            ("-f A -f A", "-f is given 2 times"),
            ("-f A -rhs A --RHS A", "columns of one file"),
            ("-f A -o -", "/dev/stdout"),
            ("-f A -rhs numpy", "it is a NumPy file"),
            ("-problem poisson", "choose poisson2d"),
            ("-problem elasticity -size 100000", "GB of memory"),
            ("-f A -pc_icfp16_precision fp17", "fp17"),
            ("-f A -options_file absent", "absent"),
            ("-f A -o link", "will not overwrite"),
            ("-f A -o absent/x", "absent/x: it cannot be written"),
        ]:
            with self.subTest(arguments):
                self.assertIn(message, self.report(arguments, status=2)["error"])
        self.assertEqual((self.folder / "A").read_text(), market(WHOLE))

    def test_the_output_replaces_no_options_file(self):
        files = {"my options": "-ksp_rtol 1e-9\n", "outer": "-options_file inner\n", "inner": "", ".petscrc": ""}
        for name, content in files.items():
            self.write(name, content)
        for output, arguments, variable in [
            ("outer", ["-options_file", "outer"], ""),
            ("inner", ["-options_file", "outer"], ""),
            ("my options", [], '-ksp_max_it 9 -options_file "my options"'),
            (".petscrc", [], ""),
        ]:
            with self.subTest(output):
                words = ["-problem", "poisson2d", "-size", "2", "-o", output, *arguments]
                result = self.tool(words, status=2, env=os.environ | {"PETSC_OPTIONS": variable})
                self.assertIn("will not overwrite", result.stderr)
                self.assertEqual((self.folder / output).read_text(), files[output])

    def test_the_output_does_not_replace_a_log(self):
        self.write("log", "earlier")
        with (self.folder / "log").open("a") as log:
            result = self.tool("-problem poisson2d -size 2 -o /dev/stdout", status=2, stdout=log)
        self.assertIn("give -o one of its own", result.stderr)
        self.assertEqual((self.folder / "log").read_text(), "earlier")

    def test_a_column_of_indices_is_pointed_out(self):
        for first, text in (0, "0, 1, 2"), (1, "1, 2, 3"):
            self.write("b", "".join(f"{first + i} 0.5\n" for i in range(4)))
            self.assert_warns(self.report("-problem poisson2d -size 2 -rhs b"), f"first column is {text}")

    def test_a_bad_file_is_told_once_with_its_line(self):
        self.write("A", market(WHOLE).replace("5.25", "5,25"))
        result = self.tool("-f A", status=2, ranks=2)
        self.assertEqual((result.stdout, result.stderr.count("icfp16-solve: error: A: line 5: '5,25'")), ("", 1))

    def test_an_indefinite_matrix_with_a_strange_name_and_misspelt_options(self):
        name = 'Größe "1"\\\n\x1b[2J%s\udcff'
        self.write(name, market(laplacian(16, -0.5)))
        report = self.report(["-f", name, "-pc_icfp16_level", "2", "-comapre", "-zebra", "-ksp_ir_tol", "1e-9"])
        self.assertEqual(report["file"], name[:-1] + "\\xff")
        self.assert_warns(report, "both signs", "did you mean -pc_icfp16_levels?", "mean -compare?", "-zebra was not")

    def test_the_search_for_a_misspelt_option_prints_no_help(self):
        result = self.tool("-problem poisson2d -size 4 -ksp_type cg -ir_ksp_typ cg")
        self.assertTrue(result.stdout.startswith("Matrix"), result.stdout)
        self.assertNotIn("KSPSetType", result.stdout)
        self.assertIn("did you mean -ir_ksp_type?", result.stderr)

    def test_an_unsymmetric_matrix_and_figures_that_are_not_finite(self):
        self.write("A", market({(0, 0): 1e308, (0, 1): 1e308, (1, 1): 1.0}))
        report = self.report("-f A -as_stored", status=1)
        self.assertEqual((report["converged"], report["backward_error"]), (False, None))
        self.assert_warns(report, "not symmetric")

    def test_progress_on_a_terminal_and_plain_text_in_the_report(self):
        self.write("\x1b[2J", market(WHOLE | {(1, 1): -5.0}))
        reader, terminal = pty.openpty()
        result = self.tool(["-f", "\x1b[2J"], stderr=terminal)
        os.close(terminal)
        shown = os.read(reader, 4096).decode()
        os.close(reader)
        self.assertRegex(shown, r"(?s)reading.*\x1b\[Kicfp16-solve: warning: the matrix is indefinite.*setting up")
        self.assertIn("\\x1b[2J: 4 x 4", result.stdout)
