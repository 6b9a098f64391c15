"""The owner of a PC of src/python/operator.c. It trusts its arguments."""

from __future__ import annotations

import ctypes
import functools
import itertools
import json
import os
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._library import BUILD, error_for, start


class _System(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("n", "block_size", "mode_count")),
        *((name, ctypes.c_void_p) for name in ("starts", "columns", "values", "modes")),
    ]


def _words(word_at: Callable[[int], Any]) -> tuple[str, ...]:
    """Up to the first NULL."""
    return tuple(word.decode() for word in itertools.takewhile(bool, map(word_at, itertools.count())))


@functools.cache
def option_choices() -> dict[str, tuple[str, ...]]:
    """The PC's options, each with the words that it takes, if it is a choice among some."""
    library = start()
    names = _words(library.ICFP16PythonOptionName)
    return {name: _words(functools.partial(library.ICFP16PythonOptionChoice, k)) for k, name in enumerate(names)}


def petsc_has_ordering(name: str) -> bool:
    found = ctypes.c_int()
    if outcome := start().ICFP16PythonFindOrdering(name.encode(), ctypes.byref(found)):
        raise error_for(outcome)
    return bool(found.value)


class NativePC:
    def __init__(self, options: dict[str, str]) -> None:
        self._pointer = ctypes.c_void_p()
        self._library = start()
        # Bound now, since __del__ may run when the modules are gone.
        self._destroy, self._reference = self._library.ICFP16PythonDestroy, ctypes.byref(self._pointer)
        words = [os.fsencode(word) for name, value in options.items() for word in (f"-pc_icfp16_{name}", value)]
        if outcome := self._library.ICFP16PythonCreate(self._reference, (ctypes.c_char_p * (len(words) + 1))(*words)):
            raise error_for(outcome)

    def __del__(self) -> None:
        if self._pointer:
            self._destroy(self._reference)

    def __reduce__(self) -> NoReturn:
        raise TypeError("an icfp16 preconditioner cannot be pickled or copied deeply: make another from the matrix")

    def set_up(self, matrix: Any, block_size: int, modes: NDArray[np.float64]) -> tuple[dict[str, Any], str]:
        """Takes a canonical CSR matrix that nobody else uses, and the modes as rows. Gives the stats and the view."""
        index = np.dtype(f"int{BUILD.index_bits}")
        if matrix.nnz > np.iinfo(index).max:
            raise ValueError(f"A has {matrix.nnz} entries, too many for a PETSc with {BUILD.index_bits}-bit indices")
        arrays = [np.ascontiguousarray(part, index) for part in (matrix.indptr, matrix.indices)]
        arrays += [np.ascontiguousarray(part, np.float64) for part in (matrix.data, modes)]
        system = _System(matrix.shape[0], block_size, len(modes), *(array.ctypes.data for array in arrays))
        if outcome := self._library.ICFP16PythonSetUp(self._pointer, ctypes.byref(system)):
            raise error_for(outcome)
        stats, view = self._library.ICFP16PythonStats(self._pointer), self._library.ICFP16PythonView(self._pointer)
        return json.loads(stats), view.decode(errors="replace")

    def apply(self, x: NDArray[np.float64], count: int) -> NDArray[np.float64]:
        """To `count` columns of the matrix's size, aligned and in Fortran's order."""
        if not self._pointer:  # another object's __del__ can come after ours
            raise RuntimeError("the preconditioner has been destroyed")
        y = np.empty_like(x)
        if count and (outcome := self._library.ICFP16PythonApply(self._pointer, count, x.ctypes.data, y.ctypes.data)):
            raise error_for(outcome)
        return y
