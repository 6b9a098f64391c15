"""Whatever the user calls a matrix, as a CSR matrix that is safe to hand to C."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray


def require_real(name: str, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} has the dtype {dtype}, and icfp16 takes real numbers")


def require_shape(A: Any, shape: tuple[int, ...]) -> None:
    if np.shape(A) != shape:
        raise ValueError(f"A has the shape {np.shape(A)}, and an update needs {shape}")


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not 0 < shape[0] < 2**31:
        raise ValueError(f"A has the shape {shape}, and icfp16 takes a square matrix of 1 to 2**31 - 1 rows")


def _indices(name: str, array: Any, least: int, limit: int) -> NDArray[Any]:
    """SciPy's conversions trust index arrays, and write out of bounds for a corrupt one."""
    array = np.asarray(array)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise ValueError(f"its {name} has the dtype {array.dtype} and the shape {array.shape}")
    if array.size and not least <= int(array.min()) <= int(array.max()) < limit:
        raise ValueError(f"its {name} runs from {array.min()} to {array.max()}, outside {least} to {limit - 1}")
    return array


def _values(array: Any) -> NDArray[np.float64]:
    """Converted first, since duplicates would overflow in a narrow type. A value too large is reported as Inf."""
    with np.errstate(over="ignore"):
        return np.require(array, np.float64, "CAWE")


def _from_compressed(A: Any) -> Any:
    lines, width = (A.shape[0] // size for size in (A.blocksize if A.format == "bsr" else (1, 1)))
    starts = _indices("indptr", A.indptr, 0, min(len(A.indices), len(A.data)) + 1)
    if len(starts) != lines + 1 or starts[0] != 0 or (starts[1:] < starts[:-1]).any():
        raise ValueError(f"its indptr is no rising sequence of {lines + 1} offsets from 0")
    indices = _indices("indices", A.indices[: starts[-1]], 0, width)
    return getattr(sp, A.format + "_matrix")((_values(A.data[: starts[-1]]), indices, starts), A.shape)


def _from_lists(A: Any) -> Any:
    lengths = [len(row) for row in A.rows]
    if len(lengths) != A.shape[0] or lengths != [len(row) for row in A.data]:
        raise ValueError("its rows and data differ in length")
    return _from_compressed(A.tocsr())


def _from_diagonals(A: Any) -> Any:
    n, offsets = A.shape[0], _indices("offsets", A.offsets, -(2**63), 2**63)
    if len(offsets) != len(A.data):
        raise ValueError("its offsets and data differ in length")
    inside = (offsets > -n) & (offsets < n)
    return sp.dia_matrix((_values(A.data[inside]), offsets[inside]), A.shape)


def _from_triplets(A: Any) -> Any:
    A = A if A.format == "coo" else A.tocoo()
    places = _indices("row", A.row, 0, A.shape[0]), _indices("col", A.col, 0, A.shape[0])
    return sp.coo_matrix((_values(A.data), places), A.shape)


_BY_FORMAT = {
    "csr": _from_compressed,
    "csc": _from_compressed,
    "bsr": _from_compressed,
    "lil": _from_lists,
    "dia": _from_diagonals,
}


def _convert(A: Any) -> Any:
    array = A if sp.issparse(A) else np.asarray(A)
    if array.ndim == 0:
        raise ValueError(f"A is a {type(A).__name__}, and icfp16 needs the entries, as a sparse or dense array")
    _require_square(array.shape)
    require_real("A", array.dtype)
    if not sp.issparse(A):
        return sp.csr_matrix(_values(array))
    try:
        return _BY_FORMAT.get(A.format, _from_triplets)(A).tocsr()
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"A is a corrupt {A.format} matrix: {error}") from None


def _require_finite(matrix: Any) -> None:
    """The PC would look only at the upper triangle."""
    finite = np.isfinite(matrix.data)
    if not finite.all():
        place = finite.argmin()
        row = np.searchsorted(matrix.indptr, place, "right") - 1
        raise ValueError(f"A has a NaN or Inf: A[{row}, {matrix.indices[place]}] is {matrix.data[place]}")


def canonical_csr(A: Any, copy: bool) -> Any:
    """Finite doubles in sorted rows without duplicates. Stored zeros stay, since they show the nodes of a mesh.

    Without `copy` it may have the arrays of A, and is then only to be read.
    """
    matrix = _convert(A)
    if sp.issparse(A) and A.format == "csr" and (copy or not matrix.has_canonical_format):
        matrix = matrix.copy()
    matrix.sum_duplicates()
    with np.errstate(all="ignore"):
        squares = np.einsum("i,i", matrix.data, matrix.data)
    if not 0 < squares < np.inf:  # one pass clears most matrices of both
        _require_finite(matrix)
        if not matrix.data.any():
            raise ValueError("A is empty: all its entries are zero")
    return matrix
