"""The compiled part: what it was built for, how it is loaded and started, and its errors."""

from __future__ import annotations

import ctypes
import functools
import json
import re
import threading
from pathlib import Path
from typing import NamedTuple

from ._process import keeping_signal_handlers, mpi_environment

FOLDER = Path(__file__).parent / "lib"


class Build(NamedTuple):
    version: str
    petsc: str
    index_bits: int


BUILD = Build(**json.loads((FOLDER / "build.json").read_text()))


class PETScMismatchError(RuntimeError):
    """The process runs another PETSc than the one that icfp16 was built for."""


def describe_petsc(version: str, index_bits: int, scalars: str) -> str:
    return f"PETSc {'.'.join(version.split('.')[:2])} with {index_bits}-bit indices and {scalars} scalars"


BUILT_FOR = describe_petsc(BUILD.petsc, BUILD.index_bits, "float64")


def mismatch(finding: str) -> PETScMismatchError:
    return PETScMismatchError(
        f"icfp16 was built for {BUILT_FOR}, but {finding}. Install it again from its source, with "
        "`pip install --force-reinstall --no-deps --no-cache-dir` and PETSC_DIR and PETSC_ARCH set to that PETSc."
    )


@functools.cache
def load() -> ctypes.PyDLL:
    """PETSc is not safe for threads. Calls through a PyDLL keep the interpreter's lock, as petsc4py's do."""
    try:
        with keeping_signal_handlers():
            library = ctypes.PyDLL(str(FOLDER / "libicfp16_python.so"))
    except OSError as error:
        raise mismatch(f"does not load with the PETSc that is here ({error})") from None
    for name in "Message", "OptionName", "OptionChoice":
        getattr(library, "ICFP16Python" + name).restype = ctypes.c_char_p
    library.ICFP16PythonApply.argtypes = ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p
    return library


def error_for(outcome: int) -> Exception:
    """The outcomes are those of src/python/session.h. Options get the names that they have in Python."""
    bad_input, no_memory, bad_file, other_petsc = 1, 2, 3, 4
    if outcome == other_petsc:
        return mismatch("this process runs another PETSc, as standard error tells")
    message = re.sub(r"^icfp16: |-pc_icfp16_", "", load().ICFP16PythonMessage().decode(errors="replace"))
    return {bad_input: ValueError, no_memory: MemoryError, bad_file: OSError}.get(outcome, RuntimeError)(message)


_starting = threading.RLock()


@functools.cache
def _stop_at_exit() -> None:
    ctypes.pythonapi.Py_AtExit(load().ICFP16PythonStop)


@functools.cache
def start() -> ctypes.PyDLL:
    """The library, with PETSc running and the types registered."""
    with _starting:
        library = load()
        with keeping_signal_handlers(), mpi_environment():
            outcome = library.ICFP16PythonStart()
            _stop_at_exit()
    if outcome:
        raise error_for(outcome)
    return library
