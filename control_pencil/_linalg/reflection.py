"""Unitary transformations that move a subspace to the leading coordinates."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from .dense import LU, Array, routine, succeeded

# Reflectors that are applied at once; `ormqr` takes 32, at half the speed.
_BLOCK = 128


def pivot_order(basis: Array) -> Array:
    """The coordinates that carry the columns of `basis` best, then all others in their own order."""
    n, r = basis.shape
    order = list(range(n))
    if r:
        for k, pivot in enumerate(routine("getrf", basis)(basis)[1].tolist()):
            order[k], order[pivot] = order[pivot], order[k]
    return np.array(order[:r] + sorted(order[r:]), dtype=np.intp)


def nearest_coordinates(basis: Array) -> Array:
    """The basis of the same span that holds an identity matrix; real if the span is its own conjugate."""
    return LU(basis[pivot_order(basis)[: basis.shape[1]]]).divide(basis)


class Reflection:
    """A unitary Q whose first `size` columns span those of `basis`, kept as Householder reflectors.

    The reflectors pivot on the largest entries. So the other columns of Q stay as near to coordinate vectors as they
    can, coordinates that the basis does not touch are not rounded, and slow states are not mixed with fast ones.
    """

    def __init__(self, basis: Array) -> None:
        self.length, self.size = basis.shape
        self.order = pivot_order(basis)
        if self.size:
            self._packed, self._factors, info = routine("geqrt", basis)(min(self.size, _BLOCK), basis[self.order])
            succeeded(info, "geqrt")

    def rows(self, M: Array) -> Array:
        """Q^H M. Further rows of M stay as they are."""
        reflected = self._apply("L", True, M.take(self.order, 0))
        return np.concatenate([reflected, M[self.length :]]) if len(M) > self.length else reflected

    def columns(self, M: Array) -> Array:
        """M Q."""
        return self._apply("R", False, M.take(self.order, 1))

    def times(self, M: Array) -> Array:
        """Q M."""
        return self._apply("L", False, M.copy()).take(np.argsort(self.order), 0)

    def leading(self) -> Array:
        """The first `size` columns of Q."""
        return self.times(np.eye(self.length, self.size))

    def trailing_times(self, M: Array) -> Array:
        """The other columns of Q, times M."""
        return self.times(np.vstack([np.zeros((self.size, M.shape[1])), M]))

    def _apply(self, side: str, adjoint: bool, M: Array) -> Array:
        if not (self.size and M.size):
            return M
        if M.dtype.kind == "c" or self._packed.dtype.kind == "c":
            M, info = lapack.zgemqrt(self._packed, self._factors, M, side, "C" if adjoint else "N", True)
        else:
            # A C-ordered M is LAPACK's transposed one: working from the other side saves two copies.
            flipped = "R" if side == "L" else "L", "N" if adjoint else "T"
            M, info = lapack.dgemqrt(self._packed, self._factors, M.T, *flipped, True)
            M = M.T
        succeeded(info, "gemqrt")
        return M
