"""The one evaluator: R(s) by Gaussian elimination on the system matrix. `sweep` speeds it up for many points."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._linalg.dense import LU, Array, matmul
from .._linalg.thresholds import LARGE_ORDER
from .pencil import SystemPencil
from .sparse import SparseLU

# Up to this size the matrices of all points are solved in one NumPy call.
_STACKED = 48
# With up to this many entries in a row, on average, a large matrix is factored faster as a sparse one.
_SPARSE = 16


class Solution(NamedTuple):
    """R = Y L X at one point, where L is the system matrix. A small change dL moves R by Y dL X."""

    R: Array
    X: Array
    Y: Array
    factored: LU | _SparseFactors  # the leading block of L


def evaluate(pencil: SystemPencil, points: Sequence[complex] | Array) -> Array:
    """R at the points, of shape (points, outputs, inputs); NaN where A(s) is exactly singular."""
    return evaluate_polynomial((-pencil.L0, pencil.L1), pencil.order, points)


class Values:
    """R at points in units of `frequency`. Each is evaluated once, however often it is asked for."""

    def __init__(self, pencil: SystemPencil, frequency: float) -> None:
        self._pencil, self._frequency = pencil, frequency
        self._known: dict[complex, Array] = {}

    def __call__(self, points: Sequence[complex]) -> Array:
        if new := [s for s in points if s not in self._known]:
            values = evaluate(self._pencil, np.array(new) / self._frequency)
            self._known.update(zip(new, values, strict=True))
            if len(new) == len(points):
                return values
        return np.array([self._known[s] for s in points])


def evaluate_polynomial(P: Sequence[Array] | Array, order: int, points: Sequence[complex] | Array) -> Array:
    """The same for a polynomial system matrix [T -U; V W], lowest power first, whose T has `order` rows."""
    n, s = order, np.asarray(points)
    if max(P[0].shape) <= _STACKED:
        L = _horner(P, s[:, None, None])
        try:
            return L[:, n:, n:] - L[:, n:, :n] @ np.linalg.solve(L[:, :n, :n], L[:, :n, n:])
        except np.linalg.LinAlgError:
            pass
    values = np.full((len(s), *P[0][n:, n:].shape), np.nan, complex)
    for k, point in enumerate(s.tolist()):
        L = _horner(P, point if point.imag else point.real)
        if not (factored := factor(L[:n, :n])).singular:
            values[k] = L[n:, n:] - matmul(L[n:, :n], factored.solve(L[:n, n:]))
    return values


def solve_at(pencil: SystemPencil, s: complex) -> Solution | None:
    """R(s) with what tells its errors; None where A(s) is exactly singular.

    Errors of the two solves enter this form of R only as their product, so small entries keep their digits.
    """
    L, n, (p, m) = s * pencil.L1 - pencil.L0, pencil.order, pencil.shape
    if (factored := factor(L[:n, :n])).singular:
        return None
    with np.errstate(all="ignore"):
        X, Y = np.vstack([-factored.solve(L[:n, n:]), np.eye(m)]), np.hstack([-factored.divide(L[n:, :n]), np.eye(p)])
        return Solution(matmul(Y, matmul(L, X)), X, Y, factored)


def factor(M: Array) -> LU | _SparseFactors:
    """The LU factors of A(s), by SuperLU if it is large and mostly zero."""
    if (
        len(M) >= LARGE_ORDER
        and np.count_nonzero(M[:_SPARSE]) <= _SPARSE**2
        and np.count_nonzero(M) <= _SPARSE * len(M)
    ):
        with contextlib.suppress(np.linalg.LinAlgError):
            return _SparseFactors(sp.csr_array(M))
    return LU(M)


class _SparseFactors:
    """Those of a matrix that is not exactly singular, with the methods of `LU`."""

    singular = False

    def __init__(self, M: sp.csr_array) -> None:
        self._M, self._factors = M, SparseLU(M)
        self.solve, self.rcond = self._factors.refined, self._factors.smallest_singular_value

    def divide(self, C: Array) -> Array:
        return SparseLU(sp.csr_array(self._M.T)).refined(C.T).T


def _horner(P: Sequence[Array] | Array, s: Array | complex) -> Array:
    value = P[-1] * (s if len(P) > 1 else s**0)
    for power in reversed(range(len(P) - 1)):
        value += P[power]
        if power:
            value *= s
    return value
