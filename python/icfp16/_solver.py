"""The solver of fast.opts, in the habits of SciPy."""

from __future__ import annotations

import numbers
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import issparse

from ._definite import Vector, check_null_space
from ._matrix import require_real, require_shape
from ._options import Option, configured
from ._symmetric import SymmetricOperator
from ._system import Hints, System, checked_matrix, checked_system, review

Callback: TypeAlias = Callable[[int, float], object]

# Other threads run during a solve's reports, and PETSc cannot take two solves in turns.
_solving = threading.RLock()


class ConvergenceError(RuntimeError):
    """A solve missed its tolerance. `x` is the best that it reached, and `residual` the worst of its columns."""

    def __init__(self, message: str, x: Any = None, residual: float = np.nan) -> None:
        super().__init__(message)
        self.x, self.residual = x, residual


def _checked_columns(name: str, given: Any, n: int) -> NDArray[Any]:
    array = np.asarray(given.toarray() if issparse(given) else given)
    require_real(name, array.real.dtype)
    if array.ndim not in (1, 2) or len(array) != n:
        raise ValueError(f"{name} has the shape {array.shape}, and needs {n} rows")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has a NaN or Inf")
    return array


def _real_columns(array: NDArray[Any], split: bool) -> Vector:
    """A copy. Split, the imaginary parts follow the real ones."""
    return np.array(
        np.column_stack([array.real, array.imag]) if split else array.reshape(len(array), -1), float, order="F"
    )


def _check_limits(rtol: object, maxiter: object) -> None:
    if not isinstance(rtol, numbers.Real) or not 0 < float(rtol) < 1:
        raise ValueError(f"rtol must lie between 0 and 1, not {rtol!r}")
    if maxiter is not None and (not isinstance(maxiter, numbers.Integral) or int(maxiter) < 1):
        raise ValueError(f"maxiter must be a positive whole number or None, not {maxiter!r}")


def _worst_residual(matrix: Any, b: Vector, x: Vector) -> float:
    """Each column is scaled first, so that its squares stay in range."""
    with np.errstate(all="ignore"):
        sizes = np.maximum(b.max(axis=0), -b.min(axis=0))
        sizes[sizes == 0] = 1
        rest, load = (matrix @ x - b) / sizes, b / sizes
        squares, whole = np.einsum("ij,ij->j", rest, rest), np.einsum("ij,ij->j", load, load)
        return float(np.sqrt(np.where(squares == 0, 0, squares / whole).max()))


