"""Where poles and zeros lie, and Schur forms that put chosen modes last."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg as la
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import Array, routine, succeeded
from .._linalg.schur import graded_order
from .._linalg.thresholds import CANCELLATION, HALF_THE_DIGITS, NEARLY_SINGULAR
from .mobius import continuous_image


def growth(roots: Array, discrete: bool) -> Array:
    """How far outside the stability region they are: negative inside, and exactly zero on its boundary."""
    if not discrete:
        return roots.real
    excess = np.abs(roots) - 1
    return np.where(np.abs(excess) <= CANCELLATION, 0, excess)


def nearest_on_boundary(roots: Array, discrete: bool) -> Array:
    return np.exp(1j * np.angle(roots)) if discrete else 1j * roots.imag


def typical_frequency(roots: Array, discrete: bool) -> float:
    """Their mean on a logarithmic scale, for the continuous image of the system; 1 if all are at zero or infinity."""
    # The image of a root that rounding has moved off 1 or -1 would be far from all others.
    at_ends = discrete & ((np.abs(roots - 1) < NEARLY_SINGULAR) | (np.abs(roots + 1) < HALF_THE_DIGITS))
    sizes = np.abs(continuous_image(discrete).inverse(roots[~at_ends]))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 1.0


def clear_frequency(roots: Array, discrete: bool, near: float | None = None) -> float:
    """One at which, as a real point of the continuous image, there is none of the roots; by default a typical one."""
    images = continuous_image(discrete).inverse(roots)
    candidates = (near or typical_frequency(roots, discrete)) * 1.3719 ** np.arange(-3.5, 4)
    distances = np.abs(images[:, None] - candidates) / candidates
    return float(candidates[np.minimum(distances.min(axis=0, initial=np.inf), 1).argmax()])


def partners(roots: Array, computed: Array) -> Array:
    """For each of the roots, the position of its own one among the computed values, which must be no fewer."""
    # The root favours leaving exact partners together over shortening long distances.
    return linear_sum_assignment(np.abs(roots[:, None] - computed) ** 0.5)[1]


class SchurForm(NamedTuple):
    """A = Z T Z^H, real if A is. `values` are the eigenvalues, in the order of the diagonal."""

    T: Array
    Z: Array
    values: Array

    @classmethod
    def of(cls, A: Array) -> SchurForm:
        if not len(A):
            return cls(A, A, np.zeros(0, complex))
        order = graded_order(A)
        order = np.arange(len(A)) if order is None else order
        T, Z = la.schur(A[order][:, order])
        return cls(T, Z[np.argsort(order)], T.diagonal()).with_last(np.zeros(0, int))[0]

    def with_last(self, positions: Array) -> tuple[SchurForm, int]:
        """The form with the modes at these positions last, and how many precede them. Conjugates stay together."""
        if not len(self.T):
            return self, 0
        first = np.ones(len(self.T), int)
        first[positions] = 0
        T, Z, *parts, count, _, _, info = routine("trsen", self.T)(first, self.T, self.Z, job="N")
        succeeded(info, "trsen")
        return SchurForm(T, Z, parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]), count
