"""scripts/install-dependencies.sh, on a PATH that holds nothing but stand-ins for the tools that it calls."""

import shutil
import unittest

from harness import SOURCE, ProgramTest


class Installing(ProgramTest):
    def machine(self, **tools: str) -> tuple[int, str]:
        """Runs the script on a machine that has a compiler, CMake and Python, but no PETSc."""
        tools = {"cc": "", "cmake": "", "python3": "", "pkg-config": "exit 1", "id": "echo 0", **tools}
        for name, body in tools.items():
            (self.folder / name).write_text(f"#!/bin/sh\n{body}\n")
            (self.folder / name).chmod(0o755)
        for name in "bash", "env", "awk":
            (self.folder / name).symlink_to(shutil.which(name))
        return self.attempt(SOURCE / "scripts/install-dependencies.sh", PATH=self.folder, PETSC_DIR="", CC="")

    def debian(self, **tools: str) -> tuple[int, str]:
        apt = {"apt-get": 'echo "apt-get $*"', "apt-cache": "echo Candidate: 3.18.5", "dpkg": ""}
        return self.machine(**{**apt, **tools})

    def test_elsewhere_it_names_what_is_missing(self) -> None:
        status, text = self.machine()
        self.assertEqual(status, 1)
        self.assertIn("- PETSc 3.18 or later", text)

    def test_debian_announces_and_installs(self) -> None:
        status, text = self.debian()
        self.assertEqual(status, 0, text)
        self.assertRegex(text, r"(?s)Installing the packages libpetsc-real-dev.*apt-get .* install .*libpetsc-real-dev")

    def test_users_go_through_sudo(self) -> None:
        self.assertRegex(self.debian(id="echo 1000", sudo='echo "sudo $*"')[1], "sudo .*apt-get .* install ")

    def test_without_sudo_it_names_the_packages(self) -> None:
        status, text = self.debian(id="echo 1000")
        self.assertEqual(status, 1)
        self.assertIn("cannot be installed: libpetsc-real-dev", text)

    def test_old_distribution_is_told_so(self) -> None:
        status, text = self.debian(**{"apt-cache": "echo Candidate: 3.15.5", "dpkg": "exit 1"})
        self.assertEqual(status, 1)
        self.assertIn("this system offers 3.15.5", text)
        self.assertNotIn(" install -y", text)

    def test_the_libraries_of_the_tool_are_installed_beside_a_petsc_that_is_there(self) -> None:
        text = self.debian(**{"cc": "exit 1", "pkg-config": ""})[1]
        self.assertRegex(text, " --no-install-recommends zlib1g-dev libarchive-dev libmatio-dev libjansson-dev\n")

    def test_only_the_library_that_is_missing_is_installed(self) -> None:
        text = self.debian(**{"cc": 'read -r line; test "$line" != "#include <matio.h>"', "pkg-config": ""})[1]
        self.assertRegex(text, " install -y --no-install-recommends libmatio-dev\n")

    def test_they_are_not_demanded_where_they_cannot_be_installed(self) -> None:
        """The plugin builds without them."""
        tools = {"cc": "exit 1", "pkg-config": ""}
        self.assertEqual(self.debian(id="echo 1000", **tools), (0, ""))
        self.setUp()
        self.assertEqual(self.machine(**tools), (0, ""))

    def test_nothing_happens_when_petsc_is_found(self) -> None:
        self.assertEqual(self.debian(**{"pkg-config": ""}), (0, ""))


if __name__ == "__main__":
    unittest.main()
