"""Unimodular operations on rows that choose, among all bases of the same module, one that is low and plain."""

from __future__ import annotations

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, norm
from .._linalg.rank import RankRevealed
from .arithmetic import row_degrees, trimmed
from .sylvester import least_squares, shifts


def leading_rows(P: Array) -> Array:
    """The highest coefficient of each row."""
    return P[row_degrees(P), np.arange(P.shape[1])]


def row_reduced(P: Array, noise: Array) -> Array:
    """Independent rows, lowered until their highest coefficients are independent by more than the `noise` of each."""
    while True:
        P = P * (np.arange(len(P))[:, None] <= row_degrees(np.abs(P) > noise))[:, :, None]
        order = np.argsort(row_degrees(P), kind="stable")
        P, noise = P[:, order], noise[:, order]
        degrees = row_degrees(P)
        errors = noise[degrees, np.arange(len(degrees))].max(axis=1)
        leading = leading_rows(P) / errors[:, None]
        for i in range(1, len(leading)):
            x = least_squares(leading[:i], leading[i])
            if degrees[0] >= 0 and norm(leading[i] - x @ leading[:i]) <= np.hypot(1, norm(x)):
                break
        else:
            return trimmed(P)
        for j, factor in enumerate(x * errors[i] / errors[:i]):
            powers, lower = slice(degrees[i] - degrees[j], degrees[i] + 1), slice(degrees[j] + 1)
            P[powers, i] -= factor * P[lower, j]
            noise[powers, i] += abs(factor) * noise[lower, j]
        P[degrees[i], i] = 0


def echelon_form(P: Array, candidates: int) -> tuple[Array, Array]:
    """Row reduced P, with a monic entry in each row, and as many exact zeros as the choice of a basis allows.

    The monic entries are among the first `candidates` columns, whose highest coefficients must have full rank, and
    come in the order of the rows; their columns are returned too. Every pivot is the largest at hand, so nothing grows.
    """
    P = P[:, np.argsort(row_degrees(P), kind="stable")]
    degrees, monic = row_degrees(P), np.zeros(0, int)
    for degree in np.unique(degrees):
        group, done = degrees == degree, degrees < degree
        rows = P[: degree + 1, group].transpose(1, 0, 2).reshape(group.sum(), -1)
        top = degree * P.shape[2]
        if done.any():
            lower = shifts(P[:, done], degree)
            lower /= np.abs(lower).max(axis=1, keepdims=True)
            below = lower[~lower[:, top:].any(axis=1)]
            pivots = np.append(top + monic, RankRevealed(below, 0.0).pivot_columns)
            rows -= LU(lower[:, pivots]).divide(rows[:, pivots]) @ lower
            rows[:, pivots] = 0
        pivots = la.qr(rows[:, top : top + candidates], mode="r", pivoting=True)[1][: len(rows)]
        rows = LU(rows[:, top + pivots]).solve(rows)
        rows[:, top + pivots] = np.eye(len(rows))
        P[: degree + 1, group] = rows.reshape(len(rows), degree + 1, -1).transpose(1, 0, 2)
        monic = np.append(monic, pivots)
    return P[:, np.argsort(monic)], np.sort(monic)
