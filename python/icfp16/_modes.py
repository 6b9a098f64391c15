"""The near null space, and the size of the nodes that it belongs to."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._matrix import require_real

MOST_MODES = 32


def _checked(name: str, modes: ArrayLike, n: int) -> NDArray[np.float64]:
    array = np.asarray(modes)
    require_real(name, array.dtype)
    if array.ndim not in (1, 2) or len(array) != n or not n <= array.size <= MOST_MODES * n:
        raise ValueError(f"{name} has the shape {array.shape}, and needs {n} rows and 1 to {MOST_MODES} columns")
    rows = np.array(array.reshape(n, -1).T, np.float64, order="C")
    for k, mode in enumerate(rows):
        if not np.isfinite(mode).all() or not mode.any():
            raise ValueError(f"column {k} of {name} is zero, or has a NaN or Inf")
    return rows


def orthonormal_rows(name: str, modes: ArrayLike | None, n: int) -> NDArray[np.float64]:
    """As PETSc wants them. Gram-Schmidt keeps their order and their zeros, and drops those that depend on others."""
    if modes is None:
        return np.empty((0, n))
    rows, count = _checked(name, modes, n), 0
    for mode in rows:
        mode /= abs(mode).max()
        length = np.linalg.norm(mode)
        for _ in range(2):
            mode -= (rows[:count] @ mode) @ rows[:count]
        if (rest := np.linalg.norm(mode)) > 1e-12 * length:
            rows[count] = mode / rest
            count += 1
    return rows[:count]


def rigid_body_modes(coordinates: ArrayLike, n: int) -> tuple[int, NDArray[np.float64] | None]:
    """The unknowns of a node, and the modes as columns. A node has one value, or its displacements, or those and then
    its rotations about the axes."""
    points = np.asarray(coordinates)
    require_real("coordinates", points.dtype)
    nodes, dimension = points.shape if points.ndim == 2 and len(points) else (1, 0)
    count = dimension * (dimension + 1) // 2
    if dimension not in (1, 2, 3) or n not in (nodes, nodes * dimension, nodes * count):
        raise ValueError(f"coordinates has the shape {points.shape}, and needs a row for each node of {n} unknowns")
    if not np.isfinite(points).all():
        raise ValueError("coordinates has a NaN or Inf")
    if n == nodes:
        return 1, None
    points = points - points.mean(axis=0, dtype=float)
    modes = np.tile(np.eye(count, n // nodes)[:, None], (1, nodes, 1))
    planes = [(0, 1)] if dimension == 2 else [(1, 2), (2, 0), (0, 1)]
    for mode, (a, b) in zip(modes[dimension:], planes, strict=True):
        mode[:, a], mode[:, b] = -points[:, b], points[:, a]
    rows = modes.reshape(count, n)
    return n // nodes, rows[rows.any(axis=1)].T


def _dimension_of_solid(modes: NDArray[np.float64]) -> int:
    """2 or 3 for as many modes as a rigid body has, if they span the translations of interleaved unknowns. Else 1."""
    count, n = modes.shape
    dimension = {3: 2, 6: 3}.get(count, 1)
    if n % dimension:
        return 1
    products = modes.reshape(count, n // dimension, dimension).sum(axis=1)
    return dimension if np.allclose((products**2).sum(axis=0), n / dimension) else 1


def node_size(block_size: object, A: Any, modes: NDArray[np.float64]) -> int:
    """1 leaves the PC to find the nodes from the pattern."""
    n = modes.shape[1]
    if block_size is None:
        height, width = getattr(A, "blocksize", (1, 1))
        return int(height) if height == width > 1 else _dimension_of_solid(modes)
    if not isinstance(block_size, numbers.Integral) or int(block_size) < 1 or n % int(block_size):
        raise ValueError(f"block_size must be a whole number that divides {n}, not {block_size!r}")
    return int(block_size)
