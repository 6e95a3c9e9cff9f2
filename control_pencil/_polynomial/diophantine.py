"""The equation X A + Y B = C, solved row by row with Y of least degree."""

from __future__ import annotations

from functools import cache

import numpy as np

from .._linalg.dense import Array, norm, singular_values
from .._linalg.errors import warn
from .._linalg.thresholds import CONVERSION_CHANGE, EPS, default_tolerance
from .arithmetic import block, column_degrees, convolve, padded, trimmed
from .sizes import Units, equilibration, outlines, rescaled, support, without_roundoff
from .sylvester import least_degree, least_squares, sylvester_matrix
from .thresholds import SOLVED, SUM_ROUNDING


def least_solution(A: Array, B: Array, C: Array) -> tuple[Array, Array] | None:
    """X and Y, or None if no polynomials solve the equation to rounding."""
    p, q = A.shape[1], B.shape[1]
    M = without_roundoff(block([[A], [B], [C]]))
    units = Units.of(M)
    M = units.applied(M)
    sizes, slacks = outlines(M) * support(M), _slacks(M[:, :p])
    rows = [np.zeros((1, 0, p + q))]
    for i in range(C.shape[1]):
        equation = np.r_[: p + q, p + q + i]
        if (row := _least_row(M[:, equation], sizes[:, equation], p, slacks)) is None:
            return None
        rows.append(row)
    Z = block([[row] for row in rows])
    product = convolve(Z, M[:, : p + q])
    right = padded(M[:, p + q :], len(product))
    if (error := float((np.abs(product - right) / outlines(right)).max(initial=0))) > CONVERSION_CHANGE:
        warn(
            f"the two products are so much larger than C that their sum gives it back only to {min(error, 1):.0e}: "
            "A and B nearly share a root, or their degree is too high for coefficients to hold"
        )
    Z = rescaled(Z, -units.frequency, -units.rows[p + q :], units.rows[: p + q])
    return trimmed(Z[:, :, :p]), trimmed(Z[:, :, p:])


def _slacks(A: Array) -> list[int]:
    """By how many powers the top of X A may have to cancel: none if the highest coefficients of A have full rank."""
    degrees = column_degrees(A).clip(0)
    powers = degrees - np.arange(len(A))[:, None, None]
    from_top = np.take_along_axis(A, powers, axis=0) * (powers >= 0)
    most, before = int(degrees.sum()), 0
    for slack in range(most + 1):
        T = sylvester_matrix(from_top, slack, slack + 1)
        # Too much slack costs only time, so the rank is decided generously.
        nullity = len(T) - int(np.count_nonzero(singular_values(T) > np.sqrt(EPS) * norm(T)))
        if nullity == before:
            return sorted({0, slack})
        before = nullity
    # The rows of A are dependent, and the degree of a minor is the only bound.
    return sorted({0, most, *(2**k for k in range(most.bit_length()))})


def _least_row(M: Array, sizes: Array, p: int, slacks: list[int]) -> Array | None:
    """One row of [X Y]. M stacks the p rows of A, then B, then that row of C."""
    A, B, C = (column_degrees(part) for part in (M[:, :p], M[:, p:-1], M[:, -1:]))
    # If B has several rows, a null row of [A; B] can be shorter than Y has to be. By the rounding of the data, a huge
    # multiple of it would pass for a solution.
    noise = default_tolerance(M.size) if M.shape[1] - 1 - p > 1 else EPS

    @cache
    def solution(length: int) -> Array | None:
        """One whose Y has this many coefficients."""
        right = np.maximum(C, np.where(B >= 0, B + length - 1, -1)) if length else C
        degree = (right - A)[(A >= 0) & (right >= 0)].max(initial=-1)
        bounds = (np.repeat([degree + slack, length - 1], [p, M.shape[1] - 1 - p]) for slack in slacks)
        return next((row for degrees in bounds if (row := _row(M, sizes, degrees, noise)) is not None), None)

    longest = np.maximum(A, B).clip(0).sum() + C.max(initial=0) + 1
    length = least_degree(lambda length: solution(length) is not None, 0, longest)
    return None if length is None else solution(length)


def _row(M: Array, sizes: Array, degrees: Array, noise: float) -> Array | None:
    """The row with entries of at most these degrees that combines the other rows of M into its last, if one does."""
    top = degrees.max(initial=0)
    free = np.arange(top + 1)[:, None] <= np.append(degrees, 0)
    # The right side goes last. Scaled with the others, it shows a truncated power series for what it is.
    order = np.argsort(np.nonzero(free)[1], kind="stable")
    T, sizes = (sylvester_matrix(P, top)[free.ravel()][order] for P in (M, sizes))
    rows, columns = equilibration(sizes)
    T = rows[:, None] * T * columns
    x = least_squares(T[:-1], T[-1], noise)
    if norm(x @ T[:-1] - T[-1]) > SOLVED * norm(np.abs(x) @ np.abs(T[:-1]) + np.abs(T[-1])):
        return None
    x[np.abs(x) < SUM_ROUNDING * np.abs(x).max(initial=0)] = 0
    row = np.zeros(free.shape, x.dtype)
    row.T[:-1][free.T[:-1]] = x * rows[:-1] / rows[-1]
    return row[:, None, :-1]
