"""Adding and eliminating algebraic states, on the way to the least descriptor form. These steps are not unitary."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._linalg.dense import LU, Array, matmul, norm
from .._linalg.inexact import others
from .._linalg.rank import RankRevealed
from .._linalg.reflection import Reflection, pivot_order
from .linearize import embedded
from .pencil import SystemPencil
from .transform import Block, Step, Transform, selection

# Gaussian elimination takes only pivots above this share of the largest entry, which bounds its loss of digits.
_SAFE_PIVOT = 1e-3


def with_constant_signals(r: Transform) -> Transform:
    """The descriptor system that has a further state for each signal with an s."""
    pencil, d = embedded(r.pencil, exact=not r.is_mixed), r.order
    if not (added := pencil.order - d):
        return r
    rows, columns = (selection(np.r_[:d, size : size + added], np.r_[d:size]) for size in r.pencil.L0.shape)
    return r.after(pencil, Step(rows, columns, rounded=False, added=added))


def as_descriptor(r: Transform, tol: float) -> tuple[Transform, int]:
    """The least descriptor form of a strongly minimal pencil, for R(s) itself, and its poles at infinity."""
    whole = with_constant_signals(r)
    least, infinite_poles = without_algebraic_states(whole, tol)
    return whole if not r.rounded and least.order == whole.order else least.unmixed(), infinite_poles


def without_algebraic_states(r: Transform, tol: float) -> tuple[Transform, int]:
    """Compress E to exact zeros, and eliminate the invertible part of the block of A that faces them.

    Also gives the number of zeros that stay: the poles at infinity.
    """
    d = r.pencil.order
    r, nullity = compressed(r, tol)
    if not nullity:
        return r, 0
    pencil = r.pencil
    rows, columns, c = _null_spaces_last(pencil.L0[d - nullity : d, d - nullity : d], d - nullity, tol)
    L0, L1 = (columns(rows(M).T).T for M in (pencil.L0, pencil.L1))
    discarded = norm(L0[d - c : d, d - nullity : d]) + norm(L0[d - nullity : d - c, d - c : d])
    L0[d - c : d, d - nullity : d] = L0[d - nullity : d, d - c : d] = 0
    r = r.after(SystemPencil(L0, L1, d), Step(rows, columns, discarded=discarded))
    gone = np.r_[d - nullity : d - c]
    return _eliminated(r, gone, gone) if len(gone) else r, c


def without_plain_algebraic_states(r: Transform) -> Transform:
    """Eliminate the states that equations without a derivative give directly, as a circuit's resistive nodes are.

    Unlike a staircase this mixes no equations, so that small entries keep their digits and later ranks stay clear.
    """
    pencil = r.pencil
    rows, columns = (np.flatnonzero(~pencil.A1.any(axis=axis)) for axis in (1, 0))
    if not (len(rows) and len(columns)):
        return r
    columns = columns[RankRevealed(pencil.L0[np.ix_(rows, columns)], _SAFE_PIVOT).pivot_columns]
    rows = rows[pivot_order(pencil.L0[np.ix_(rows, columns)])[: len(columns)]]
    return _eliminated(r, rows, columns) if len(columns) else r


def _eliminated(r: Transform, rows: Array, columns: Array) -> Transform:
    """The Schur complement of an invertible block of A0, in whose rows and columns there is no s."""
    L0, L1, k = r.pencil.L0, r.pencil.L1, len(rows)
    kept_rows, kept_columns = others(rows, len(L0)), others(columns, L0.shape[1])
    pivot_rows, other_rows = L0[rows], L0[kept_rows]
    solved = LU(pivot_rows[:, columns]).solve(pivot_rows.take(kept_columns, 1))
    L0 = other_rows.take(kept_columns, 1) - matmul(other_rows[:, columns], solved)
    substituted = partial(_substituted, columns, kept_columns, solved.T)
    block = Block("algebraic", pivot_rows[:, columns], np.zeros((k, k)), np.full(k, np.inf + 0j))
    pencil = SystemPencil(L0, L1[kept_rows].take(kept_columns, 1), r.order - k)
    return r.after(pencil, Step(selection(rows, kept_rows), substituted, (block,)))


def _substituted(gone: Array, kept: Array, multipliers: Array, M: Array) -> Array:
    return np.vstack([M[gone], M[kept] - matmul(multipliers, M[gone])])


def compressed(r: Transform, tol: float, nullity: int | None = None) -> tuple[Transform, int]:
    """Move the null spaces of E to its last rows and columns, and make those exactly zero. Also gives their number."""
    pencil, d = r.pencil, r.pencil.order
    rows, columns, nullity = _null_spaces_last(pencil.A1, 0, tol, nullity)
    if not nullity:
        return r, 0
    L0, L1 = (columns(rows(M).T).T for M in (pencil.L0, pencil.L1))
    discarded = float(np.hypot(norm(L1[d - nullity :]), norm(L1[: d - nullity, d - nullity :])))
    L1[d - nullity :] = L1[:, d - nullity :] = 0
    return r.after(SystemPencil(L0, L1, d), Step(rows, columns, discarded=discarded)), nullity


def with_infinite_poles(r: Transform, count: int) -> Transform:
    """A least descriptor form, with exact zeros again in E and in the block of A that faces them."""
    r = compressed(r, 0.0, count)[0]
    L0, last = r.pencil.L0.copy(), slice(r.pencil.order - count, r.pencil.order)
    discarded, L0[last, last] = norm(L0[last, last]), 0
    return r.after(SystemPencil(L0, r.pencil.L1, r.order), Step(discarded=discarded))


def _null_spaces_last(M: Array, start: int, tol: float, nullity: int | None = None) -> tuple[_Shift, _Shift, int]:
    """Maps for the rows and columns, from `start` on, that put the null spaces of the square M last."""
    factored = RankRevealed(M, tol, most=None if nullity is None else len(M) - nullity)
    left, right = factored.left_null_space(), factored.null_space()
    return _Shift(Reflection(left), start), _Shift(Reflection(right.conj()), start), right.shape[1]


@dataclass(frozen=True, eq=False)
class _Shift:
    """A reflection of some rows, whose leading ones then go behind the others."""

    reflection: Reflection
    start: int

    def __call__(self, M: Array) -> Array:
        end = self.start + self.reflection.length
        reflected = self.reflection.rows(M[self.start : end])
        return np.vstack(
            [M[: self.start], reflected[self.reflection.size :], reflected[: self.reflection.size], M[end:]]
        )
