"""A matrix with what is known about it, checked before and after a set-up."""

from __future__ import annotations

import itertools
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ._definite import Vector, check_curvature, check_diagonal, check_null_space, check_symmetry
from ._matrix import canonical_csr
from ._modes import node_size, orthonormal_rows, rigid_body_modes

# By the key of the stats that raises each. Bad diagonals and bad modes are refused before the set-up.
_WARNINGS = {
    "excessive_growth": "excessive growth; L or its inverse is so large that the factor is unlikely to help",
    "large_shift": "the shift is large; the matrix may be indefinite",
    "missing_modes": (
        'the coarse space has other modes than those asked for: coarse_modes="given" needs the argument modes, '
        "and quadratic modes need a block size of 2 or 3, and its 3 or 6 rigid-body modes"
    ),
}


class PreconditionerWarning(UserWarning):
    """The set-up succeeded, but the preconditioner may be poor or other than asked for."""


class System(NamedTuple):
    matrix: Any  # canonical CSR
    block_size: int
    modes: Vector  # orthonormal rows, as are the next
    null_space: Vector


class Hints(NamedTuple):
    """As the user gave them."""

    block_size: int | None = None
    modes: ArrayLike | None = None
    coordinates: ArrayLike | None = None
    nullspace: ArrayLike | None = None


def checked_matrix(A: Any, copy: bool) -> Any:
    matrix = canonical_csr(A, copy)
    diagonal = matrix.diagonal()
    check_diagonal(matrix, diagonal)
    check_symmetry(matrix, diagonal)
    return matrix


def checked_system(A: Any, hints: Hints, copy: bool) -> System:
    matrix = checked_matrix(A, copy)
    n, block_size, modes = matrix.shape[0], hints.block_size, hints.modes
    if hints.coordinates is not None:
        if modes is not None:
            raise ValueError("pass modes or coordinates, not both")
        width, modes = rigid_body_modes(hints.coordinates, n)
        block_size = width if block_size is None else block_size
    basis, null_space = orthonormal_rows("modes", modes, n), orthonormal_rows("nullspace", hints.nullspace, n)
    check_null_space(matrix, null_space)
    return System(matrix, node_size(block_size, A, basis), basis, null_space)


def _depth_of_user() -> int:
    """As a stacklevel for the caller's warning."""
    frames = traceback.walk_stack(sys._getframe(1))
    return 1 + sum(1 for _ in itertools.takewhile(lambda at: at[0].f_globals.get("__package__") == __package__, frames))


def review(matrix: Any, stats: dict[str, Any], precondition: Callable[[Vector], Vector]) -> None:
    """Looks harder for a proof that the matrix is indefinite where its factorization had trouble."""
    remarks = [text for key, text in _WARNINGS.items() if stats[key]]
    suspect = remarks or any(stats[sign] for sign in ("shift", "restarts", "modifications"))
    if suspect or stats["depth"] == 1:  # coarse levels have already tried the smooth directions
        check_curvature(matrix, precondition, steps=15 if suspect else 1)
    for remark in remarks:
        warnings.warn(remark, PreconditionerWarning, stacklevel=_depth_of_user())


def kept_hints(system: System) -> Hints:
    """For a later matrix. They do not share memory with the user's arrays."""
    modes, null_space = (rows.T if len(rows) else None for rows in (system.modes, system.null_space))
    return Hints(system.block_size if system.block_size > 1 else None, modes, None, null_space)
