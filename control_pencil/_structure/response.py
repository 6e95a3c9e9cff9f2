"""What values of the transfer function show without any staircase: its normal rank and its determinant."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from .._linalg.dense import LU, Array, matmul, norm, squares, svd
from .._linalg.determinant import log_determinant_and_inverse
from .._linalg.thresholds import DETERMINANT_MISFIT, SIGNIFICANT
from .._pencil.pencil import SystemPencil

# The logarithm of a determinant at s, and how far noise can move it.
LogDeterminant = Callable[[complex], tuple[complex, float]]


def probes(roots: Array, discrete: bool) -> list[complex]:
    """Points off both axes, one in each decade that holds a root; in discrete time also by distance from z = 1."""
    points = []
    for centre in (0, 1) if discrete else (0,):
        distances = np.abs(roots - centre)
        decades = set(np.rint(np.log10(distances[distances > 0])).tolist()) or {0.0}
        decades |= {min(decades) - 0.5, max(decades) - 0.25}
        points += [centre + 10**k * np.exp(1j * (1.1 + 0.25 * np.sin(5 * k))) for k in sorted(decades)]
    return points


def misfit(log_determinant: LogDeterminant, zeros: Array, poles: Array, points: list[complex]) -> float:
    """How far the determinant is from a constant times zeros over poles; 1 or less is within the errors."""
    s = np.array(points)[:, None]
    values, errors = map(np.array, zip(*map(log_determinant, points), strict=True))
    if not np.isfinite(errors).any():
        return np.inf
    gains = values - np.log(s - zeros).sum(axis=1) + np.log(s - poles).sum(axis=1)
    change = gains - gains[errors.argmin()]
    distances = np.hypot(change.real, np.angle(np.exp(1j * change.imag)))
    # Once noise can change a determinant by as much as its own size, first order no longer bounds the change.
    allowed = np.where(SIGNIFICANT * errors < 1, DETERMINANT_MISFIT + SIGNIFICANT * errors, np.inf)
    return float((distances / allowed).max())


@dataclass(frozen=True, eq=False)
class Response:
    """left @ R(unit * s) @ right, for a scaled pencil that is exact but for relative errors of size `tol`."""

    pencil: SystemPencil
    tol: float
    left: Array
    right: Array
    unit: float = 1.0

    @classmethod
    def of(cls, pencil: SystemPencil, tol: float) -> Response:
        return cls(pencil, tol, np.eye(pencil.shape[0]), np.eye(pencil.shape[1]))

    def normal_rank(self, points: Iterable[complex], *, entrywise: bool) -> int:
        """The largest rank that noise cannot explain. Small entries are noise too, unless errors are `entrywise`."""
        rank = 0
        for s in points:
            if rank == min(self.pencil.shape):
                break
            found = self._solved(s, None, None)
            if found is not None:
                R, Y, X = found
                with np.errstate(all="ignore"):
                    variance = matmul(squares(Y), matmul(squares(self._weights(s, entrywise)), squares(X)))
                rank = max(rank, _rank_above(R, self.tol * np.sqrt(variance)))
        return rank

    def log_determinant(self, rows: Array | None, columns: Array | None) -> LogDeterminant:
        """That of rows @ response @ columns, where None keeps all. Values are remembered."""
        left = None if rows is None else matmul(rows, self.left)
        right = None if columns is None else matmul(self.right, columns)
        known: dict[complex, tuple[complex, float]] = {}

        def evaluate(s: complex) -> tuple[complex, float]:
            found = self._solved(s, left, right)
            if found is None:
                return 0j, np.inf
            R, Y, X = found
            value, inverse = log_determinant_and_inverse(R)
            if inverse is None:
                return value, np.inf
            with np.errstate(all="ignore"):
                error = self.tol * norm(matmul(matmul(X, inverse), Y).T * self._weights(s, entrywise=True))
            return value, error if np.isfinite(error) else np.inf

        return lambda s: known[s] if s in known else known.setdefault(s, evaluate(s))

    def _weights(self, s: complex, entrywise: bool) -> Array:
        size0, size1 = (np.abs(L) if entrywise else L != 0 for L in (self.pencil.L0, self.pencil.L1))
        return size0 + abs(self.unit * s) * size1

    def _solved(self, s: complex, left: Array | None, right: Array | None) -> tuple[Array, Array, Array] | None:
        """R = Y L X, with Y and X. This form is stationary, so errors of the two solves enter only as their product."""
        L, n, (p, m) = self.unit * s * self.pencil.L1 - self.pencil.L0, self.pencil.order, self.pencil.shape
        left, right = np.eye(p) if left is None else left, np.eye(m) if right is None else right
        A = LU(L[:n, :n])
        if A.singular:
            return None
        with np.errstate(all="ignore"):
            X = np.vstack([-A.solve(matmul(L[:n, n:], right)), right])
            Y = np.hstack([-A.divide(matmul(left, L[n:, :n])), left])
            R = matmul(Y, matmul(L, X))
        return (R, Y, X) if np.isfinite(R).all() else None


def _rank_above(R: Array, errors: Array) -> int:
    """The rank of R beyond the errors of its entries, in units that make the errors even."""
    if not np.isfinite(errors).all():
        return 0
    for axis in (1, 0):
        largest = errors.max(axis=axis, keepdims=True)
        largest[largest == 0] = 1
        R, errors = R / largest, errors / largest
    size = np.sqrt(max(squares(errors).sum(axis=axis).max() for axis in (0, 1)))
    return int(np.count_nonzero(svd(R)[1] > size)) if size else 0
