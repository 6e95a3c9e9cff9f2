"""The product U G that is nearest to a polynomial matrix M, for factors of given degrees."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from .._linalg.dense import Array, norm, orthonormal, outside
from .._linalg.thresholds import EPS, TINY
from .arithmetic import convolve, padded, transposed
from .sizes import support
from .sylvester import least_squares, quotient, sylvester_matrix
from .thresholds import EXACT_ZERO_WEIGHT, NEGLIGIBLE, SUM_ROUNDING

# Gauss-Newton converges in a few steps from a right proposal. It is given up once a step gains less than a tenth.
_STEPS, _PROGRESS = 12, 0.9


@dataclass(frozen=True, eq=False)
class Target:
    """M, whose coefficients may change by `tol` times their `sizes`, as a root mean square."""

    M: Array
    sizes: Array
    tol: float
    rounding: Array | float = 0.0  # what is allowed besides

    def transposed(self) -> Target:
        return Target(transposed(self.M), transposed(self.sizes), self.tol)

    def as_product(self, U: Array, G: Array) -> Target:
        """With room for the rounding of U G, whose terms can be far larger than their sum; half the digits at most."""
        rounding = SUM_ROUNDING * padded(convolve(np.abs(U), np.abs(G)), len(self.M))
        return replace(self, rounding=np.minimum(rounding, np.sqrt(self.tol) * self.sizes))

    def left_factor(self, G: Array, degrees: Array) -> Array:
        """The best U whose entries have at most these degrees."""
        return quotient(self.M, G, degrees, self._weights)

    def misfit(self, U: Array, G: Array) -> float:
        return norm(self._residual(U, G)) / np.sqrt(np.count_nonzero(self.M))

    def noise(self, U: Array, G: Array) -> Array:
        """For each coefficient of G, the change that would use up the tolerance in some coefficient of U G."""
        return self.tol / _effects(U, 1 / (self.sizes + self.rounding / self.tol), len(G))

    def cleaned(self, U: Array, G: Array) -> Array:
        """G with exact zeros for the coefficients that add nothing to U G."""
        return np.where(np.abs(G) > NEGLIGIBLE * self.noise(U, G), G, 0)

    def fitted(self, G: Array, G_degrees: Array, U_degrees: Array) -> tuple[Array, Array] | None:
        """U and G after Gauss-Newton steps from this G, or None if their product stays too far from M."""
        target, best, least = self, None, np.inf
        for _ in range(_STEPS):
            U = target.left_factor(G, U_degrees)
            target = self.as_product(U, G)
            misfit, before = target.misfit(U, G), least
            if misfit < least:
                best, least = (U, G), misfit
            if not EPS < misfit < _PROGRESS * before:
                break
            G = G + target._step(U, G, G_degrees, U_degrees)
        return best if least <= self.tol else None

    @cached_property
    def _weights(self) -> Array:
        return 1 / (self.sizes / np.where(support(self.M), 1, EXACT_ZERO_WEIGHT) + self.rounding / self.tol)

    def _residual(self, U: Array, G: Array) -> Array:
        return (self.M - padded(convolve(U, G), len(self.M))) * self._weights

    def _step(self, U: Array, G: Array, G_degrees: Array, U_degrees: Array) -> Array:
        """The change of G that lowers the residual most, each row of U being free to follow."""
        free, effects = np.arange(len(G))[:, None, None] <= G_degrees, _effects(U, self._weights, len(G))
        T, equations = sylvester_matrix(G, len(U) - 1, len(self.M)), []
        for i in range(U.shape[1]):
            weights = self._weights[:, i].ravel()
            by_U = T[(np.arange(len(U))[:, None] <= U_degrees[i]).ravel()] * weights
            by_G = sylvester_matrix(U[:, i, :, None], len(G) - 1, len(self.M))
            by_G = np.kron(by_G, np.eye(G.shape[2]))[free.ravel()] * weights / effects[free][:, None]
            equations.append(outside(orthonormal(by_U.T), by_G.T).T)
        # U can undo the adding of one row of G to another, so further equations keep the step from doing that.
        top = G_degrees.max(axis=1)
        for changed, added in np.ndindex(len(top), len(top)):
            for power in range(top[changed] - top[added] + 1):
                idle = np.zeros(G.shape, G.dtype)
                idle[power:, changed] = G[: len(G) - power, added].conj()
                equations.append((idle * effects)[free][:, None] / (norm(idle * effects) or 1))
        jacobian, right = np.hstack(equations), self._residual(U, G).transpose(1, 0, 2).ravel()
        step = np.zeros(G.shape, np.result_type(U, G))
        step[free] = least_squares(jacobian, np.pad(right, (0, jacobian.shape[1] - len(right)))) / effects[free]
        return step


def _effects(U: Array, weights: Array, length: int) -> Array:
    """For each coefficient of a G of this length, the most that a unit change of it adds to the weighted U G."""
    weights = padded(weights, len(U) + length)
    terms = (np.abs(U[k, :, :, None]) * weights[k : k + length, :, None] for k in range(len(U)))
    return np.maximum(reduce(np.maximum, terms).max(axis=1), TINY)
