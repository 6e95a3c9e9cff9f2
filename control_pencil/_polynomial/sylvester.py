"""Equations X M = C as linear systems in the coefficients of X, and the solutions of X M = 0."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Iterator

import numpy as np

from .._linalg.dense import Array, adjoint, matmul, norm, singular_values, svd
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import EPS
from .arithmetic import column_degrees, padded, row_degrees
from .sizes import equilibration
from .thresholds import RANK_GAP


def sylvester_matrix(M: Array, degree: int, length: int | None = None) -> Array:
    """Its rows are those of M, s M, ..., s^degree M, each with `length` coefficients side by side."""
    length = length or len(M) + degree
    T = np.zeros((degree + 1, M.shape[1], max(length, len(M) + degree), M.shape[2]), M.dtype)
    for power in range(degree + 1):
        T[power, :, power : power + len(M)] = M.transpose(1, 0, 2)
    return T[:, :, :length].reshape((degree + 1) * M.shape[1], length * M.shape[2])


def least_squares(T: Array, right: Array, noise: float = EPS) -> Array:
    """An x that brings x T nearest to `right`, with zeros for the rows of T that depend on the others.

    Rows that do so only within the relative `noise` count too, if a gap sets them apart from mere ill conditioning.
    """
    factored = RankRevealed(T.T, noise * norm(T))
    if noise > EPS and factored.smallest_kept < RANK_GAP * factored.largest_dropped:
        return least_squares(T, right)
    x = factored.solve(right[:, None])
    # A second step makes the residual small in each equation, and not only as a whole.
    return (x + factored.solve(right[:, None] - matmul(T.T, x)))[:, 0]


def quotient(C: Array, M: Array, degrees: Array, weights: Array) -> Array:
    """The X with entries of at most these degrees that brings X M nearest to C, each coefficient weighted."""
    top = degrees.max(initial=0)
    T = sylvester_matrix(M, top, len(C))
    X = np.zeros((C.shape[1], len(T)), np.result_type(C, M))
    for i in range(len(X)):
        free = (np.arange(top + 1)[:, None] <= degrees[i]).ravel() & T.any(axis=1)
        weighted = T[free] * weights[:, i].ravel()
        effects = np.abs(weighted).max(axis=1, initial=0)
        X[i, free] = least_squares(weighted / effects[:, None], (C[:, i] * weights[:, i]).ravel()) / effects
    return X.reshape(len(X), top + 1, M.shape[1]).transpose(1, 0, 2)


def least_degree(suffices: Callable[[int], bool], low: int, highest: int) -> int | None:
    """The first from `low` to `highest` that suffices. High degrees are dear, so they are approached by doubling."""
    high = low
    while not suffices(high):
        if high >= highest:
            return None
        low, high = high + 1, min(2 * high + 1, highest)
    return bisect.bisect_left(range(high), True, low, key=suffices)


class LeftNullSpace:
    """The polynomial rows that nearly annihilate M, whose coefficients have errors in proportion to the `sizes`."""

    def __init__(self, M: Array, sizes: Array) -> None:
        self._M, self._sizes = M, sizes
        self._largest_index = int(column_degrees(M).clip(0).sum())
        self._singular_values: dict[int, Array] = {}

    def readings(self, count: int, tol: float) -> Iterator[tuple[list[int], float]]:
        """Lists of `count` minimal indices, the lowest first, each with the largest singular value that it drops."""
        dropped = np.inf
        # Singular values below rounding come in no meaningful order.
        while dropped > EPS and (indices := self._indices(count, tol)) is not None:
            dropped = max((self._rising(k)[_nullity(indices, k) - 1] for k in indices), default=0.0)
            yield indices, dropped
            tol = np.nextafter(dropped, 0)

    def basis(self, indices: list[int]) -> tuple[Array, Array]:
        """Rows of those degrees, and the sizes to which their errors are in proportion."""
        p, length = self._M.shape[1], max(indices, default=0) + 1
        rows, sizes = np.zeros((length, len(indices), p), self._M.dtype), np.zeros((length, len(indices), p))
        for k in sorted(set(indices)):
            first, count = indices.index(k), indices.count(k)
            T, factors = self._scaled(k)
            null = adjoint(svd(T, full=True)[0][:, -_nullity(indices, k) :])
            if first:
                known = shifts(rows[:, :first], k) / factors
                known /= np.abs(known).max(axis=1, keepdims=True)
                null = matmul(svd(matmul(known, adjoint(null)), full=True)[2][-count:], null)
            rows[: k + 1, first : first + count] = (null * factors).reshape(count, k + 1, p).transpose(1, 0, 2)
            sizes[: k + 1, first : first + count] = factors.reshape(k + 1, 1, p)
        return rows, sizes

    def _indices(self, count: int, tol: float) -> list[int] | None:
        indices: list[int] = []

        def further(k: int) -> int:
            return int(np.count_nonzero(self._rising(k) <= tol)) - _nullity(indices, k)

        while len(indices) < count:
            k = least_degree(lambda k: further(k) > 0, max(indices, default=-1) + 1, self._largest_index)
            if k is None:
                return None
            indices += [k] * min(further(k), count - len(indices))
        return indices

    def _rising(self, degree: int) -> Array:
        """A singular value for each row of the Sylvester matrix."""
        if degree not in self._singular_values:
            T = self._scaled(degree)[0]
            self._singular_values[degree] = np.append(np.zeros(len(T) - min(T.shape)), singular_values(T)[::-1])
        return self._singular_values[degree]

    def _scaled(self, degree: int) -> tuple[Array, Array]:
        """The Sylvester matrix, in units in which its errors have norm 1 at most, and the factors of its rows."""
        T, sizes = (sylvester_matrix(M, degree) for M in (self._M, self._sizes))
        T, sizes = (M[:, sizes.any(axis=0)] for M in (T, sizes))
        rows, columns = equilibration(sizes)
        sizes = rows[:, None] * sizes * columns
        bound = np.sqrt(sizes.sum(axis=0).max(initial=0) * sizes.sum(axis=1).max(initial=0))
        return rows[:, None] * T * columns / (bound or 1), rows


def _nullity(indices: list[int], degree: int) -> int:
    """The dimension of the null rows of at most this degree."""
    return sum(max(degree - index + 1, 0) for index in indices)


def shifts(P: Array, degree: int) -> Array:
    """The rows of P times each power of s that keeps them within the degree, laid out as in a Sylvester matrix."""
    fits = np.arange(degree + 1)[:, None] + row_degrees(P) <= degree
    return sylvester_matrix(padded(P, degree + 1), degree, degree + 1)[fits.ravel()]
