"""The matrix files of a folder."""

from __future__ import annotations

import re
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
