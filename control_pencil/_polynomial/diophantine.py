"""The equation X A + Y B = C, solved row by row with Y of least degree."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._linalg.dense import Array, norm, singular_values
from .._linalg.errors import warn
from .._linalg.thresholds import CONVERSION_CHANGE, EPS, SIGNIFICANT
from .arithmetic import block, column_degrees, convolve, padded, trimmed
from .sizes import Units, equilibration, outlines, rescaled, support
from .sylvester import least_squares, sylvester_matrix
from .thresholds import SOLVED


def least_solution(A: Array, B: Array, C: Array) -> tuple[Array, Array] | None:
    """X and Y, or None if no polynomials solve the equation to rounding."""
    p, q = A.shape[1], B.shape[1]
    M = trimmed(block([[A], [B], [C]]))
    units = Units.of(M)
    M = units.applied(M)
    sizes, slacks = outlines(M) * support(M), _slacks(M[:, :p])
    rows = [np.zeros((1, 1, p + q), M.dtype) for _ in range(C.shape[1])]
    for i in np.flatnonzero(C.any(axis=(0, 2))):
        equation = np.r_[: p + q, p + q + i]
        tries = (
            _row(M[:, equation], sizes[:, equation], bounds) for bounds in _degree_bounds(M[:, equation], p, slacks)
        )
        row = next((row for row in tries if row is not None), None)
        if row is None:
            return None
        rows[i] = row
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
        nullity = len(T) - int(np.count_nonzero(singular_values(T) > np.sqrt(EPS) * norm(T)))
        if nullity == before:
            return sorted({0, slack})
        before = nullity
    # The rows of A are dependent, and the degree of a minor is the only bound.
    return sorted({0, most, *(2**k for k in range(most.bit_length()))})


def _degree_bounds(M: Array, p: int, slacks: list[int]) -> Iterator[Array]:
    """The degrees to try for the entries of [X Y], rising. M stacks the p rows of A, then B, then one row of C."""
    A, B, C = (column_degrees(part) for part in (M[:, :p], M[:, p:-1], M[:, -1:]))
    counts = p, M.shape[1] - 1 - p
    for y in range(-1, np.maximum(A, B).clip(0).sum() + C.max() + 1):
        right = np.maximum(C, np.where(min(y, 0) + B.clip(max=0) < 0, -1, y + B))
        x = (right - A)[(A >= 0) & (right >= 0)].max(initial=-1)
        yield from (np.repeat([x + slack, y], counts) for slack in slacks)


def _row(M: Array, sizes: Array, bounds: Array) -> Array | None:
    """The row with entries of at most these degrees that combines the other rows of M into its last, if one does."""
    top = bounds.max(initial=0)
    free = np.arange(top + 1)[:, None] <= np.append(bounds, 0)
    # The right side goes last. Scaled with the others, it shows a truncated power series for what it is.
    order = np.argsort(np.nonzero(free)[1], kind="stable")
    T, sizes = (sylvester_matrix(P, top)[free.ravel()][order] for P in (M, sizes))
    rows, columns = equilibration(sizes)
    T = rows[:, None] * T * columns
    x = least_squares(T[:-1], T[-1])
    if norm(x @ T[:-1] - T[-1]) > SOLVED * norm(np.abs(x) @ np.abs(T[:-1]) + np.abs(T[-1])):
        return None
    x[np.abs(x) < SIGNIFICANT * EPS * np.abs(x).max(initial=0)] = 0
    row = np.zeros(free.shape, x.dtype)
    row.T[:-1][free.T[:-1]] = x * rows[:-1] / rows[-1]
    return row[:, None, :-1]
