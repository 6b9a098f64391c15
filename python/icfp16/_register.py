"""The way into petsc4py's PETSc."""

from __future__ import annotations

import ctypes
from typing import Any

from ._library import BUILD, BUILT_FOR, describe_petsc, load, mismatch, start


def _petsc_address(library: ctypes.CDLL) -> int | None:
    """Tells apart the copies of PETSc that two libraries are linked to."""
    return ctypes.cast(library.PetscInitialize, ctypes.c_void_p).value


def register() -> None:
    """Adds the PC type "icfp16" and the KSP types "ir" and "cgrr" to petsc4py, and so to dolfinx and SfePy.

    It imports petsc4py.PETSc, so call `petsc4py.init(sys.argv)` first if you want that. Further calls do nothing.
    Raises PETScMismatchError if petsc4py runs another PETSc than the one that icfp16 was built for.
    """
    import numpy as np
    from petsc4py import PETSc

    # Compared before loading, since the libraries of two PETScs may clash.
    version = ".".join(map(str, PETSc.Sys.getVersion()))
    host = describe_petsc(version, 8 * np.dtype(PETSc.IntType).itemsize, np.dtype(PETSc.ScalarType).name)
    if host != BUILT_FOR:
        raise mismatch(f"petsc4py runs {host}")
    if _petsc_address(ctypes.CDLL(PETSc.__file__)) != _petsc_address(load()):
        raise mismatch(f"petsc4py is linked to another libpetsc, which `ldd {PETSc.__file__}` names")
    start()


def inner_iterations(ksp: Any, *, total: bool = False) -> int:
    """The Krylov iterations in the last solve of a petsc4py KSP of type "ir", or with `total` in all its solves.

    The KSP's own count, which SNES and TS add up, is that of its few steps of refinement.
    """
    if ksp.getType() != "ir":
        raise ValueError(f'the KSP has the type {ksp.getType()!r}, and only "ir" has inner iterations')
    library = start()
    count = (ctypes.c_int64 if total or BUILD.index_bits == 64 else ctypes.c_int32)()
    call = library.KSPIRGetTotalInnerIterations if total else library.KSPIRGetInnerIterations
    if error := call(ctypes.c_void_p(ksp.handle), ctypes.byref(count)):
        raise RuntimeError(f"PETSc failed with error {error}")
    return count.value
