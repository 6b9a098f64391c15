"""The preconditioner as a LinearOperator of SciPy."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import issparse

from ._matrix import require_real, require_shape
from ._options import Option, configured
from ._symmetric import SymmetricOperator
from ._system import Hints, checked_system, kept_hints, review


class Preconditioner(SymmetricOperator):
    """A fixed, symmetric approximation of the inverse of a matrix. `preconditioner()` makes one."""

    stats: dict[str, Any]
    """The figures of the set-up, with the keys of -pc_icfp16_stats."""
    view: str
    """What was chosen and why, as -ksp_view tells it."""

    def __init__(self, A: Any, hints: Hints, options: dict[str, Option]) -> None:
        self._options = options
        self._set_up(A, hints)
        super().__init__(np.dtype(np.float64), (self._n, self._n))

    def _set_up(self, A: Any, hints: Hints) -> None:
        # The preset is named, since the PC's default would end at the first other option.
        # Only the plugin's own CG deflates, so the preset's product of A and the coarse space would go unused.
        coarse = {} if hints.modes is None else {"coarse": "aggregates"}
        pc = configured({"preset": "auto", "coarse_deflation": False, **coarse}, self._options, ["modes", "block_size"])
        system = checked_system(A, hints, copy=False)
        stats, view = pc.set_up_preconditioner(system)
        review(system.matrix, stats, pc.apply)
        self._pc, self._hints, self._n, self.stats, self.view = pc, kept_hints(system), stats["n"], stats, view

    def update(self, A: Any) -> None:
        """Sets up anew for a matrix of the same size, with the same modes and options. An error changes nothing."""
        require_shape(A, self.shape)
        self._set_up(A, self._hints)

    def _apply(self, x: NDArray[Any]) -> NDArray[Any]:
        """To a vector or to columns. A vector of doubles is not copied."""
        x = np.asarray(x)
        if x.ndim not in (1, 2) or len(x) != self._n:
            raise ValueError(f"x has the shape {x.shape}, and needs {self._n} rows")
        if x.dtype.kind == "c":
            return self._apply(x.real) + 1j * self._apply(x.imag)
        if x.dtype != np.float64 or not x.flags.f_contiguous or not x.flags.aligned:
            require_real("x", x.dtype)
            x = np.array(x, np.float64, order="F")
        return self._pc.apply(x)

    def matvec(self, x: Any) -> Any:
        """M @ x. The usual vector skips SciPy's checks, which take as long as an apply to thousands of rows."""
        return self._apply(x) if type(x) is np.ndarray and x.shape == (self._n,) else super().matvec(x)

    def _matmat(self, x: Any) -> NDArray[Any]:
        return self._apply(x.toarray() if issparse(x) else x)


def preconditioner(
    A: Any,
    *,
    modes: ArrayLike | None = None,
    block_size: int | None = None,
    **options: Option,
) -> Preconditioner:
    """An incomplete Cholesky preconditioner of A, for the argument M of SciPy's cg, minres and lobpcg.

    A: a real, symmetric and definite or semidefinite matrix, dense or in any sparse format of SciPy. It is neither
        changed nor kept.
    modes: columns that A nearly annihilates, such as the rigid-body modes of a solid. They turn the coarse
        correction on.
    block_size: the unknowns of a mesh node. By default it follows from a BSR matrix, the modes or the pattern.
    options: those of -pc_type icfp16 without their prefix, such as levels=2 or drop_tol=1e-3. The preset "auto"
        chooses the others, unless you pass another: "none" starts from level 0 in fp16.

    Raises ValueError for a matrix or an option that will not do.
    """
    return Preconditioner(A, Hints(block_size, modes), options)
