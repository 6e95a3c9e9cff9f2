"""The greatest common right divisor of the rows of a polynomial matrix.

M = U G, where U has full column rank at every s. So the columns of U are a minimal basis of the range of M, which is
the null space of its left null space. Rank decisions propose such a basis, and the fit of U G to M decides.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .._linalg.dense import Array, norm, orthonormal, outside, singular_values
from .._linalg.errors import warn
from .._linalg.thresholds import EPS, SIGNIFICANT, TINY, default_tolerance
from .._pencil.evaluate import evaluate_polynomial
from .arithmetic import convolve, padded, row_degrees, transposed, trimmed
from .echelon import echelon_form, row_reduced
from .sizes import Units, noise_at_start, outlines, rescaled, support
from .sylvester import LeftNullSpace, least_squares, quotient, sylvester_matrix
from .thresholds import EXACT_ZERO_WEIGHT, NEGLIGIBLE, SUM_ROUNDING

# Gauss-Newton converges in two or three steps from a right proposal; it is given up sooner if a step gains little.
_STEPS = 12


def right_divisor(M: Array, tol: float | None) -> tuple[Array, Array]:
    """U and G. G is row reduced, with as many rows as the normal rank, and is the identity if it could be."""
    (p, m), M = M.shape[1:], trimmed(M)
    if not M.any():
        return np.zeros((1, p, 1)), np.zeros((1, 1, m))
    units = Units.of(M)
    problem = _Problem.of(units.applied(M), tol, 2.0**-units.frequency)
    G = problem.divisor()
    if G.shape == (1, m, m):
        return M, np.eye(m)[None]
    G, monic = echelon_form(G, m)
    U = problem.cofactor(G)
    problem = problem.as_product(U, G)
    G = np.where(np.abs(G) * problem.effects(U, len(G)) > NEGLIGIBLE * problem.tol, G, 0)
    U = problem.cofactor(G)
    if (misfit := problem.misfit(U, G)) > SIGNIFICANT * problem.tol:
        warn(f"the coefficients of the divisor and its cofactors give back the polynomials only to {misfit:.0e}")
    # These exponents keep the monic entries monic.
    inner = units.frequency * row_degrees(G) + units.columns[monic]
    return (
        trimmed(rescaled(U, -units.frequency, -units.rows, -inner)),
        trimmed(rescaled(G, -units.frequency, inner, -units.columns)),
    )


@dataclass(frozen=True, eq=False)
class _Problem:
    """The scaled M, whose coefficients may change by `tol` times their `sizes`, as a root mean square."""

    M: Array
    sizes: Array
    tol: float

    @classmethod
    def of(cls, M: Array, tol: float | None, callers_unit: float) -> _Problem:
        sizes, least = outlines(M), default_tolerance(M.size)
        if tol is not None and tol > least:
            # Measured data have errors in proportion to their largest coefficients. Yet a small one keeps half its
            # digits, unless it stands for a root at zero.
            largest = np.abs(M).max(axis=(0, 2), keepdims=True)
            sizes = np.maximum(sizes, np.minimum(sizes / np.sqrt(tol), largest))
            at_zero = [noise_at_start(row, tol, callers_unit) for row in np.abs(M).max(axis=2).T]
            is_noise = (np.arange(len(M))[:, None] < at_zero)[:, :, None]
            sizes = np.where(is_noise, np.maximum(sizes, SIGNIFICANT * np.abs(M) / tol), sizes)
        return cls(M, np.where(support(M), sizes, outlines(M) / EXACT_ZERO_WEIGHT), max(tol or 0.0, least))

    def divisor(self) -> Array:
        """That of the first proposal that fits."""
        G, least_dropped = np.eye(self.M.shape[2])[None], np.inf
        for U, dropped in self._ranges():
            U_degrees = np.tile(row_degrees(transposed(U)), (U.shape[1], 1))
            G_degrees = row_degrees(transposed(self.M)) - U_degrees[0][:, None]
            if (G_degrees.max(axis=1) < 0).any():
                continue
            dual = quotient(transposed(self.M), transposed(U), G_degrees.T, transposed(self.sizes))
            found = self._fitted(transposed(dual), G_degrees, U_degrees)
            if found is not None:
                return self._reduced(*found)
            least_dropped = min(least_dropped, dropped)
        if least_dropped < EPS:
            warn(
                "the polynomials are too ill-conditioned to tell whether they have a common divisor, and none was "
                "found; if their coefficients are known to fewer digits, pass a tol"
            )
        return G

    def cofactor(self, G: Array) -> Array:
        return quotient(self.M, G, self._degrees_beside(G), self.sizes, NEGLIGIBLE * self.tol)

    def _degrees_beside(self, G: Array) -> Array:
        """Those that the entries of U can have, if G is row reduced."""
        return row_degrees(self.M)[:, None] - row_degrees(G)

    def misfit(self, U: Array, G: Array) -> float:
        return norm(self._residual(U, G) / self.sizes) / np.sqrt(np.count_nonzero(self.M))

    def _residual(self, U: Array, G: Array) -> Array:
        return self.M - padded(convolve(U, G), len(self.M))

    def effects(self, U: Array, length: int) -> Array:
        """For each coefficient of a G of this length, the most that a unit change of it adds to the misfit."""
        weights = padded(1 / self.sizes, len(U) + length)
        terms = (np.abs(U[k, :, :, None]) * weights[k : k + length, :, None] for k in range(len(U)))
        return np.maximum(reduce(np.maximum, terms).max(axis=1), TINY)

    def as_product(self, U: Array, G: Array) -> _Problem:
        """With room for the rounding of U G, whose terms can be far larger than their sum; half the digits at most."""
        rounding = SUM_ROUNDING * padded(convolve(np.abs(U), np.abs(G)), len(self.M))
        return replace(self, sizes=self.sizes + np.minimum(rounding, np.sqrt(self.tol) * self.sizes) / self.tol)

    def _ranges(self) -> Iterator[tuple[Array, float]]:
        """Proposals for U, those of the least rank and degree first, each with the singular value that it drops."""
        p, m = self.M.shape[1:]
        left = LeftNullSpace(self.M, self.sizes * support(self.M))
        for rank in range(self._least_rank(), min(p, m) + 1):
            for indices, dropped in left.readings(p - rank, self.tol):
                if rank == m and sum(indices) >= row_degrees(transposed(self.M)).sum():
                    return
                yield from ((U, dropped) for U in self._duals(*left.basis(indices)))

    def _duals(self, L: Array, sizes: Array) -> Iterator[Array]:
        """Bases of the right null space of the minimal basis L. Their degrees have the same sum as those of L."""
        if L.shape[1:] == (1, 2):
            yield transposed(L[:, :, ::-1] * [1, -1])
            return
        right = LeftNullSpace(transposed(L), transposed(sizes))
        for degrees, _ in right.readings(L.shape[2] - L.shape[1], np.sqrt(self.tol)):
            if sum(degrees) == row_degrees(L).sum():
                yield transposed(right.basis(degrees)[0])

    def _least_rank(self) -> int:
        noise = self.tol * norm((self.sizes * support(self.M)).sum(axis=0))
        on_circle = evaluate_polynomial(self.M, 0, np.exp(1j * np.array([0.7, 1.9, 4.3])))
        return max(1, *(int(np.count_nonzero(singular_values(value) > noise)) for value in on_circle))

    def _reduced(self, U: Array, G: Array) -> Array:
        low = row_reduced(G, SIGNIFICANT * self.tol / self.effects(U, len(G)))
        degrees = np.tile(row_degrees(low)[:, None], G.shape[2])
        found = self._fitted(low, degrees, self._degrees_beside(low)) if degrees.min() >= 0 else None
        return trimmed(G if found is None else found[1])

    def _fitted(self, G: Array, G_degrees: Array, U_degrees: Array) -> tuple[Array, Array] | None:
        """U and G after Gauss-Newton steps, or None if U G stays too far from M."""
        problem, best, least = self, None, np.inf
        for _ in range(_STEPS):
            U = quotient(self.M, G, U_degrees, problem.sizes)
            problem = self.as_product(U, G)
            misfit, before = problem.misfit(U, G), least
            if misfit < least:
                best, least = (U, G), misfit
            if misfit < EPS or not misfit < 0.9 * before:
                break
            G = G + problem._step(U, G, G_degrees, U_degrees)
        return best if least <= self.tol else None

    def _step(self, U: Array, G: Array, G_degrees: Array, U_degrees: Array) -> Array:
        """The change of G that lowers the residual most, each row of U being free to follow."""
        free = np.arange(len(G))[:, None, None] <= G_degrees
        T, residual = sylvester_matrix(G, len(U) - 1, len(self.M)), self._residual(U, G) / self.sizes
        effects, blocks = self.effects(U, len(G)), []
        for i in range(U.shape[1]):
            weights = 1 / self.sizes[:, i].ravel()
            by_U = T[(np.arange(len(U))[:, None] <= U_degrees[i]).ravel()] * weights
            by_G = sylvester_matrix(U[:, i, :, None], len(G) - 1, len(self.M))
            by_G = np.kron(by_G, np.eye(G.shape[2]))[free.ravel()] * weights / effects[free][:, None]
            blocks.append(outside(orthonormal(by_U.T), by_G.T).T)
        # U can undo the adding of one row of G to another, so further equations keep the step out of that.
        top = G_degrees.max(axis=1)
        for target, source in np.ndindex(len(top), len(top)):
            for power in range(top[target] - top[source] + 1):
                idle = np.zeros(G.shape, G.dtype)
                idle[power:, target] = G[: len(G) - power, source].conj()
                blocks.append((idle * effects)[free][:, None] / (norm(idle * effects) or 1))
        jacobian, right = np.hstack(blocks), residual.transpose(1, 0, 2).ravel()
        step = np.zeros(G.shape, np.result_type(U, G))
        step[free] = least_squares(jacobian, np.pad(right, (0, jacobian.shape[1] - len(right)))) / effects[free]
        return step
