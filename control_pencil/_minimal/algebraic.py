"""From a pencil without hidden chains at infinity to the least descriptor form. These steps are not unitary."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._linalg.dense import LU, Array, matmul, norm
from .._linalg.rank import RankRevealed
from .._linalg.reflection import Reflection, pivot_order
from .._linalg.thresholds import SAFE_PIVOT
from .._pencil.linearize import embedded
from .._pencil.pencil import SystemPencil
from .progress import Progress, Step


def as_descriptor(progress: Progress, tol: float) -> tuple[Progress, int]:
    """The least descriptor form of a strongly minimal pencil, for R(s) itself, and its poles at infinity."""
    unmixed = progress.W_left is None and progress.W_right is None
    whole = progress.holding(embedded(progress.pencil, unmixed))
    least, infinite_poles = without_algebraic_states(whole, tol)
    if not progress.rounded and least.pencil.order == whole.pencil.order:
        return whole, infinite_poles
    return least if unmixed else with_signals_unmixed(least), infinite_poles


def without_algebraic_states(progress: Progress, tol: float) -> tuple[Progress, int]:
    """Compress E to exact zeros, and eliminate the invertible part of the block of A that faces them.

    Also gives the number of zeros that stay: the poles at infinity.
    """
    d = progress.pencil.order
    progress, nullity = compressed(progress, tol)
    if not nullity:
        return progress, 0
    pencil = progress.pencil
    rows, columns, c = _null_spaces_last(pencil.L0[d - nullity : d, d - nullity : d], d - nullity, tol)
    L0, L1 = (columns(rows(M).T).T for M in (pencil.L0, pencil.L1))
    discarded = norm(L0[d - c : d, d - nullity : d]) + norm(L0[d - nullity : d - c, d - c : d])
    L0[d - c : d, d - nullity : d] = L0[d - nullity : d, d - c : d] = 0
    progress = progress.after(Step(SystemPencil(L0, L1, d), rows, columns, discarded))
    gone = np.r_[d - nullity : d - c]
    return _eliminated(progress, gone, gone) if len(gone) else progress, c


def without_plain_algebraic_states(progress: Progress) -> Progress:
    """Eliminate the states that equations without a derivative give directly, as a circuit's resistive nodes are.

    Unlike a staircase this mixes no equations, so that small entries keep their digits and later ranks stay clear.
    """
    pencil = progress.pencil
    rows, columns = (np.flatnonzero(~pencil.A1.any(axis=axis)) for axis in (1, 0))
    if not (len(rows) and len(columns)):
        return progress
    columns = columns[RankRevealed(pencil.L0[np.ix_(rows, columns)], SAFE_PIVOT).pivot_columns]
    rows = rows[pivot_order(pencil.L0[np.ix_(rows, columns)])[: len(columns)]]
    return _eliminated(progress, rows, columns) if len(columns) else progress


def _eliminated(progress: Progress, rows: Array, columns: Array) -> Progress:
    """The Schur complement of an invertible block of A0, in whose rows and columns there is no s."""
    L0, L1, r = progress.pencil.L0, progress.pencil.L1, len(rows)
    kept_rows, kept_columns = np.delete(np.arange(len(L0)), rows), np.delete(np.arange(L0.shape[1]), columns)
    pivot_rows, other_rows = L0[rows], L0[kept_rows]
    solved = LU(pivot_rows[:, columns]).solve(pivot_rows.take(kept_columns, 1))
    L0 = other_rows.take(kept_columns, 1) - matmul(other_rows[:, columns], solved)
    step = Step(
        pencil=SystemPencil(L0, L1[kept_rows].take(kept_columns, 1), progress.pencil.order - r),
        rows=partial(np.take, indices=kept_rows, axis=0),
        columns=partial(_substituted, kept_columns, columns, solved.T),
        removed=(np.eye(r), np.zeros((r, r))),
        discarded=0.0,
    )
    return progress.after(step, eigenvalues=np.full(r, np.inf + 0j))


def _substituted(kept: Array, gone: Array, multipliers: Array, M: Array) -> Array:
    return M[kept] - matmul(multipliers, M[gone])


def compressed(progress: Progress, tol: float, nullity: int | None = None) -> tuple[Progress, int]:
    """Move the null spaces of E to its last rows and columns, and make those exactly zero. Also gives their number."""
    pencil, d = progress.pencil, progress.pencil.order
    rows, columns, nullity = _null_spaces_last(pencil.A1, 0, tol, nullity)
    if not nullity:
        return progress, 0
    L0, L1 = (columns(rows(M).T).T for M in (pencil.L0, pencil.L1))
    discarded = float(np.hypot(norm(L1[d - nullity :]), norm(L1[: d - nullity, d - nullity :])))
    L1[d - nullity :] = L1[:, d - nullity :] = 0
    return progress.after(Step(SystemPencil(L0, L1, d), rows, columns, discarded)), nullity


def with_infinite_poles(progress: Progress, count: int) -> Progress:
    """A least descriptor form, with exact zeros again in E and in the block of A that faces them."""
    progress = compressed(progress, 0.0, count)[0]
    L0, last = progress.pencil.L0.copy(), slice(progress.pencil.order - count, progress.pencil.order)
    discarded, L0[last, last] = float(np.hypot(progress.discarded, norm(L0[last, last]))), 0
    return replace(progress, pencil=replace(progress.pencil, L0=L0), discarded=discarded)


def with_signals_unmixed(progress: Progress) -> Progress:
    """Divide W_left and W_right out of B, C and D."""
    pencil, d = progress.pencil, progress.pencil.order
    L0, L1 = pencil.L0.copy(), pencil.L1.copy()
    for L in (L0,) if pencil.is_descriptor else (L0, L1):
        if progress.W_left is not None:
            L[d:] = LU(progress.W_left).solve(L[d:])
        if progress.W_right is not None:
            L[:, d:] = LU(progress.W_right).divide(L[:, d:])
    return replace(progress, pencil=SystemPencil(L0, L1, d), W_left=None, W_right=None, verified=False)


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
