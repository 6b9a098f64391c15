"""The matrix files of a folder, and the systems that come with a load."""

from __future__ import annotations

import re
import struct
from pathlib import Path

from .measurer import Failure

MATRIX_FILE = re.compile(r"(.+?)(\.(mtx|mm|rb|rsa|hb|petsc|tar)(\.gz)?|\.tgz)", re.IGNORECASE)


def matrices_in(folder: Path) -> dict[str, Path]:
    """By name. The collection's archives unpack as NAME/NAME.mtx, beside other files, so those count too."""
    if not folder.is_dir():
        raise Failure(f"{folder} is not a folder")
    found: dict[str, Path] = {}
    for path in sorted([*folder.glob("*"), *folder.glob("*/*")]):
        match = MATRIX_FILE.fullmatch(path.name)
        if match and (path.parent == folder or path.parent.name == match[1]):
            found.setdefault(match[1], path)
    return found


def solid_options(system: Path) -> list[str]:
    """The block size and the rigid-body modes, from NAME.modes beside NAME.petsc. Their number is 3 or 6."""
    modes = system.with_suffix(".modes")
    if not modes.exists():
        return []
    with modes.open("rb") as file:
        _, length = struct.unpack(">II", file.read(8).ljust(8))
    dimension = {count * (8 + 8 * length): d for d, count in [(2, 3), (3, 6)]}.get(modes.stat().st_size)
    if not dimension:
        raise Failure(f"{modes} does not hold 3 or 6 vectors in PETSc's binary format")
    return ["-block_size", str(dimension), "-modes", str(modes)]
