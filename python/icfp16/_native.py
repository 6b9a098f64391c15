"""The owners of the handles of src/python. They trust their arguments."""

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
from ._system import System

_CALL_AND_RELEASE = "PyObject_CallFunction", "Py_DecRef"


class _System(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("n", "block_size", "mode_count", "null_count")),
        *((name, ctypes.c_void_p) for name in ("starts", "columns", "values", "modes", "null_space")),
    ]


class _Request(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("columns", "has_guess", "most_iterations", "iterations")),
        ("rtol", ctypes.c_double),
        *((name, ctypes.c_void_p) for name in ("b", "x", "call", "release")),
        ("report", ctypes.py_object),
        ("cause", ctypes.c_char * 512),
    ]


def _succeed(outcome: int) -> None:
    if outcome:
        raise error_for(outcome)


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
    _succeed(start().ICFP16PythonFindOrdering(name.encode(), ctypes.byref(found)))
    return bool(found.value)


def _indexed(matrix: Any) -> list[NDArray[Any]]:
    index = np.dtype(f"int{BUILD.index_bits}")
    if matrix.nnz > np.iinfo(index).max:
        raise ValueError(f"A has {matrix.nnz} entries, too many for a PETSc with {BUILD.index_bits}-bit indices")
    return [np.require(part, index, "CAW") for part in (matrix.indptr, matrix.indices)]


class Handle:
    """A PC with its options. One of the two set-ups makes it a preconditioner or a solver."""

    def __init__(self, options: dict[str, str]) -> None:
        self._pointer = ctypes.c_void_p()
        self._library = start()
        self._arrays: list[NDArray[Any]] = []  # that PETSc points into
        # Bound now, since __del__ may run when the modules are gone.
        self._destroy, self._reference = self._library.ICFP16PythonDestroy, ctypes.byref(self._pointer)
        words = [os.fsencode(word) for name, value in options.items() for word in (f"-pc_icfp16_{name}", value)]
        _succeed(self._library.ICFP16PythonCreate(self._reference, (ctypes.c_char_p * (len(words) + 1))(*words)))

    def __del__(self) -> None:
        if self._pointer:
            self._destroy(self._reference)

    def __reduce__(self) -> NoReturn:
        raise TypeError("an icfp16 object cannot be pickled or copied deeply: make another from the matrix")

    def _alive(self) -> ctypes.c_void_p:
        if not self._pointer:  # another object's __del__ can come after ours
            raise RuntimeError("the preconditioner has been destroyed")
        return self._pointer

    def _lend(self, system: System) -> Any:
        self._arrays = [*_indexed(system.matrix), system.matrix.data, system.modes, system.null_space]
        sizes = system.matrix.shape[0], system.block_size, len(system.modes), len(system.null_space)
        return ctypes.byref(_System(*sizes, *(array.ctypes.data for array in self._arrays)))

    def set_up_preconditioner(self, system: System) -> tuple[dict[str, Any], str]:
        """Keeps nothing of the system, and so describes the PC now."""
        _succeed(self._library.ICFP16PythonSetUp(self._pointer, self._lend(system)))
        description = self.stats(), self.view()
        _succeed(self._library.ICFP16PythonForgetMatrix(self._pointer))
        self._arrays = []
        return description

    def set_up_solver(self, system: System) -> None:
        _succeed(self._library.ICFP16PythonSetUpSolver(self._pointer, self._lend(system)))

    def note_new_values(self) -> None:
        """After the solver's matrix has been changed in place."""
        _succeed(self._library.ICFP16PythonNoteNewValues(self._alive()))

    def _text(self, call: Any) -> str:
        text = ctypes.c_char_p()
        _succeed(call(self._alive(), ctypes.byref(text)))
        return (text.value or b"").decode(errors="replace")

    def stats(self) -> dict[str, Any]:
        return dict(json.loads(self._text(self._library.ICFP16PythonStats)))

    def view(self) -> str:
        return self._text(self._library.ICFP16PythonView)

    def apply(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """To one or more columns of the matrix's size, aligned and in Fortran's order."""
        y = np.empty_like(x)
        if x.size:
            _succeed(self._library.ICFP16PythonApply(self._alive(), x.size // len(x), x.ctypes.data, y.ctypes.data))
        return y

    def solve(
        self, b: NDArray[np.float64], x: NDArray[np.float64], rtol: float, most: int, report: Callable[..., object]
    ) -> tuple[int, str]:
        """For such columns, from x and into it. Gives the most iterations of one, and the cause of a failure."""
        python = (ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p) for name in _CALL_AND_RELEASE)
        request = _Request(b.shape[1], bool(x.any()), most, 0, rtol, b.ctypes.data, x.ctypes.data, *python, report)
        _succeed(self._library.ICFP16PythonSolve(self._alive(), ctypes.byref(request)))
        return request.iterations, request.cause.decode(errors="replace")
