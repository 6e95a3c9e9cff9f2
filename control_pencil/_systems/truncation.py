"""Balanced truncation and residualization of the stable part, by the square-root method."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import LU, Array, adjoint, eigenvalues_of, matmul, svd
from .._linalg.errors import warn
from .._linalg.slicot import gramian_factor
from .._linalg.thresholds import CONVERSION_CHANGE, CONVERSION_FLOOR, EPS
from .._pencil.evaluate import evaluate
from .._pencil.pencil import SystemPencil
from .combinations import added
from .mobius import continuous_image
from .modes import growth, typical_frequency
from .parts import Parts
from .scaling import evened
from .split import split


def error_bounds(values: Array) -> Array:
    """Entry k bounds the peak gain of the error if k of these Hankel singular values are kept."""
    return 2 * np.append(np.cumsum(values[::-1])[::-1], 0.0)


class Balancing:
    """The Hankel singular `values` of a system's stable part."""

    def __init__(self, parts: Parts) -> None:
        self._discrete, self.split = parts.discrete, split(parts)
        A, B, C, *_ = self.split.stable.descriptor()
        self._right = gramian_factor(A, B, self._discrete)
        # Read backwards, the adjoint of a Schur form is one too.
        self._left = adjoint(gramian_factor(adjoint(A)[::-1, ::-1], adjoint(C)[::-1], self._discrete)[::-1])
        self._U, self.values, self._Vh = svd(matmul(self._left, self._right))
        self._bounds = error_bounds(self.values)
        # States whose values are rounding have no balanced coordinates.
        self._known = int(np.count_nonzero(self.values > len(A) * EPS * self.values[:1]))

    def fewest(self, error: float) -> int:
        """The least number of stable states whose bound is below the error; all, if the error is only rounding."""
        count = int(np.count_nonzero(self._bounds >= error))
        return count if count <= self._known else len(self.values)

    def reduced(self, order: int, match_dc: bool) -> SystemPencil:
        """The system with `order` stable states, or fewer if the others are rounding."""
        stable = self.split.stable
        if order < stable.order:
            order = min(order, self._known)
            stable = self._residualized(order) if match_dc else self._truncated(order)
            self._check(stable)
        else:
            stable = evened(stable, self._discrete)
        return added(stable, self.split.rest)

    def _truncated(self, k: int) -> SystemPencil:
        (A, B, C, D, _), roots = self.split.stable.descriptor(), np.sqrt(self.values[:k])
        left = matmul(adjoint(self._U[:, :k] / roots), self._left)
        right = matmul(self._right, adjoint(self._Vh[:k]) / roots)
        return SystemPencil.from_descriptor(matmul(left, matmul(A, right)), matmul(left, B), matmul(C, right), D)

    def _residualized(self, k: int) -> SystemPencil:
        """The balanced states after the first k are held at rest."""
        A, B, C, D, _ = self._truncated(self._known).descriptor()
        at_rest = LU(self._discrete * np.eye(len(A) - k) - A[k:, k:]).solve(np.hstack([A[k:, :k], B[k:]]))
        M = np.block([[A[:k, :k], B[:k]], [C[:, :k], D]]) + matmul(np.vstack([A[:k, k:], C[:, k:]]), at_rest)
        return SystemPencil.from_descriptor(M[:k, :k], M[:k, k:], M[k:, :k], M[k:, k:])

    def _check(self, reduced: SystemPencil) -> None:
        """Warn unless the result is stable, and within its bound at low, middle and high frequencies."""
        poles = eigenvalues_of(reduced.A0)
        points = continuous_image(self._discrete)(1j * typical_frequency(poles, self._discrete) * np.array([0, 1, 10]))
        errors = np.abs(evaluate(reduced, points) - evaluate(self.split.stable, points))
        allowed = (1 + CONVERSION_CHANGE) * self._bounds[reduced.order] + CONVERSION_FLOOR * self._bounds[0]
        if not ((growth(poles, self._discrete) < 0).all() and (errors <= allowed).all()):
            warn(
                f"the stable part, cut to {reduced.order} states, is not stable or not within its error bound: the cut "
                "parts equal Hankel singular values, or rounding outweighs those that it drops; choose another order"
            )