class Solver(SymmetricOperator):
    """Solves with a real, symmetric and definite or semidefinite matrix, dense or in any sparse format of SciPy.

    It keeps a copy of A. It is also the LinearOperator of the inverse, so `solver(b)` and `solver @ b` solve: it can
    stand where `factorized(A)` stood, and serve as `OPinv` in `eigsh`.

    modes: columns that A nearly annihilates, such as the rigid-body modes of a solid.
    coordinates: a row for each node, from which those modes are made. A node's unknowns must be consecutive.
    nullspace: columns that A annihilates. The solutions are then orthogonal to them.
    block_size: the unknowns of a node. By default it follows from the above, a BSR matrix or the pattern.
    rtol: for the solves that name none.
    options: those of -pc_type icfp16 without their prefix, such as solves=100.

    Raises ValueError for a matrix or an option that will not do.
    """

    iterations: int
    """Of the last solve: the most of any column."""
    residual: float
    """Of the last solve: the largest ||b - A x|| / ||b|| of any column."""

    _keeps_copy = True

    def __init__(
        self,
        A: Any,
        modes: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        nullspace: ArrayLike | None = None,
        block_size: int | None = None,
        *,
        rtol: float = 1e-8,
        **options: Option,
    ) -> None:
        _check_limits(rtol, None)
        self._options, self._rtol, self._busy = options, rtol, False
        self.iterations, self.residual = 0, np.nan
        self._set_up(checked_system(A, Hints(block_size, modes, coordinates, nullspace), self._keeps_copy))
        super().__init__(np.dtype(np.float64), self._system.matrix.shape)

    def _set_up(self, system: System) -> None:
        handle = configured({"preset": "auto"}, self._options, [*Hints._fields, "rtol"])
        handle.set_up_solver(system)
        review(system.matrix, handle.stats(), handle.apply)
        self._handle, self._system = handle, system

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with _solving:
            if self._busy:
                raise RuntimeError("a solver cannot be used from its own callback")
            try:
                self._busy = True
                yield
            finally:
                self._busy = False

    @property
    def stats(self) -> dict[str, Any]:
        """The figures of the present preconditioner, with the keys of -pc_icfp16_stats."""
        with self._alone():
            return self._handle.stats()

    @property
    def view(self) -> str:
        """What was chosen and why, as -ksp_view tells it."""
        with self._alone():
            return self._handle.view()

    def update(self, A: Any) -> None:
        """Takes new values or a new pattern, of the same size. After an error the solver has its old matrix."""
        require_shape(A, self.shape)
        matrix = checked_matrix(A, copy=False)
        with self._alone():
            old = self._system.matrix
            check_null_space(matrix, self._system.null_space)
            if np.array_equal(matrix.indptr, old.indptr) and np.array_equal(matrix.indices, old.indices):
                self._take_values(matrix)
            else:
                self._set_up(self._system._replace(matrix=matrix.copy()))

    def _take_values(self, matrix: Any) -> None:
        """In place, so that the analysis is kept, and the preconditioner too while that is faster."""
        values = self._system.matrix.data
        before = values.copy()
        try:
            values[:] = matrix.data
            self._handle.note_new_values()
            stats = self._handle.stats()
            if not stats["kept"]:
                review(matrix, stats, self._handle.apply)
        except BaseException:
            values[:] = before
            self._handle.note_new_values()
            raise

    def solve(
        self,
        B: Any,
        x0: ArrayLike | None = None,
        rtol: float | None = None,
        maxiter: int | None = None,
        callback: Callback | None = None,
    ) -> NDArray[Any]:
        """X with A X = B, in the shape of B, which has one column or many. Many are faster together.

        x0: a starting guess, in the same shape.
        rtol: bounds ||b - A x|| / ||b|| of each column. By default the solver's own, which is 1e-8 unless given.
        maxiter: the most iterations of a column.
        callback: called in each iteration, with their number and an estimate of that residual. An exception in it
            ends the solve, as Ctrl-C does, and the solver stays usable.

        Raises ConvergenceError if a column misses rtol.
        """
        rtol = self._rtol if rtol is None else rtol
        _check_limits(rtol, maxiter)
        loads = _checked_columns("B", B, self.shape[0])
        guess = np.broadcast_to(0.0, loads.shape) if x0 is None else _checked_columns("x0", x0, self.shape[0])
        if guess.size != loads.size:
            raise ValueError(f"x0 has the shape {guess.shape}, and B has {loads.shape}")
        if not loads.size:
            return np.empty(loads.shape)
        split = np.iscomplexobj(loads) or np.iscomplexobj(guess)
        b, x = _real_columns(loads, split), _real_columns(guess, split)
        with self._alone():
            cause = self._iterate(b, x, rtol, maxiter, callback)
            iterations, residual = self.iterations, self.residual
        half = x.shape[1] // 2
        solution = (x[:, :half] + 1j * x[:, half:] if split else x).reshape(loads.shape)
        if not residual <= rtol:
            message = f"the relative residual is {residual:.2g} after {iterations} iterations, not {rtol:g}: {cause}"
            raise ConvergenceError(message, solution, residual)
        return solution

    def _iterate(self, b: Vector, x: Vector, rtol: float, maxiter: int | None, callback: Callback | None) -> str:
        """From x and into it. Gives the cause that a miss would have."""
        null_space, most = self._system.null_space, int(min(maxiter or np.inf, 2**62))
        room = 0.95  # for another rounding of the residual
        self.iterations, cause = self._handle.solve(b, x, room * rtol, most, _reporter(callback))
        if len(null_space):
            x -= null_space.T @ (null_space @ x)
        self.residual = _worst_residual(self._system.matrix, b, x)
        if self.iterations >= most:
            return f"maxiter={maxiter} was reached"
        if not cause:
            return "b has a part in the null space, so there is no solution" if len(null_space) else "rounding errors"
        cause = cause.partition(". If A is only ill-conditioned")[0]  # its remedy is an option of the KSP
        return cause.replace("-ksp_rtol", "rtol").replace("MatSetNullSpace()", "nullspace=")

    def _matmat(self, X: Any) -> NDArray[Any]:
        return self.solve(X)


class _SolverForOneCall(Solver):
    _keeps_copy = False


def _reporter(callback: Callback | None) -> Callback:
    """Always a function in Python, since only there does a pending Ctrl-C raise its exception."""
    return lambda iterations, residual: callback(iterations, residual) if callback else None


def solve(
    A: Any,
    b: Any,
    rtol: float = 1e-8,
    *,
    x0: ArrayLike | None = None,
    maxiter: int | None = None,
    callback: Callback | None = None,
    **options: Any,
) -> NDArray[Any]:
    """x with A x = b, for a real, symmetric and definite or semidefinite A. It can stand where `spsolve` stood.

    b has one column or many, and as with spsolve a single column gives a vector. The other arguments are those of
    `Solver` and `Solver.solve`. For more solves with A, keep a `Solver`.

    Raises ValueError for input that will not do, and ConvergenceError if ||b - A x|| <= rtol ||b|| is not reached.
    """
    x = _SolverForOneCall(A, rtol=rtol, **options).solve(b, x0, rtol, maxiter, callback)
    return x[:, 0] if x.shape[1:] == (1,) else x
