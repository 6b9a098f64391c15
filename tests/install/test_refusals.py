"""A PETSc that does not fit is refused with a message, when the plugin is configured or loaded."""

import re
import unittest
from pathlib import Path

from harness import CACHE, HOST, LAUNCHER, PETSC, SOURCE, SYSTEM_PYTHON, ProgramTest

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


class Snapshot(Refusal):
    """Programs that claim another PETSc. libsnapshot.so claims to be built for a snapshot with devices and SAWs."""

    RELEASE = "PETSc Release Version 3.0.0, unknown"
    SNAPSHOTS = "Petsc Development GIT revision: {}  GIT Date: 1", "PETSc Development Git Revision: {} Git Date: 1"

    def load_snapshot_plugin(self, version: str, packages: str) -> tuple[int, str]:
        command = f"{HOST}_other_build", "-dll_append", HOST.parent / "libsnapshot.so"
        return self.attempt(*command, HOST_VERSION=version, HOST_PACKAGES=packages)

    def test_plugin_for_a_release(self) -> None:
        host = f"{HOST}_other_build"
        status, text = self.attempt(LAUNCHER, host, "-pc_type", "icfp16", HOST_VERSION=self.RELEASE)
        if re.search(r"built for PETSc \S+ (at revision|with devices|with SAWs)", text):
            self.skipTest("this PETSc is no plain release")
        self.assertEqual(status, 0, text)
        for version in self.SNAPSHOTS:
            self.assert_refused(
                r"runs PETSc \S+ at revision v3-1-gf with", host, HOST_VERSION=version.format("v3-1-gf")
            )
        for package in "cuda", "hip", "sycl", "kokkos", "viennacl", "saws":
            reason = r"runs PETSc \S+ with " + ("SAWs" if package == "saws" else "devices")
            self.assert_refused(reason, host, HOST_VERSION=self.RELEASE, HOST_PACKAGES=package)

    def test_plugin_for_a_snapshot(self) -> None:
        for version in self.SNAPSHOTS:
            status, text = self.load_snapshot_plugin(version.format("v3-12-gabc"), "cuda saws")
            self.assertEqual(status, 0, text)
        for version, packages, host in [
            (self.RELEASE, "kokkos saws", "with devices, SAWs"),
            (self.SNAPSHOTS[1].format("v3-12-gabcd"), "kokkos saws", "at revision v3-12-gabcd with devices, SAWs"),
            (self.SNAPSHOTS[1].format("v3-12-gabc"), "saws", "at revision v3-12-gabc with SAWs"),
            (self.SNAPSHOTS[1].format("v3-12-gabc"), "kokkos", r"at revision v3-12-gabc with devices, \d"),
        ]:
            status, text = self.load_snapshot_plugin(version, packages)
            self.assertRegex(text, rf"at revision v3-12-gabc with devices, SAWs, .* runs PETSc \S+ {host}")
            self.assertIn(status, range(1, 128), text)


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
        script = "from petsc4py import PETSc"
        self.assert_refused("icfp16: this plugin was built for", SYSTEM_PYTHON, "-c", script, PETSC_DIR=petsc)


class Configuring(ProgramTest):
    def assert_not_configured(self, reason: str, petsc: Path) -> None:
        settings = {"PETSC_DIR": petsc, "PETSC_ARCH": "", "CMAKE_PREFIX_PATH": PETSC}  # a good one must not hide it
        status, text = self.attempt("cmake", "-S", SOURCE, "-B", "build", **settings)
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
