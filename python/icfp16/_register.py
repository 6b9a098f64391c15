"""The way into petsc4py's PETSc."""

from __future__ import annotations

import ctypes

from ._library import BUILT_FOR, describe_petsc, load, mismatch, start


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
