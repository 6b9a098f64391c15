"""What a symmetric map owes to SciPy's LinearOperator."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator


class SymmetricOperator(LinearOperator):  # type: ignore[misc]
    """A subclass defines `_matmat`, for a vector as well as for columns."""

    def _matvec(self, x: NDArray[Any]) -> Any:
        """Newer SciPys also pass a batch of vectors, along the last axis."""
        n = self.shape[0]
        if x.ndim == 1 or x.shape[-1] != n:
            return self._matmat(x)
        return self._matmat(x.reshape(-1, n).T).T.reshape(x.shape)

    def _rmatmat(self, X: Any) -> Any:
        return self._matmat(X)

    def _adjoint(self) -> SymmetricOperator:
        return self

    _rmatvec, _transpose = _matvec, _adjoint
