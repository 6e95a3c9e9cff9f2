"""What values of a transfer function show without any staircase: its normal rank, and whether roots fit it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, matmul, norm, squares, svd
from .._linalg.determinant import log_determinant_and_inverse
from .._linalg.thresholds import EPS, SIGNIFICANT, TINY
from .._pencil.evaluate import evaluate, solve_at
from .._pencil.pencil import SystemPencil
from .given import GivenModes
from .thresholds import LARGEST_NOISE, MISFIT, RING_DEFECT

# The logarithm of a determinant at s, and how far noise can move it.
LogDeterminant = Callable[[complex], tuple[complex, float]]


def probes(roots: Array, centres: Sequence[float] = ()) -> list[complex]:
    """Points off both axes, one in each decade that holds a root, by distance from 0 and from further `centres`."""
    points = []
    for centre in {0.0, *centres}:
        distances = np.abs(roots - centre)
        decades = set(np.rint(np.log10(distances[distances > 0])).tolist()) or {0.0}
        decades |= {min(decades) - 0.5, max(decades) - 0.25}
        points += [centre + 10**k * np.exp(1j * (1.1 + 0.25 * np.sin(5 * k))) for k in sorted(decades)]
    return points


class Determinant:
    """A constant times zeros over `poles`, known by its values. It judges lists of those zeros.

    `anchors` are the points at which a model often has a root exactly: 0, and z = 1 in discrete time. If the zeros are
    modes of a model that was reduced, `given` has the modes of the model itself.
    """

    def __init__(
        self, logarithm: LogDeterminant, poles: Array, anchors: Sequence[float], given: GivenModes | None = None
    ) -> None:
        self._logarithm, self._poles, self.anchors, self.given = logarithm, poles, anchors, given
        self._known: dict[complex, tuple[complex, float]] = {}

    def probes(self, roots: Array) -> list[complex]:
        return probes(np.append(roots, self._poles), self.anchors)

    def gains(self, roots: Array, points: Sequence[complex]) -> tuple[Array, Array]:
        """The logarithm of the constant as each point gives it, and its error, which is inf if no digit is left."""
        self._known.update({s: self._logarithm(s) for s in points if s not in self._known})
        values, errors = map(np.array, zip(*(self._known[s] for s in points), strict=True))
        s = np.array(points)[:, None]
        with np.errstate(all="ignore"):
            gains = values - np.log(s - roots).sum(axis=1) + np.log(s - self._poles).sum(axis=1)
        return np.nan_to_num(gains), np.where(np.isfinite(gains), errors, np.inf)

    def misfit(self, roots: Array, points: Sequence[complex] = ()) -> float:
        """How far the values are from what the roots give, at the probes and these points; 1 is the most allowed."""
        gains, errors = self.gains(roots, [*self.probes(roots), *points])
        if np.isinf(errors).all():
            return np.inf
        return float((_distance(gains, gains[errors.argmin()]) / (MISFIT + _bound(errors))).max())

    def prefers(self, roots: Array, others: Array, points: Sequence[complex]) -> bool:
        """Whether one of the points contradicts the other roots, and fits these two digits better."""
        everywhere = [*points, *self.probes(roots)]
        (gains, errors), (other_gains, _) = self.gains(roots, everywhere), self.gains(others, everywhere)
        # The constant is taken from a point at which both lists give the same.
        neutral = (errors + _distance(gains, other_gains)).argmin()
        own, other = (_distance(values, values[neutral]) for values in (gains, other_gains))
        return bool((other > MISFIT + _bound(errors) + SIGNIFICANT**2 * own)[: len(points)].any())

    def fitted(self, roots: Array) -> Array:
        """The roots after a Gauss-Newton step that keeps their multiplicities, if they fit poorly and that helps.

        A multiple root is well conditioned under such steps, whatever lies next to it.
        """
        values, places, counts = np.unique(roots, return_inverse=True, return_counts=True)
        distances = np.abs(values[:, None] - np.concatenate([values, self._poles, [0, 1]]))
        gaps = distances.min(axis=1, where=distances > LARGEST_NOISE * np.abs(values[:, None]), initial=np.inf)
        points = np.concatenate([self.probes(roots), *(values + gaps * side for side in (0.1 + 0.3j, 0.1 - 0.3j))])

        def residual(roots: Array) -> tuple[Array, Array]:
            gains, errors = self.gains(roots, points.tolist())
            weights = 1 / np.maximum(_bound(errors), EPS)
            return weights * _change(gains, gains[errors.argmin()]), weights

        before, weights = residual(roots)
        if SIGNIFICANT * np.abs(before).max() < 1:
            return roots
        reach = gaps * ~np.isin(values, self.anchors)
        slopes = counts * reach / (values - points[:, None])
        step = reach * la.lstsq(weights[:, None] * np.column_stack([slopes, points**0]), before)[0][:-1]
        better = (values + step)[places]
        return better if norm(residual(better)[0]) < norm(before) else roots

    def ring_defect(self, roots: Array) -> Callable[[float], float]:
        """For roots of a given size: how far the polynomial of a scattered multiple one may be from a power.

        The errors of the computation show in how poorly the roots fit, and clusters can cancel two digits of that.
        """
        points = np.array(sorted(self.probes(roots), key=abs))
        gains, errors = self.gains(roots, points.tolist())
        gains, errors, sizes = (values[np.isfinite(_bound(errors))] for values in (gains, errors, np.abs(points)))
        defects = np.clip(errors[1:] + SIGNIFICANT**2 * _distance(gains[1:], gains[:-1]), RING_DEFECT, LARGEST_NOISE)
        return lambda size: float(np.interp(size, sizes[1:], defects)) if len(defects) else RING_DEFECT


def _change(logarithms: Array, others: Array) -> Array:
    change = logarithms - others
    return change.real + 1j * np.angle(np.exp(1j * change.imag))


def _distance(logarithms: Array, others: Array) -> Array:
    return np.abs(_change(logarithms, others))


def _bound(errors: Array) -> Array:
    """Once noise can change a determinant by as much as its own size, first order no longer bounds the change."""
    return np.where(SIGNIFICANT * errors < 1, SIGNIFICANT * errors, np.inf)


@dataclass(frozen=True, eq=False)
class TransferMatrix:
    """left @ R(unit * s) @ right, for a scaled pencil that is exact but for relative errors of size `tol`."""

    pencil: SystemPencil
    tol: float
    left: Array
    right: Array
    unit: float = 1.0

    @classmethod
    def of(cls, pencil: SystemPencil, tol: float) -> TransferMatrix:
        return cls(pencil, tol, np.eye(pencil.shape[0]), np.eye(pencil.shape[1]))

    def normal_rank(self, points: Iterable[complex], *, entrywise: bool) -> int:
        """The largest rank that noise cannot explain. Small entries are noise too, unless errors are `entrywise`."""
        rank = 0
        for s in points:
            if rank < min(self.pencil.shape) and (found := solve_at(self.pencil, self.unit * s)):
                with np.errstate(all="ignore"):
                    variance = matmul(squares(found.Y), matmul(squares(self._weights(s, entrywise)), squares(found.X)))
                rank = max(rank, _rank_above(found.R, self.tol * np.sqrt(variance)))
        return rank

    def growth_towards(self, point: complex, distance: float) -> float:
        """The most that a channel grows from twice this distance to it: 2 beside a simple pole, 1/2 beside a zero."""
        near, far = np.abs(evaluate(self.pencil, self.unit * (point + 1j * distance * np.array([1, 2]))))
        return float((near / (far + TINY)).max())

    def mixed(self, rows: Array | None, columns: Array | None) -> TransferMatrix:
        """rows @ self @ columns, but for a constant in its determinant. None keeps all."""
        left = np.eye(len(self.left)) if rows is None else matmul(rows, self.left)
        right = np.eye(len(self.right)) if columns is None else matmul(self.right, columns)
        return replace(self, left=left, right=right)

    def log_determinant(self, s: complex) -> tuple[complex, float]:
        """The logarithm of the determinant at s, and how far noise can move it."""
        if not (found := solve_at(self.pencil, self.unit * s)):
            return 0j, np.inf
        with np.errstate(all="ignore"):
            value, inverse = log_determinant_and_inverse(matmul(self.left, matmul(found.R, self.right)))
            if inverse is None:
                return 0j, np.inf
            gradient = matmul(matmul(found.X, matmul(self.right, matmul(inverse, self.left))), found.Y).T
            error = self.tol * norm(gradient * self._weights(s, entrywise=True))
        return value, error if np.isfinite(error) else np.inf

    def _weights(self, s: complex, entrywise: bool) -> Array:
        size0, size1 = (np.abs(L) if entrywise else L != 0 for L in (self.pencil.L0, self.pencil.L1))
        return size0 + abs(self.unit * s) * size1


def _rank_above(R: Array, errors: Array) -> int:
    """The rank of R beyond the errors of its entries, in units that make the errors even."""
    if not (np.isfinite(errors).all() and np.isfinite(R).all()):
        return 0
    for axis in (1, 0):
        largest = errors.max(axis=axis, keepdims=True)
        largest[largest == 0] = 1
        R, errors = R / largest, errors / largest
    size = np.sqrt(max(squares(errors).sum(axis=axis).max() for axis in (0, 1)))
    return int(np.count_nonzero(svd(R)[1] > size)) if size else 0
