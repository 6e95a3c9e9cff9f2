"""The one change of variable, s = (a z + b) / (c z + d): for sampling, adjoints, and between the two time domains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._linalg.dense import LU, Array, matmul
from .._linalg.thresholds import ROUNDOFF
from .._pencil.pencil import SystemPencil
from .scaling import by_norms


class Mobius(NamedTuple):
    """The old variable as a function of the new one."""

    a: float
    b: float
    c: float
    d: float

    def __call__(self, z: Array | complex) -> Array:
        """The image of points, infinity among them."""
        (a, b, c, d), finite = self, np.isfinite(z)
        z = np.where(finite, z, 1)
        top, bottom = a * z + b * finite, c * z + d * finite
        return np.where(bottom == 0, np.inf, top / np.where(bottom == 0, 1, bottom))

    @property
    def inverse(self) -> Mobius:
        a, b, c, d = np.divide(self, self.a * self.d - self.b * self.c)
        return Mobius(d, -b, -c, a)

    def equations(self, M0: Array, M1: Array) -> tuple[Array, Array]:
        """The equations (s M1 - M0) w = 0, in z."""
        a, b, c, d = self
        return sum_of(d * M0, -b * M1), sum_of(a * M1, -c * M0)

    def implicit(self, pencil: SystemPencil) -> SystemPencil:
        """A descriptor system in z, with the same variables. Nothing is inverted, so z may come to stand in B."""
        n, L0, L1 = pencil.order, pencil.L0.copy(), pencil.L1.copy()
        L0[:n], L1[:n] = self.equations(L0[:n], L1[:n])
        return SystemPencil(L0, L1, n)

    def standard(self, pencil: SystemPencil) -> SystemPencil:
        """A descriptor system in z, with E = I. It must have no eigenvalue at a / c, which goes to infinity.

        From E = I, the states are SciPy's for the bilinear family, and the inverse map restores the given ones.
        """
        (a, b, c, d), (A, B, C, D, E) = self, pencil.descriptor()
        # A variable without a derivative would be a mode at z = -d / c that no output sees.
        states = E.any(axis=0)
        A, F = self.equations(A, E)
        rows = by_norms(SystemPencil(0 * F, F, 0), discrete=False).rows[:, None]
        factored = LU(rows * F)
        A, B, E = (factored.solve(rows * M) for M in (A[:, states], B, E[:, states]))
        D = sum_of(D, c * matmul(C, B))
        return SystemPencil.from_descriptor(A[states], (a * d - b * c) * B[states], matmul(C, E), D)


# z as a function of s, such that the unit circle is the imaginary axis and z = 1 is s = 0.
CAYLEY = Mobius(1, 1, -1, 1)


def continuous_image(discrete: bool) -> Mobius:
    """A system's own variable, as a function of one in which the left half-plane is stable."""
    return CAYLEY if discrete else Mobius(1, 0, 0, 1)


def sum_of(X: Array, Y: Array) -> Array:
    """X + Y, with exact zeros where they cancel to the rounding of the solves that gave them."""
    total = X + Y
    return np.where(np.abs(total) < ROUNDOFF * np.abs(X), 0, total)
