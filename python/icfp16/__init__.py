"""A fast solver for sparse symmetric positive definite systems, for SciPy and for petsc4py.

`solve(A, b)` and `Solver(A)` solve, `preconditioner(A)` gives SciPy's own solvers a LinearOperator, and `register()`
adds the types to petsc4py's PETSc. Importing the package loads no library and starts nothing.
"""

import importlib
from typing import TYPE_CHECKING

from ._library import BUILD, PETScMismatchError
from ._register import inner_iterations, register

_NEED_SCIPY = {
    "ConvergenceError": "._solver",
    "Preconditioner": "._operator",
    "PreconditionerWarning": "._system",
    "Solver": "._solver",
    "preconditioner": "._operator",
    "solve": "._solver",
}

if TYPE_CHECKING:
    from ._operator import Preconditioner, preconditioner
    from ._solver import ConvergenceError, Solver, solve
    from ._system import PreconditionerWarning
else:

    def __getattr__(name: str) -> object:
        """Programs that only register do not wait for SciPy."""
        if name not in _NEED_SCIPY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_NEED_SCIPY[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "ConvergenceError",
    "PETScMismatchError",
    "Preconditioner",
    "PreconditionerWarning",
    "Solver",
    "inner_iterations",
    "preconditioner",
    "register",
    "solve",
]
__version__: str = BUILD.version
