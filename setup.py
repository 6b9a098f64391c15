"""Has CMake build the libraries of the Python package.

PETSC_DIR and PETSC_ARCH choose the PETSc, and CMAKE_ARGS adds to CMake's arguments. ICFP16_CMAKE_FOLDER names a build
folder to use and keep.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

SOURCE = Path(__file__).resolve().parent


def version() -> str:
    return str(re.findall(r"project\(icfp16 VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[0])


def cmake(*arguments: object) -> None:
    if not shutil.which("cmake"):
        sys.exit("icfp16 needs CMake 3.18 or later on the PATH. See docs/python.md.")
    environment = {"CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count() or 1), **os.environ}
    # In a conda environment, the PETSc beside the interpreter is the one that petsc4py runs.
    if not environment.get("PETSC_DIR") and Path(sys.base_prefix, "lib/pkgconfig/PETSc.pc").exists():
        environment["PETSC_DIR"] = sys.base_prefix
    if subprocess.run(["cmake", *map(str, arguments)], env=environment).returncode:
        sys.exit("CMake could not build icfp16, for the cause above. See docs/python.md.")


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        package = Path(self.get_ext_fullpath("icfp16.lib")).resolve().parent
        shutil.rmtree(package / "lib", ignore_errors=True)
        work = Path(self.build_temp).parent
        work.mkdir(parents=True, exist_ok=True)
        # A new folder each time, since one is bound to its PETSc.
        with tempfile.TemporaryDirectory(dir=work) as scratch:
            kept = os.environ.get("ICFP16_CMAKE_FOLDER")
            folder, parts = (kept, []) if kept else (scratch, ["-DICFP16_BUILD_TESTS=OFF", "-DICFP16_BUILD_TOOL=OFF"])
            cmake("-S", SOURCE, "-B", folder, *parts, *shlex.split(os.environ.get("CMAKE_ARGS", "")))
            cmake("--build", folder, "--target", "icfp16_python")
            cmake("--install", folder, "--component", "python", "--strip", "--prefix", package.parent)


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        """The libraries belong to a platform, but use nothing of the interpreter."""
        return "py3", "none", super().get_tag()[2]


setup(
    version=version(),
    ext_modules=[Extension("icfp16.lib", [])],
    cmdclass={"build_ext": BuildWithCMake, "bdist_wheel": WheelForAnyPython},
    options={"build": {"build_base": "build-python"}},  # build/ is the user's own CMake folder
)
