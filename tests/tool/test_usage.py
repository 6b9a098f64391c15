"""What icfp16-solve tells its user: help, warnings, errors and progress."""

import os
import pty
import socket
import subprocess

from forms import WHOLE, laplacian, market
from running import LEVEL_0, PROGRAM, ToolTest, on_terminal


class Usage(ToolTest):
    def test_help_and_version(self):
        lines = self.tool("--help").stdout.splitlines()
        self.assertTrue(len(lines) < 24 and max(map(len, lines)) < 80 and "examples:" in lines)
        self.assertIn("-pc_icfp16_gmw_beta", self.tool("-help all").stdout)
        self.assertRegex(self.tool("--version").stdout, r"PETSc 3\.\d+\.\d+ .*\nkernel: (portable|avx2|neon)\n")

    def test_bad_usage(self):
        self.write("A", market(WHOLE))
        (self.folder / "link").hardlink_to(self.folder / "A")
        for arguments, message in [
            ("", "give a matrix"),
            ("A", "'A' belongs to no option"),
            ("-compare A", "-compare takes no name"),
            ("-f A --rhs=A", "-rhs=A: write a blank"),
            ("-f A -f A", "-f is given 2 times"),
            ("-f A -rhs A --RHS A", "columns of one file"),
            ("-f A -o -", "/dev/stdout"),
            ("-f A -compare -compare_with icc,amg", "amg: choose among"),
            ("-f A -compare -compare_seconds 0", "needs a positive number"),
            ("-f A -compare_megabytes 9", "goes with -compare"),
            ("-f A -base 2", "-base needs a whole number from 0 to 1"),
            ("-f A -block_size 3", "-block_size"),
            ("-f A -rhs_variable b", "-rhs_variable goes with -rhs FILE"),
            ("-f A -modes A -coordinates A", "not both"),
            ("-problem poisson2d -size 2 -modes A -o link", "will not overwrite"),
            ("-problem poisson2d -size 2 -coordinates link -history A", "will not overwrite"),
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

    def test_no_option_writes_to_an_input(self):
        files = {"A": market(WHOLE), "b": "1\n" * 4, "L.info": "-ksp_rtol 1e-9\n", "stats": "-pc_icfp16_stats A # it\n"}
        files |= {"early": "-history b\n", "view.yaml": "ksp:\n  view: ':A'\n"}
        for name, content in files.items():
            self.write(name, content)
        for name in "hard", "binaryoutput", "trace.0", "heap_0", "packed.gz":
            (self.folder / name).hardlink_to(self.folder / "A")
        (self.folder / "soft").symlink_to("b")
        for arguments, ranks, option, path in [
            ("-pc_icfp16_stats A", 2, "-pc_icfp16_stats", "A"),
            ("-pc_type bjacobi -sub_pc_type icfp16 -sub_pc_icfp16_stats soft", 1, "-sub_pc_icfp16_stats", "soft"),
            ("-options_file stats", 1, "-pc_icfp16_stats", "A"),
            ("-options_file view.yaml", 1, "-ksp_view", "A"),
            ("-options_file view.yaml:yaml -ksp_view :view.yaml", 1, "-ksp_view", "view.yaml"),
            ("-options_file ${PWD}/L.info -pc_icfp16_view_factor binary:L", 1, "-pc_icfp16_view_factor", "L.info"),
            ("-pc_icfp16_view_factor binary:hard", 1, "-pc_icfp16_view_factor", "hard"),
            ("-ksp_view_mat binary", 1, "-ksp_view_mat", "binaryoutput"),
            ("-ksp_view_rhs binary:b.gz", 1, "-ksp_view_rhs", "b"),
            ("-ksp_view_rhs binary:packed.gz", 1, "-ksp_view_rhs", "packed.gz"),
            ("-ir_ksp_monitor ascii:./b::append", 1, "-ir_ksp_monitor", "./b"),
            ("-mat_view :A", 1, "-mat_view", "A"),
            ("-citations soft", 1, "-citations", "soft"),
            ("-log_view :log,:A", 1, "-log_view", "A"),
            ("-options_file early", 2, "-history", "b"),
            ("-info trace:ksp", 1, "-info", "trace.0"),
            ("-malloc_view heap", 1, "-malloc_view", "heap_0"),
        ]:
            with self.subTest(arguments):
                variables = os.environ | {"PWD": str(self.folder)}
                report = self.report(f"-f A -rhs b {arguments}", status=2, ranks=ranks, env=variables)
                expected = f"{path}: it is an input of this run, and {option} will not overwrite it"
                self.assertEqual(report["error"], expected)
                self.assertEqual({name: (self.folder / name).read_text() for name in files}, files)

    def test_other_files_and_values_that_are_no_files_pass(self):
        self.write("cg", market(WHOLE))
        self.write("options", "# -history cg\n-ksp_view :view # -log_view :cg\n")
        self.write("view", "earlier")
        self.assert_warns(self.report(f"-f cg -ksp_type cg {LEVEL_0} -options_file options -pc_icfp16_stats stats"))
        self.assertIn("type: cg", (self.folder / "view").read_text())
        self.assertIn("fp16", (self.folder / "stats").read_text())

    def test_the_output_does_not_replace_a_log(self):
        self.write("log", "earlier")
        with (self.folder / "log").open("a") as log:
            result = self.tool("-problem poisson2d -size 2 -o /dev/stdout", status=2, stdout=log)
        self.assertIn("give -o one of its own", result.stderr)
        self.assertEqual((self.folder / "log").read_text(), "earlier")

    def test_format_settles_whether_a_column_holds_indices(self):
        self.write("b", "".join(f"{1 + i} 0.5\n" for i in range(4)))
        arguments = "-problem poisson2d -size 2 -rhs b"
        self.assertRegex(self.report(arguments, status=2)["error"], "-format columns.*-format indexed")
        self.report(f"{arguments} -format indexed -o x")
        self.assert_close(self.solutions("x"), [0.25] * 4)
        self.assertEqual(self.report(f"{arguments} -format columns")["right_hand_sides"], 2)

    def test_a_message_leaves_in_one_piece(self):
        reader, writer = socket.socketpair(type=socket.SOCK_SEQPACKET)  # keeps the bounds of each write
        with reader, writer:
            self.tool("-problem poisson2d -size 2 -zebra -options_left 0", stderr=writer)
            writer.close()
            pieces = list(iter(lambda: reader.recv(4096), b""))
        self.assertRegex(pieces[0], rb"^icfp16-solve: warning: the option -zebra was not used.*\n$")

    def test_a_bad_file_is_told_once_with_its_line(self):
        self.write("A", market(WHOLE).replace("5.25", "5,25"))
        result = self.tool("-f A", status=2, ranks=2)
        self.assertEqual((result.stdout, result.stderr.count("icfp16-solve: error: A: line 5: '5,25'")), ("", 1))

    def test_an_indefinite_matrix_with_a_strange_name_and_misspelt_options(self):
        name = 'Größe "1"\\\n\x1b[2J%s\udcff€\x9b😀\udce2\udc82'
        self.write(name, market(laplacian(16, -0.5)))
        report = self.report(["-f", name, "-pc_icfp16_level", "2", "-comapre", "-ksp_ir_tol", "1e-9", "-memory_view"])
        self.assertEqual(report["file"], name.replace("\udcff", "\\xff").replace("\udce2\udc82", "\\xe2\\x82"))
        self.assert_warns(report, "both signs", "-pc_icfp16_level was not used", "-comapre was not used")

    def test_an_unsymmetric_matrix_and_figures_that_are_not_finite(self):
        self.write("A", market({(0, 0): 1e308, (0, 1): 1e308, (1, 1): 1.0}))
        report = self.report("-f A -as_stored -ksp_type ir", status=1)
        self.assertEqual((report["converged"], report["backward_error"]), (False, None))
        self.assert_warns(report, "not symmetric")

    def test_progress_on_a_terminal_and_plain_text_in_the_report(self):
        self.write("\x1b[2J\x9bö", market(WHOLE | {(1, 1): -5.0}))
        reader, terminal = pty.openpty()
        result = self.tool(["-f", "\x1b[2J\x9bö"], stderr=terminal)
        os.close(terminal)
        shown = os.read(reader, 4096).decode()
        os.close(reader)
        self.assertRegex(shown, r"(?s)reading.*\x1b\[Kicfp16-solve: warning: the matrix is indefinite.*setting up")
        self.assertIn("\\x1b[2J\\xc2\\x9bö: 4 x 4", result.stdout)

    def test_the_clock_goes_on_while_nothing_happens(self):
        with on_terminal([PROGRAM, "-f", "/dev/stdin"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as (
            tool,
            wait_for,
        ):
            wait_for("reading\x1b[K\r0:0")  # a second line, though no byte has come
            tool.communicate(market(WHOLE).encode())
            self.assertEqual(tool.returncode, 0)
            wait_for("setting up")

    def test_progress_on_request_under_mpiexec(self):
        for option, shows in ("", False), ("-progress", True):
            result = self.tool(f"-problem poisson2d -size 4 {option}", ranks=2)
            self.assertEqual(result.stderr.count(" setting up\n") > 0, shows)
