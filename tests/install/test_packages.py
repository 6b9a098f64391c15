"""Each way of getting the project, used outside the checkout to solve a matrix and to link a program."""

import json
import os
import re
import shlex
import unittest
from pathlib import Path

from harness import BUILD, CACHE, FACTOR_STATS, HOST, PLUGIN, SAME_FLAGS, SOURCE, STATS, ProgramTest

VERSION = CACHE["CMAKE_PROJECT_VERSION"]
REAL_MATRIX = Path(os.environ.get("ICFP16_DATA", "")) / "matrices/bcsstk24.mtx.gz"
KERSHAW = "%%MatrixMarket matrix array real symmetric\n4 4\n3\n-2\n0\n2\n3\n-2\n0\n3\n-2\n3\n"


class Symbols(ProgramTest):
    def test_library_exports_the_header_and_nothing_else(self) -> None:
        header = (SOURCE / "include/petscicfp16.h").read_text()
        declared = set(re.findall(r"^PETSC_EXTERN [^(\[]*?(\w+)[(\[]", header, re.MULTILINE))
        exported = {line.split()[-1] for line in self.output("nm", "-D", "--defined-only", PLUGIN).splitlines()}
        self.assertEqual({name for name in exported if name[0] != "_"}, declared | {"PetscDLLibraryRegister_icfp16"})

    def test_library_is_versioned_and_needs_no_optional_library(self) -> None:
        dynamic = self.output("readelf", "-d", PLUGIN)
        self.assertRegex(dynamic, rf"SONAME.*\[libicfp16.so.{VERSION.split('.')[0]}\]")
        self.assertNotRegex(dynamic, "NEEDED.*(slepc|archive|matio|jansson)")


class Package(ProgramTest):
    def check_tools(self, programs: Path, *options: str) -> None:
        (self.folder / "kershaw.mtx").write_text(KERSHAW)
        matrix = REAL_MATRIX if REAL_MATRIX.exists() else "kershaw.mtx"
        solve = [programs / "icfp16-solve", "-f", matrix, "-pc_icfp16_levels", "2", *options]
        report = json.loads(self.output(*solve, "-json"))
        self.assertTrue(report["converged"])
        self.assertLess(report["backward_error"], 1e3 * 2**-53)
        # The SLEPc module is found beside the plugin, wherever the two were moved.
        text = self.output(
            programs / "icfp16-run", HOST, "-pc_type", "icfp16", *STATS.split(), "-pc_icfp16_view_condition"
        )
        self.assertRegex(text, FACTOR_STATS)
        self.assertIn("lambda", text)

    def build_project(self, name: str, build: Path, *settings: str) -> None:
        examples = SOURCE / "examples"
        self.output("cp", "-r", SOURCE / "tests/install" / name, ".")
        self.output("cp", examples / "api.c", examples / "diffusion.h", name)
        self.output("cmake", "-S", name, "-B", build, *settings)
        self.output("cmake", "--build", build, "--parallel", "2", CCACHE_BASEDIR=self.folder)
        self.assertLess(self.number("error", self.output(build / "app")), 1e-10)

    def check_tree(self, prefix: Path) -> None:
        library = prefix / CACHE["CMAKE_INSTALL_LIBDIR"]
        self.assertIn(str(prefix), self.output("ldd", prefix / "bin/icfp16-solve"))
        self.check_tools(prefix / "bin")
        self.build_project("found", self.folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}")

        def ask(*question: str) -> list[str]:
            return shlex.split(self.output("pkg-config", *question, "icfp16", PKG_CONFIG_PATH=library / "pkgconfig"))

        self.output("cc", "found/api.c", *ask("--cflags", "--libs"), "-o", "app")
        presets = ask("--variable=presets")[0]
        self.assertLess(self.number("error", self.output("./app", "-options_file", f"{presets}/paper.opts")), 1e-10)


class Installed(Package):
    def test_moved_tree(self) -> None:
        self.output("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "second")
        self.check_tree(prefix)
        status, mentions = self.attempt("grep", "-rIlF", "-e", BUILD, "-e", SOURCE, "-e", self.folder, prefix)
        self.assertEqual((status, mentions), (1, ""))


class Deb(Package):
    def test_unpacked_package(self) -> None:
        self.output("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        (package,) = self.folder.glob(f"icfp16_{VERSION}_*.deb")
        dependencies = self.output("dpkg-deb", "--field", package, "Depends")
        for needed in (
            r"libpetsc-real3\.\d+[ ,t]",
            r"libpetsc-real3\.\d+-dev",
            "libslepc-real",
            "libopenmpi",
            "libarchive",
            "libmatio",
            "libjansson",
        ):
            self.assertRegex(dependencies, needed)
        self.assertIn("Inst icfp16", self.output("apt-get", "install", "--simulate", package))
        self.output("dpkg-deb", "--extract", package, "root")
        self.check_tree(self.folder / "root/usr")


class Fetched(Package):
    def test_source_archive_inside_another_project(self) -> None:
        self.output("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", self.folder)
        self.output("tar", "-xzf", f"icfp16-{VERSION}.tar.gz")
        source = self.folder / f"icfp16-{VERSION}"
        self.assertEqual([*source.rglob("CMakeCache.txt"), *source.rglob(".git")], [])

        build = source / "build/app"
        self.build_project("fetched", build, f"-DICFP16_SOURCE={source}", *SAME_FLAGS)
        self.check_tools(build / "_deps/icfp16-build")
        self.assertFalse((build / "_deps/icfp16-build/tests").exists())


class WithoutTool(ProgramTest):
    def test_the_rest_installs(self) -> None:
        self.output("cmake", "--install", BUILD, "--prefix", self.folder)
        self.assertEqual([program.name for program in (self.folder / "bin").iterdir()], ["icfp16-run"])
        self.assertRegex(self.output("bin/icfp16-run", HOST, "-pc_type", "icfp16", *STATS.split()), FACTOR_STATS)


if __name__ == "__main__":
    unittest.main()
