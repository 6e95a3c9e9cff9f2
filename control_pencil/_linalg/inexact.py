"""Elimination that can tell a small number from the rounding of a zero, whatever the units.

An inexact matrix is a stack: the matrix itself, then copies whose entries differ from its own by about their errors.
All go through the same arithmetic. A result that differs from its copies by as much as its own size has no correct
digit, and becomes an exact zero. Zeros of the data stay zeros, so sparse and stiff models keep their small entries.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .dense import LU, Array, adjoint, matmul, norm, orthonormal, svd
from .rank import RankRevealed
from .reflection import pivot_order
from .thresholds import EPS, HALF_THE_DIGITS, ROUNDOFF, SIGNIFICANT

# Up to this many entries, one NumPy call serves the whole stack.
_STACKED = 8192
# Vectors of an inverse iteration, which can be trusted to find half as many small singular values.
_PROBES = 32


def with_copies(M: Array, absolute: float, rng: np.random.Generator, copies: int) -> Array:
    """The stack for a matrix whose entries have the errors of rounding, and `absolute` ones if not zero."""
    stack = np.empty((1 + copies, *M.shape), M.dtype)
    stack[0] = M
    np.multiply(rng.uniform(1 - ROUNDOFF / 2, 1 + ROUNDOFF / 2, stack[1:].shape), M, out=stack[1:])
    if absolute:
        stack[1:] += rng.uniform(-1, 1, stack[1:].shape) * (absolute / SIGNIFICANT * 4 * (M != 0))
        significant(stack)
    return stack


def errors(M: Array) -> Array:
    """How far each entry is from its copies."""
    return np.maximum.reduce(np.abs(M[1:] - M[0]))


def significant(M: Array, rounding: Array | float = 0.0) -> Array:
    """The stack, changed in place to have zeros for the entries without a correct digit.

    What cancels in every copy can round alike in all of them, so the `rounding` of the last operation counts too.
    """
    if len(M) > 1 and M.size:
        M *= np.abs(M[0]) > SIGNIFICANT * (errors(M) + rounding)
    return M


def product(X: Array, Y: Array, plus: Array | None = None) -> Array:
    """X Y, or X Y + `plus`."""
    Z = X @ Y if X.size + Y.size <= _STACKED else np.array([matmul(x, y) for x, y in zip(X, Y, strict=True)])
    if plus is None and X.shape[2] < 2:
        # Nothing is summed, so nothing cancels.
        return Z
    rounding = EPS * matmul(np.abs(X[0]), np.abs(Y[0])) if len(Z) > 1 else 0.0
    return significant(Z if plus is None else Z + plus, rounding)


def transposed(M: Array) -> Array:
    return M.transpose(0, 2, 1)


def others(chosen: Array, count: int) -> Array:
    """The indices below `count` that are not chosen."""
    free = np.ones(count, bool)
    free[chosen] = False
    return free.nonzero()[0]


class Factored:
    """An invertible stack. A small one is cheaper to factor again in each solve; of a large one, the copies are not
    factored at all."""

    def __init__(self, M: Array) -> None:
        self._M, self._factors = M, LU(M[0]) if M.size > _STACKED else None

    @property
    def singular(self) -> bool:
        """Whether it is exactly so after all, as entries without a correct digit can make it."""
        return (self._factors or LU(self._M[0])).singular

    def solve(self, B: Array, *, transposed: bool = False) -> Array:
        """M^-1 B, or M^-T B. Copies that B lacks are left out."""
        X, M = self._solved(B, transposed), self._M[0].T if transposed else self._M[0]
        if len(X) == 1 or len(M) < 2:
            return X
        if M.all():
            return significant(X)
        # Elimination fills zeros with rounding, which a step of refinement would take out again.
        return significant(X, np.abs(self._solved(B[:1] - matmul(M, X[0]), transposed)[0]))

    def solve_faithfully(self, B: Array) -> Array:
        """M^-1 B for a result that decides no rank. Only what is our own rounding becomes zero.

        Entries that the data leave uncertain still err together, and one set to zero alone would spoil that.
        """
        X = self._solved(B, False)
        if len(X) > 1 and X.size:
            size, error = np.abs(X[0]), errors(X)
            # A row without a correct digit, as that of an integrator, has no size of its own to measure rounding by.
            has_digits = (size > SIGNIFICANT * error).any(axis=1, keepdims=True)
            scale = np.where(has_digits, size.max(axis=1, keepdims=True), size.max())
            X *= size > np.clip(ROUNDOFF * scale, error / SIGNIFICANT, error * SIGNIFICANT)
        return X

    def _solved(self, B: Array, transposed: bool) -> Array:
        if self._factors:
            # The copies differ only by rounding, so one step of refinement from X solves each.
            solve = partial(self._factors.solve, transposed=transposed)
            X, copies = solve(B[0]), zip(self._M[1:], B[1:], strict=False)
            if not (residuals := [b - matmul(M.T if transposed else M, X) for M, b in copies]):
                return X[None]
            return np.array([X, *(X + step for step in np.hsplit(solve(np.hstack(residuals)), len(residuals)))])
        M = self._M[: len(B)]
        if M.shape[1] == 1 and M.all():
            return B[: len(M)] / M
        return np.linalg.solve(M.transpose(0, 2, 1) if transposed else M, B[: len(M)])

    def divide(self, C: Array) -> Array:
        """C M^-1."""
        return transposed(self.solve(transposed(C), transposed=True))


class Pivots:
    """The `rows` and `columns` of a largest invertible block of a stack, with that block `factored`.

    Columns marked in `first` are used before any other. If the rank is known, no more than `most` are taken,
    and none below the `floor`. The rows and columns of a block that is `known` to be invertible come first.
    """

    def __init__(
        self,
        M: Array,
        first: Array | None = None,
        most: int | None = None,
        floor: float = 0.0,
        known: tuple[Array, Array] | None = None,
    ) -> None:
        self._M, (p, m) = M, M.shape[1:]
        most = min(p, m) if most is None else most
        self.rows = self.columns = np.zeros(0, int)
        self.other_rows, self.other_columns, rest = np.arange(p), np.arange(m), M
        self.factored = Factored(M[:, :0, :0])
        self._multipliers: Array | None = None
        while len(self.rows) < most and np.abs(rest[0]).max(initial=0) > floor:
            if known and not len(self.rows):
                rows, columns = known
            else:
                some = rest if first is None else _preferred(rest, first[self.other_columns])
                rows, columns = _clear_pivots(some, most - len(self.rows), floor)
            self.rows = np.concatenate([self.rows, self.other_rows[rows]])
            self.columns = np.concatenate([self.columns, self.other_columns[columns]])
            self.other_rows, self.other_columns = others(self.rows, p), others(self.columns, m)
            self.factored = Factored(M.take(self.rows, 1).take(self.columns, 2))
            self._multipliers = None
            if len(self.rows) < most:
                below = M.take(self.other_rows, 1)
                rest = product(below.take(self.columns, 2), self.multipliers(), below.take(self.other_columns, 2))
        self.rank = len(self.rows)

    def multipliers(self) -> Array:
        """X such that a vector of the null space has X v in the pivot columns if it has v in the others."""
        if self._multipliers is None:
            self._multipliers = -self.factored.solve(self._M.take(self.other_columns, 2).take(self.rows, 1))
        return self._multipliers

    def null_rows(self, dual: bool = False) -> Array:
        """Rows that span the left null space, or for the dual the right one. They hold an identity matrix."""
        if dual:
            pivots, free, X = self.columns, self.other_columns, transposed(self.multipliers())
        else:
            pivots, free = self.rows, self.other_rows
            X = -self.factored.divide(self._M.take(free, 1).take(self.columns, 2))
        N = np.zeros((len(X), len(free), len(pivots) + len(free)), X.dtype)
        N[:, :, pivots], N[:, np.arange(len(free)), free] = X, 1
        return N


def invertible_block(M: Array, level: float) -> tuple[Array, Array] | None:
    """The rows and columns of M without those of its singular values up to `level`; None unless these are few.

    Inverse iteration finds them with one LU factorization, which is cheaper than a pivoted QR.
    """
    if (factors := LU(M)).singular:
        return None
    probes, sides = np.random.default_rng(0).standard_normal((len(M), _PROBES)), []
    for dual in (True, False):
        if not np.isfinite(Z := factors.solve(probes, transposed=dual)).all():
            return None
        Z = orthonormal(Z)
        _, sigma, Vh = svd(matmul(M.T if dual else M, Z))
        sides.append(matmul(Z, adjoint(Vh[sigma <= level])))
    count = sides[0].shape[1]
    if not sides[1].shape[1] == count <= _PROBES // 2:
        return None
    rows, columns = (pivot_order(null)[count:] for null in sides)
    return rows, columns


def _preferred(M: Array, columns: Array) -> Array:
    """Only these columns, if they hold anything. Without copies, rounding is still among them."""
    some = M * columns
    return some if np.abs(some[0]).max() > (len(M) == 1) * HALF_THE_DIGITS * np.abs(M[0]).max() else M


def _clear_pivots(M: Array, most: int, floor: float) -> tuple[Array, Array]:
    """The pivots that are beyond doubt even in norm, and at least one. Smaller ones wait until these are eliminated."""
    size = np.abs(M[0])
    if min(most, *size.shape) > 1:
        level = max(SIGNIFICANT * norm(M[-1] - M[0]), HALF_THE_DIGITS * size.max(), floor)
        if len(columns := RankRevealed(M[0], level, most).pivot_columns):
            return pivot_order(M[0].take(columns, 1))[: len(columns)], columns
    row, column = divmod(int(size.argmax()), size.shape[1])
    return np.array([row]), np.array([column])
