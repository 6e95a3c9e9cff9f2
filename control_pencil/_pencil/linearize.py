"""System pencils of polynomial and rational matrices. A polynomial is an array of coefficients, lowest power first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import CANCELLATION, CONVERSION_CHANGE, EPS, LEAST_ROUNDOFF, ROUNDOFF
from .pencil import SystemPencil

# The numerator and the monic denominator of each entry, row by row; a zero entry has an empty numerator.
Fractions = Sequence[Sequence[tuple[Array, Array]]]


def difference(X: Array, Y: Array) -> Array:
    """X - Y, with exact zeros where they cancel. Rounding left there would pass for data once it is scaled up."""
    result = X - Y
    result[np.abs(result) < CANCELLATION * np.abs(X)] = 0
    return result


def system_matrix(T: Array, U: Array, V: Array, W: Array) -> Array:
    """The polynomial matrix [T -U; V W]."""
    r, (p, m) = T.shape[1], W.shape[1:]
    P = np.zeros((max(map(len, (T, U, V, W))), r + p, r + m), np.result_type(T, U, V, W))
    P[: len(T), :r, :r], P[: len(U), :r, r:], P[: len(V), r:, :r], P[: len(W), r:, r:] = T, -U, V, W
    return P


def _chain_lengths(P: Array) -> Array:
    """For each column of degree k, the number of its variables v, s v, ..., s^(k-1) v."""
    powers = np.arange(len(P))[:, None] * P.any(axis=1)
    return powers.max(axis=0, initial=1)


def order_by_columns(P: Array, r: int) -> int:
    """The order of `by_columns(P, r)`."""
    return int(_chain_lengths(P).sum()) - (P.shape[2] - r)


def by_columns(P: Array, r: int) -> SystemPencil:
    """The pencil of the polynomial system matrix P, whose block T has r rows. No entry is rounded.

    Each column's variable v is joined by s v, ..., s^(k-1) v, k being that column's degree. All of these are states,
    but for the inputs themselves. A(s) has the finite eigenvalues of T(s).
    """
    n, p, m = order_by_columns(P, r), P.shape[1] - r, P.shape[2] - r
    L0, L1 = np.zeros((2, n + p, n + m), P.dtype)
    lengths = _chain_lengths(P)
    # Each row of T closes one chain, so that a monic T gives A1 = I.
    rows = np.concatenate([np.cumsum(lengths[:r]) - 1, n + np.arange(p)])
    start = 0
    for j, k in enumerate(lengths):
        links = start + np.arange(k - 1)
        chain = start + np.arange(k) if j < r else np.concatenate([[n + j - r], links])
        L1[links, chain[:-1]] = L0[links, chain[1:]] = 1
        L0[rows[:, None], chain] = 0 - P[:k, :, j].T
        if k < len(P):
            L1[rows, chain[-1]] = P[k, :, j]
        start += k if j < r else k - 1
    return SystemPencil(L0, L1, n)


def _by_denominator(fractions: Fractions) -> list[tuple[int, Array, Array]]:
    """The input, the denominator and the column of numerators, for each distinct denominator of each column."""
    blocks = []
    for j, column in enumerate(zip(*fractions, strict=True)):
        sharing: dict[tuple[float, ...], list[int]] = {}
        for i, (numerator, denominator) in enumerate(column):
            if numerator.size:
                sharing.setdefault(tuple(denominator), []).append(i)
        for rows in sharing.values():
            denominator = column[rows[0]][1]
            numerators = np.zeros((len(column), max(len(denominator), *(len(column[i][0]) for i in rows))))
            for i in rows:
                numerators[i, : len(column[i][0])] = column[i][0]
            blocks.append((j, denominator, numerators))
    return blocks


def _block_order(denominator: Array, numerators: Array) -> int:
    degree = numerators.shape[1] - 1
    return degree if len(denominator) > 1 else max(degree - 1, 0)


def order_of_fractions(fractions: Fractions) -> int:
    """The order of the pencil that `from_fractions` gives."""
    return sum(_block_order(*block[1:]) for block in _by_denominator(fractions))


def _division_drowns(denominator: Array, numerators: Array) -> bool:
    """Whether dividing out the gain at infinity would round away slow zeros, as those of (s + 1)^4 / (s + 1e4)^4."""
    size = np.abs(numerators)
    # A coefficient far below its neighbours, as the damping of a notch, hardly counts at any frequency.
    size[:, 1:-1] = np.maximum(size[:, 1:-1], size[:, :-2] ** 0.5 * size[:, 2:] ** 0.5)
    subtracted = np.outer(size[:, -1], np.abs(denominator))
    drowned = (numerators != 0) & (EPS * subtracted > CONVERSION_CHANGE * size)
    # A computed high-pass has rounding of both signs in place of its zero coefficients.
    at_rounding = drowned & (size > LEAST_ROUNDOFF * subtracted) & (size < ROUNDOFF * subtracted)
    is_computed = (at_rounding.sum(axis=1) > 2) & (numerators.min(axis=1) < 0) & (numerators.max(axis=1) > 0)
    return bool(drowned[~is_computed].any())


def from_fractions(fractions: Fractions, discrete: bool) -> SystemPencil:
    """The pencil of a transfer matrix: a companion block for each distinct denominator of a column.

    It is standard if the matrix is proper, as a rule. Improper entries are not divided out, since long division
    cancels; nor are continuous ones whose gain at infinity is so large that it would.
    """
    blocks = _by_denominator(fractions)
    n, p, m = sum(_block_order(*block[1:]) for block in blocks), len(fractions), len(fractions[0])
    L0, L1 = np.zeros((2, n + p, n + m))
    start = 0
    for j, denominator, numerators in blocks:
        k = _block_order(denominator, numerators)
        states, last = start + np.arange(k), start + k - 1
        start += k
        if len(denominator) == 1:
            column = by_columns(numerators.T[:, :, None], 0)
            place = np.ix_(np.r_[states, n : n + p], np.r_[states, n + j])
            L0[place] += column.L0
            L1[place] += column.L1
            continue
        L1[states[:-1], states[:-1]] = L0[states[:-1], states[1:]] = L0[last, n + j] = 1
        if is_proper := len(denominator) == k + 1:
            L1[last, last], L0[last, states] = 1, 0 - denominator[:-1]
        else:
            L0[last, states[: len(denominator)]] = 0 - denominator
        if is_proper and (discrete or not _division_drowns(denominator, numerators)):
            L0[n:, states] = 0 - difference(numerators[:, :-1], np.outer(numerators[:, -1], denominator[:-1]))
            L0[n:, n + j] -= numerators[:, -1]
        else:
            L0[n:, states], L1[n:, last] = 0 - numerators[:, :-1], numerators[:, -1]
    return SystemPencil(L0, L1, n)


def embedded(pencil: SystemPencil, exact: bool = False) -> SystemPencil:
    """A descriptor system with a state for each input that s multiplies, and for each output that holds an s.

    If the coefficients of s are `exact`, the new states are scaled to them, lest a small one pass for noise.
    """
    if pencil.is_descriptor:
        return pencil
    d, (p, m), size = pencil.order, pencil.shape, np.abs(pencil.L1)
    inputs, outputs = np.flatnonzero(size[:, d:].any(axis=0)), np.flatnonzero(size[d:].any(axis=1))
    v, w = d + np.arange(len(inputs)), d + len(inputs) + np.arange(len(outputs))
    n = d + len(v) + len(w)
    v_scale, w_scale = np.ones(m), np.ones(p)
    if exact:
        v_scale = np.exp2(-np.frexp(size[:, d:].max(axis=0))[1].astype(float))
        size[:, d:] *= v_scale
        w_scale = np.exp2(-np.frexp(size[d:].max(axis=1))[1].astype(float))

    L0, L1 = (np.zeros((n + p, n + m), pencil.L0.dtype) for _ in range(2))
    old_rows, old_columns = np.r_[:d, n : n + p], np.r_[:d, n : n + m]
    L0[np.ix_(old_rows, old_columns)] = pencil.L0
    leading = pencil.L1[np.ix_(np.r_[:d, d + outputs], np.r_[:d, d + inputs])]
    leading[:, d:] *= v_scale[inputs]
    leading[d:] *= w_scale[outputs, None]
    L1[np.ix_(np.r_[:d, w], np.r_[:d, v])] = leading
    L0[v, v], L0[v, n + inputs] = 1, -1 / v_scale[inputs]
    L0[w, w], L0[n + outputs, w] = 1, -1 / w_scale[outputs]
    return SystemPencil(L0, L1, n)
