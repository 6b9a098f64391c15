"""Keyword arguments as the PC's options. The PC itself checks the numbers."""

from __future__ import annotations

import difflib
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from ._native import Handle, option_choices, petsc_has_ordering

Option: TypeAlias = "bool | float | str | os.PathLike[str] | None"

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


def _check_choice(name: str, word: str, choices: tuple[str, ...]) -> None:
    if choices and word.lower() not in choices:
        raise ValueError(
            f'{name} has no value "{word}". Choose from: {" ".join(choices)}.{_suggestion(word, choices, 0.5)}'
        )


def _check_ordering(word: str) -> None:
    _check_choice("ordering", word, ORDERINGS)
    if word != "auto" and not petsc_has_ordering(word):
        raise ValueError(
            f'ordering "{word}" needs a package that this PETSc was built without. '
            'Every PETSc has "rcm" and "nd"; or leave ordering out'
        )


def configured(defaults: Mapping[str, object], options: Mapping[str, object], arguments: Iterable[str]) -> Handle:
    """An option that is None counts as not given. The other arguments of the call are known for a suggestion."""
    known = option_choices()
    for name in options.keys() - known.keys():
        bare = re.sub(r"^-?(pc_)?(icfp16_|factor_)?", "", name)
        raise ValueError(f"icfp16 has no option {name!r}.{_suggestion(bare, [*known, *arguments], 0)}")
    given = {**defaults, **{name: value for name, value in options.items() if value is not None}}
    words = {name: _word(name, value) for name, value in given.items()}
    for name, word in words.items():
        _check_choice(name, word, known[name])
    if "ordering" in words:
        words["ordering"] = words["ordering"].lower()
        _check_ordering(words["ordering"])
    return Handle(words)
