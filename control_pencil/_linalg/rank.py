"""One rank decision, and the solves that it makes possible."""

from __future__ import annotations

import numpy as np

from .dense import Array, orthonormal, routine, succeeded, workspace


class RankRevealed:
    """M, factored by QR with column pivoting and cut where what is left falls to `tol`, or after `most` pivots.

    `tol` is absolute: M is usually a block of a larger pencil, and pure noise has full rank by its own norm.
    """

    def __init__(self, M: Array, tol: float, most: int | None = None) -> None:
        (self._height, self._width), self._dtype = M.shape, M.dtype
        self._order, pivots = np.arange(M.shape[1]), np.zeros(0)
        if M.size:
            self._packed, order, self._tau, _, info = routine("geqp3", M)(M, workspace(M.shape[1]))
            succeeded(info, "geqp3")
            self._order, pivots = order - 1, np.abs(self._packed.diagonal())
        self.rank = int(np.count_nonzero(pivots[:most] > tol))
        self.smallest_kept = float(pivots[: self.rank].min(initial=np.inf))
        self.largest_dropped = float(pivots[self.rank :].max(initial=0.0))

    @property
    def pivot_columns(self) -> Array:
        """The columns of M that span its range best."""
        return self._order[: self.rank]

    def null_space(self) -> Array:
        """Orthonormal columns that M maps to (nearly) zero."""
        N = np.zeros((self._width, self._width - self.rank), self._dtype)
        N[self._order[self.rank :], np.arange(N.shape[1])] = 1
        if self.rank and N.size:
            N[self._order[: self.rank]] = -self._back_substitute(self._packed[: self.rank, self.rank :])
        return orthonormal(N)

    def left_null_space(self) -> Array:
        """Orthonormal columns that are (nearly) orthogonal to those of M."""
        N = np.eye(self._height, self._height - self.rank, -self.rank, self._dtype)
        return self._reflect("N", N) if self.rank and N.size else N

    def solve(self, B: Array) -> Array:
        """An X for which M X is the projection of B on the range of M."""
        X = np.zeros((self._width, B.shape[1]), np.result_type(self._dtype, B))
        if self.rank and B.size:
            rotated = self._reflect("C" if X.dtype.kind == "c" else "T", B)
            X[self._order[: self.rank]] = self._back_substitute(rotated[: self.rank])
        return X

    def _reflect(self, transpose: str, B: Array) -> Array:
        reflectors, tau = self._packed[:, : self.rank], self._tau[: self.rank]
        B, _, info = routine("ormqr", reflectors, B)("L", transpose, reflectors, tau, B, workspace(B.shape[1]))
        succeeded(info, "ormqr")
        return B

    def _back_substitute(self, B: Array) -> Array:
        if not hasattr(self, "_triangle"):
            self._triangle = np.asfortranarray(self._packed[: self.rank, : self.rank])
        X, info = routine("trtrs", self._triangle, B)(self._triangle, B)
        succeeded(info, "trtrs")
        return X
