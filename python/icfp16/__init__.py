"""A half-precision incomplete Cholesky preconditioner, for SciPy and for petsc4py.

`preconditioner(A)` gives SciPy's solvers a LinearOperator, and `register()` adds the types to petsc4py's PETSc.
Importing the package loads no library and starts nothing.
"""

from typing import TYPE_CHECKING

from ._library import BUILD, PETScMismatchError
from ._register import register

if TYPE_CHECKING:
    from ._operator import Preconditioner, PreconditionerWarning, preconditioner
else:

    def __getattr__(name: str) -> object:
        """Programs that only register do not wait for SciPy."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import _operator

        return getattr(_operator, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = ["PETScMismatchError", "Preconditioner", "PreconditionerWarning", "preconditioner", "register"]
__version__: str = BUILD.version
