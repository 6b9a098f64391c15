"""The five model problems, written as PETSc binary matrices. Needs NumPy and SciPy.

poisson7    7-point Laplacian on a cube of N^3 points
poisson27   trilinear finite-element Laplacian, with a coefficient that varies over four decades
elasticity  trilinear hexahedra, Poisson ratio 0.3, one face clamped
tets        elasticity on an unstructured tetrahedral mesh, with the nodes in reverse Cuthill-McKee order
tets1       the scalar Laplacian on the same mesh
"""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay

Array = Any
Matrix = Any

LAME, SHEAR = 0.3 / (1.3 * 0.4), 1 / 2.6
MAT_FILE_CLASSID = 1211216


def stiffness(gradients: Array, weights: Array, width: int) -> Array:
    """Element matrices for `width` unknowns a node, from gradients [element, node, axis] at one quadrature point."""
    dots = np.einsum("e,eak,ebk->eab", weights, gradients, gradients)
    if width == 1:
        return dots
    outer = np.einsum("e,eai,ebj->eaibj", weights, gradients, gradients)
    blocks = LAME * outer + SHEAR * (outer.transpose(0, 1, 4, 3, 2) + np.einsum("eab,ij->eaibj", dots, np.eye(3)))
    return blocks.reshape(len(weights), 3 * gradients.shape[1], -1)


def assemble(cells: Array, elements: Array, free: Array, width: int) -> Matrix:
    """Sums the element matrices and keeps the unknowns of the nodes in `free`, in that order."""

    def unknowns(nodes: Array) -> Array:
        return (width * nodes[..., None] + np.arange(width)).astype(np.int32)

    local = unknowns(cells).reshape(len(cells), -1)
    size = local.shape[1]
    matrix = sp.csr_matrix((elements.ravel(), (np.repeat(local, size, 1).ravel(), np.tile(local, size).ravel())))
    kept = unknowns(free).ravel()
    matrix = matrix[kept][:, kept]
    matrix.sort_indices()
    matrix.data = (matrix.data + matrix.T.tocsr().data) / 2  # exactly symmetric, and stored zeros stay
    return matrix


def stencil(n: int) -> Matrix:
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))
    return sp.kronsum(sp.kronsum(line, line, "csr"), line, "csr")


def hexahedra(n: int, width: int) -> Matrix:
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    element: Array = 0
    for point in itertools.product(0.5 + np.array([-0.5, 0.5]) / 3**0.5, repeat=3):
        factors = np.where(corners, point, 1 - np.array(point))
        gradients = (2 * corners - 1) * factors.prod(1, keepdims=True) / factors
        element = element + stiffness(gradients[None], np.array([1 / 8]), width)
    node = np.arange((n + 1) * n * n).reshape(n + 1, n, n)
    cells = np.stack([node[i : n + i, j : n - 1 + j, k : n - 1 + k].ravel() for i, j, k in corners], 1)
    coefficient = 10 ** np.random.default_rng(1).uniform(-2, 2, len(cells)) if width == 1 else np.ones(len(cells))
    return assemble(cells, coefficient[:, None, None] * element, node[1:].ravel(), width)


def tetrahedra(n: int, width: int) -> Matrix:
    grid = np.array(list(itertools.product(range(n), repeat=3)), float)
    points = grid + np.random.default_rng(1).uniform(-0.3, 0.3, grid.shape) * ((grid > 0) & (grid < n - 1))
    cells = Delaunay(points).simplices
    frames = np.concatenate([np.ones((len(cells), 4, 1)), points[cells]], 2)
    volumes = np.abs(np.linalg.det(frames)) / 6
    cells, frames, volumes = (array[volumes > 1e-9] for array in (cells, frames, volumes))
    gradients = np.linalg.inv(frames)[:, 1:].transpose(0, 2, 1)
    graph = assemble(cells, np.ones((len(cells), 4, 4)), np.arange(len(points)), 1)
    order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    return assemble(cells, stiffness(gradients, volumes, width), order[grid[order, 0] > 0], width)


def build(kind: str, n: int) -> Matrix:
    if kind == "poisson7":
        return stencil(n)
    mesh = tetrahedra if kind in ("tets", "tets1") else hexahedra
    return mesh(n, 3 if kind in ("elasticity", "tets") else 1)


def write(matrix: Matrix, path: Path) -> None:
    """Through a temporary file, so that an interrupted run leaves no half matrix in the cache."""
    matrix.sort_indices()
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        for integers in ([MAT_FILE_CLASSID, *matrix.shape, matrix.nnz], np.diff(matrix.indptr), matrix.indices):
            np.asarray(integers).astype(">i4").tofile(file)
        matrix.data.astype(">f8").tofile(file)
    partial.replace(path)
