"""A PETSc that does not fit is refused with a message, when the plugin is configured or loaded."""

import re
import unittest
from pathlib import Path

from harness import CACHE, HOST, LAUNCHER, SOURCE, SYSTEM_PYTHON, ProgramTest

DEBIAN_PETSCS = Path("/usr/lib/petscdir")


class Refusal(ProgramTest):
    def assert_refused(self, reason: str, *command: str, **environment: str) -> None:
        status, text = self.attempt(LAUNCHER, *command, "-pc_type", "icfp16", **environment)
        self.assertRegex(text, reason)
        self.assertIn(status, range(1, 128), text)
        self.assertNotRegex(text, "(?i)caught signal|segmentation|SEGV")


class Version(Refusal):
    def test_next_release(self) -> None:
        major, minor = map(int, CACHE["PETSC_VERSION"].split(".")[:2])
        reason = f"built for PETSc {major}.{minor} .* but the program runs PETSc {major}.{minor + 1} "
        self.assert_refused(reason, f"{HOST}_next_version")


class OtherBuilds(Refusal):
    """The plugin under test is for Debian's real PETSc with 32-bit indices."""

    def assert_host_refused(self, reason: str, petsc: Path) -> None:
        self.assert_refused(reason, self.compile(SOURCE / "tests/install/host.c", petsc=petsc))

    def test_index_width(self) -> None:
        self.assert_host_refused(
            "32-bit indices .* but the program runs .* 64-bit indices", DEBIAN_PETSCS / "petsc64-real"
        )

    def test_complex_scalars(self) -> None:
        self.assert_host_refused("but the program runs .* complex scalars", DEBIAN_PETSCS / "petsc-complex")

    def test_python_with_another_petsc(self) -> None:
        petsc = (DEBIAN_PETSCS / "petsc-complex").resolve()
        self.assert_refused(
            "icfp16: this plugin was built for", SYSTEM_PYTHON, SOURCE / "examples/membrane.py", PETSC_DIR=petsc
        )


class Configuring(ProgramTest):
    def assert_not_configured(self, reason: str, petsc: Path) -> None:
        status, text = self.attempt("cmake", "-S", SOURCE, "-B", "build", PETSC_DIR=petsc, PETSC_ARCH="")
        self.assertNotEqual(status, 0)
        self.assertIn(reason, re.sub(r"\s+", " ", text))

    def mock_petsc(self, version: str, *settings: str) -> Path:
        (self.folder / "lib/pkgconfig").mkdir(parents=True)
        (self.folder / "lib/pkgconfig/PETSc.pc").write_text(
            f"libdir={self.folder}/lib\nName: PETSc\nDescription: mock\nVersion: {version}\nCflags: -I{self.folder}\n"
        )
        (self.folder / "petscconf.h").write_text("".join(f"#define PETSC_USE_{name} 1\n" for name in settings))
        return self.folder

    def test_complex(self) -> None:
        self.assert_not_configured(
            "real scalars", self.mock_petsc("3.20", "COMPLEX", "REAL_DOUBLE", "SHARED_LIBRARIES")
        )

    def test_single(self) -> None:
        self.assert_not_configured("double precision", self.mock_petsc("3.20", "REAL_SINGLE", "SHARED_LIBRARIES"))

    def test_static(self) -> None:
        self.assert_not_configured("shared libraries", self.mock_petsc("3.20", "REAL_DOUBLE"))

    def test_old(self) -> None:
        self.assert_not_configured("3.18 or later", self.mock_petsc("3.15", "REAL_DOUBLE", "SHARED_LIBRARIES"))

    def test_wrong_folder(self) -> None:
        self.assert_not_configured("no lib/pkgconfig/PETSc.pc under PETSC_DIR", self.folder)


if __name__ == "__main__":
    unittest.main()
