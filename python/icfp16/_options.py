"""Keyword arguments as the PC's options. The PC itself checks the values."""

from __future__ import annotations

import difflib
import numbers
import os
import re
from collections.abc import Iterable, Mapping

import numpy as np

from ._library import start
from ._native import NativePC

# PETSc has more, which are no use for a symmetric factor. Its "wbm" ends the process on Debian.
ORDERINGS = "auto", "natural", "rcm", "nd", "1wd", "qmd", "rowlength", "amd", "metisnd"


def _suggestion(word: str, known: Iterable[str], cutoff: float) -> str:
    nearest = difflib.get_close_matches(word.lower(), list(known), 1, cutoff)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def _word(name: str, value: object) -> str:
    """True is an option without a value, as on a command line."""
    if isinstance(value, (bool, np.bool_)):
        return "" if value else "false"
    if not isinstance(value, (str, os.PathLike, numbers.Real)):
        raise ValueError(f"{name} takes a number, a word or a bool, not a {type(value).__name__}")
    word = os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
    if not word or "\0" in word:
        raise ValueError(f"{name} has no value {word!r}")
    return word


def _with_nearest_value(message: str) -> str:
    wrong = re.search(r'"(.*)"\. Choose from: (.*)', message)
    return f"{message}.{_suggestion(wrong[1], wrong[2].split(), 0.5)}" if wrong else message


def configured_pc(defaults: Mapping[str, object], options: Mapping[str, object]) -> NativePC:
    """An option that is None counts as not given."""
    known = start().ICFP16PythonOptionNames().decode().split()
    for name in options.keys() - known:
        bare = re.sub(r"^-?(pc_)?(icfp16_|factor_)?", "", name)
        raise ValueError(f"icfp16 has no option {name!r}.{_suggestion(bare, [*known, 'modes', 'block_size'], 0)}")
    given = {**defaults, **{name: value for name, value in options.items() if value is not None}}
    words = {name: _word(name, value) for name, value in given.items()}
    try:
        if words.get("ordering", "auto") not in ORDERINGS:
            raise ValueError(f'ordering has no value "{words["ordering"]}". Choose from: {" ".join(ORDERINGS)}')
        return NativePC(words)
    except ValueError as error:
        if "-help lists them" in str(error):
            raise ValueError(
                f'ordering "{words["ordering"]}" needs a package that this PETSc was built without. '
                'Every PETSc has "rcm" and "nd"; or leave ordering out'
            ) from None
        raise ValueError(_with_nearest_value(str(error))) from None
