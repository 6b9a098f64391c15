"""pip installs the package from a git URL, and from a wheel that was made from the sdist."""

import shutil
import sysconfig
import unittest
import zipfile

from harness import CACHE, SOURCE
from installed import CMAKE_ARGS, InstallationTest

NAME = f"icfp16-{CACHE['CMAKE_PROJECT_VERSION']}"


class Pip(InstallationTest):
    def pip(self, *arguments):
        settings = {"CMAKE_ARGS": CMAKE_ARGS, "TMPDIR": self.folder, "CCACHE_BASEDIR": self.folder}
        self.output(self.python, "-m", "pip", *arguments, "--no-build-isolation", **settings)

    def copy_source(self):
        def not_source(folder, names):
            patterns = ("build*", ".*") if folder == str(SOURCE) else ("*.egg-info", "lib", "__pycache__")
            return shutil.ignore_patterns(*patterns)(folder, names)

        return shutil.copytree(SOURCE, self.folder / "source", ignore=not_source)

    def test_git_url(self):
        source = self.copy_source()
        self.commit(source)
        self.pip("install", f"git+file://{source}")
        shutil.rmtree(source)
        self.check_installation()

    def test_wheel_from_the_sdist(self):
        source = self.copy_source()
        self.output("env", "-C", source, self.python, "-c", "import setuptools.build_meta as b; b.build_sdist('..')")
        shutil.rmtree(source)
        self.pip("wheel", "--no-deps", f"./{NAME}.tar.gz")
        wheel = self.folder / f"{NAME}-py3-none-{sysconfig.get_platform().replace('-', '_')}.whl"
        with zipfile.ZipFile(wheel) as archive:
            self.assertIn(b"Root-Is-Purelib: false", archive.read(f"{NAME}.dist-info/WHEEL"))
            libraries = {name.rpartition("/")[2] for name in archive.namelist() if ".so" in name}
        self.assertEqual(libraries, {"libicfp16.so.2", "libicfp16_python.so", "libicfp16_slepc.so"})
        self.pip("install", wheel)
        self.check_installation()


if __name__ == "__main__":
    unittest.main()
