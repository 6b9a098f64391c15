"""Records the release that is built in $ICFP16_BUILD, in a new folder beside this file."""

import shutil
import tempfile
from pathlib import Path

from factors import factors
from harness import CACHE
from survey import commands, flags, keys, options, symbols, tables


def main() -> None:
    source, release = Path(CACHE["CMAKE_HOME_DIRECTORY"]), Path(__file__).parent / CACHE["CMAKE_PROJECT_VERSION"]
    release.mkdir()
    for name in "include", "examples", "petsc-options":
        shutil.copytree(source / name, release / name, ignore=shutil.ignore_patterns("CMakeLists.txt", "__pycache__"))
    for survey in symbols, tables, options, flags, commands, keys, factors:
        with tempfile.TemporaryDirectory() as folder:
            lines = dict.fromkeys(survey(Path(folder)))
        (release / f"{survey.__name__}.txt").write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    main()
