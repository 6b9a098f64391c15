"""Untried: no Spack has loaded or built this recipe. It is written for Spack 1.0. See docs/install.md."""

from pathlib import Path
from typing import Any

from spack.package import depends_on, extends, run_after, variant, version, when, working_dir
from spack_repo.builtin.build_systems.cmake import CMakePackage
from spack_repo.builtin.build_systems.python import PythonPipBuilder


class Icfp16(CMakePackage):  # type: ignore[misc]
    """Half-precision incomplete Cholesky and iterative refinement for PETSc."""

    # The clone that holds this recipe.
    git = Path(__file__).resolve().parents[6].as_uri()

    version("main", branch="main")

    variant("tool", default=True, description="Build icfp16-solve")
    variant("slepc", default=True, description="Build the condition estimates")
    variant("python", default=False, description="Install the Python package")

    depends_on("c", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("petsc@3.18: +double +shared ~complex")
    depends_on("mpi", when="^petsc+mpi")
    depends_on("slepc", when="+slepc")

    with when("+tool"):
        depends_on("jansson")
        depends_on("libarchive")
        depends_on("matio")
        depends_on("zlib-api")

    with when("+python"):
        extends("python")
        depends_on("python@3.10:", type=("build", "run"))
        depends_on("py-pip", type="build")
        depends_on("py-setuptools@64:", type="build")
        depends_on("py-wheel", type="build")
        depends_on("py-numpy@1.21:", type="run")
        depends_on("py-scipy@1.8:", type="run")

    def cmake_args(self) -> list[str]:
        return [
            self.define("PETSC_DIR", self.spec["petsc"].prefix),
            self.define("ICFP16_BUILD_TESTS", self.run_tests),
            self.define_from_variant("ICFP16_BUILD_TOOL", "tool"),
            self.define_from_variant("ICFP16_WITH_SLEPC", "slepc"),
        ]

    def setup_build_environment(self, env: Any) -> None:
        env.set("ICFP16_CMAKE_FOLDER", self.build_directory)

    @run_after("install", when="+python")  # type: ignore[untyped-decorator]
    def install_python_package(self) -> None:
        with working_dir(self.stage.source_path):
            self.spec["python"].command("-m", "pip", *PythonPipBuilder.std_args(self), f"--prefix={self.prefix}", ".")
