"""Proofs that a matrix is not symmetric and definite. SciPy's solvers would go on with it in silence."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]

# Relative to the diagonal. Up to here, a fault may be the rounding of an assembly in single precision.
ROUNDING = 1e-6


def _not_definite(proof: str) -> ValueError:
    return ValueError(f"A is not definite: {proof}. For minres, make the preconditioner from a definite matrix near A")


def check_diagonal(matrix: Any, diagonal: Vector) -> None:
    """An empty row is allowed, as in the Laplacian of a graph with a lone vertex."""
    i, j = diagonal.argmax(), diagonal.argmin()
    if diagonal[j] < 0 < diagonal[i]:
        raise _not_definite(f"A[{i}, {i}] is positive and A[{j}, {j}] negative")
    zeros = np.flatnonzero(diagonal == 0)
    coupled = zeros[matrix[zeros].nonzero()[0]] if len(zeros) else zeros
    if len(coupled):
        raise _not_definite(f"row {coupled[0]} has entries, and a zero on the diagonal")


def check_symmetry(matrix: Any, diagonal: Vector) -> None:
    """For a matrix whose diagonal has passed. Two products clear most, and cost far less than a transpose."""
    sizes = abs(diagonal)
    scale = np.where(sizes > 0, sizes, sizes[sizes > 0].min()) ** -0.5
    x = scale * np.random.default_rng(0).uniform(1, 2, len(scale))
    with np.errstate(all="ignore"):
        if abs(scale * (matrix @ x - matrix.T @ x)).max() <= ROUNDING**2:
            return
        asymmetry = abs(sp.diags(scale) @ (matrix - matrix.T) @ sp.diags(scale)).max()
    if asymmetry > ROUNDING:
        raise ValueError(
            f"A is not symmetric: max |a_ij - a_ji| / sqrt|a_ii a_jj| = {asymmetry:.3g}. "
            "Pass both triangles, or (A + A.T) / 2 if that will do"
        )


def check_null_space(matrix: Any, rows: Vector) -> None:
    for row in rows:
        if abs(matrix @ row).max() > ROUNDING * abs(matrix.diagonal() * row).max():
            raise ValueError("A does not annihilate the columns of nullspace. Pass vectors that are only soft as modes")


def check_curvature(matrix: Any, precondition: Callable[[Vector], Vector], steps: int) -> None:
    """Steps of CG look for a direction in which the energy has the wrong sign. Most often that is a smooth one."""
    diagonal = matrix.diagonal()
    weights = np.sqrt(abs(diagonal))
    with np.errstate(all="ignore"):
        residual = weights * np.random.default_rng(0).uniform(0, 1, len(weights))
        direction, previous = np.zeros_like(residual), 1.0
        for _ in range(steps):
            step = precondition(residual)
            product = residual @ step
            direction = step + product / previous * direction
            image = matrix @ direction
            energy = direction @ image
            if energy / (direction @ (diagonal * direction)) < -ROUNDING:
                raise _not_definite("x'Ax takes both signs")
            residual -= product / energy * image
            previous = product
