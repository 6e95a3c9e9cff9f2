"""The greatest common right divisor of the rows of a polynomial matrix.

M = U G, where U has full column rank at every s. So a minimal basis of the range of M will do for U, and that is the
null space of its left null space. Rank decisions propose such a basis, and the fit of U G to M decides.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._linalg.dense import Array, norm, singular_values
from .._linalg.errors import warn
from .._linalg.thresholds import EPS, SIGNIFICANT, default_tolerance
from .._pencil.evaluate import evaluate_polynomial
from .._structure.singular import generic
from .arithmetic import column_degrees, row_degrees, transposed, trimmed
from .echelon import echelon_form, row_reduced
from .product import Target
from .sizes import Units, noise_at_start, outlines, rescaled, support, without_roundoff
from .sylvester import LeftNullSpace

_ON_CIRCLE = np.exp([0.7j, 1.9j, 4.3j])


def right_divisor(M: Array, tol: float | None) -> tuple[Array, Array] | None:
    """U and G, or None if rounding hides whether there is a divisor.

    G is row reduced, with as many rows as the normal rank, and is the identity if it could be.
    """
    (p, m), given, M = M.shape[1:], M, without_roundoff(M)
    if not M.any():
        return np.zeros((1, p, 1)), np.zeros((1, 1, m))
    units = Units.of(M)
    target = _target(units.applied(M), tol, 2.0**-units.frequency)
    if (G := _greatest(target)) is None:
        return None
    if G.shape == (1, m, m):
        return given, np.eye(m)[None]
    G, monic = echelon_form(G, m)
    U = target.left_factor(G, _cofactor_degrees(M, G))
    target = target.as_product(U, G)
    G = target.cleaned(U, G)
    U = target.left_factor(G, _cofactor_degrees(M, G))
    if (misfit := target.misfit(U, G)) > SIGNIFICANT * target.tol:
        warn(f"the coefficients of the divisor and its cofactors give back the polynomials only to {misfit:.0e}")
    U = transposed(target.transposed().cleaned(transposed(G), transposed(U)))
    # These exponents keep the monic entries monic.
    inner = units.frequency * row_degrees(G) + units.columns[monic]
    return rescaled(U, -units.frequency, -units.rows, -inner), rescaled(G, -units.frequency, inner, -units.columns)


def _target(M: Array, tol: float | None, callers_unit: float) -> Target:
    sizes, least = outlines(M), default_tolerance(M.size)
    if tol is None or tol <= least:
        return Target(M, sizes, least)
    # Measured data have errors in proportion to their largest coefficients. Yet a small one keeps half its digits,
    # unless it is only the noise on a root at zero.
    rows = np.abs(M).max(axis=2, keepdims=True)
    is_noise = np.arange(len(M))[:, None] < [noise_at_start(row, tol, callers_unit) for row in rows[:, :, 0].T]
    raised = np.where(is_noise[:, :, None], SIGNIFICANT * rows / tol, np.minimum(sizes / tol**0.5, rows.max(axis=0)))
    return Target(M, np.maximum(sizes, raised), tol)


def _greatest(target: Target) -> Array | None:
    """The divisor of the first proposal that fits, row reduced; the identity if none does.

    A proposal that drops nothing but rounding ought to fit. If it does not, nothing is known.
    """
    least_dropped = np.inf
    for basis, dropped in _left_null_spaces(target):
        for U in _duals(*basis, target.tol):
            if (G := _divisor_beside(target, U)) is not None:
                return G
        least_dropped = min(least_dropped, dropped)
    return np.eye(target.M.shape[2])[None] if least_dropped > EPS else None


def _left_null_spaces(target: Target) -> Iterator[tuple[tuple[Array, Array], float]]:
    """Proposals, those for the greatest divisor first, each with the singular value that it drops."""
    M, (p, m) = target.M, target.M.shape[1:]
    sizes = target.sizes * support(M)
    on_circle = evaluate_polynomial(M, 0, _ON_CIRCLE)
    ranks = (int((singular_values(value) > target.tol * norm(sizes.sum(axis=0))).sum()) for value in on_circle)
    left = LeftNullSpace(M, sizes)
    for rank in range(max(1, *ranks), min(p, m) + 1):
        for indices, dropped in left.readings(p - rank, target.tol):
            if rank == m and sum(indices) >= column_degrees(M).sum():
                return
            yield left.basis(indices), dropped


def _duals(L: Array, sizes: Array, tol: float) -> Iterator[Array]:
    """Bases of the right null space of the minimal basis L. Their degrees have the same sum as those of L."""
    if L.shape[1:] == (1, 2):
        yield transposed(L[:, :, ::-1] * [1, -1])
        return
    right = LeftNullSpace(transposed(L), transposed(sizes))
    # L has lost digits, and half of them are allowed for.
    for degrees, _ in right.readings(L.shape[2] - L.shape[1], tol**0.5):
        if sum(degrees) == row_degrees(L).sum():
            yield transposed(right.basis(degrees)[0])


def _divisor_beside(target: Target, U: Array) -> Array | None:
    """The row reduced divisor that fits with a cofactor like the column reduced U, if one does."""
    degrees = column_degrees(target.M) - column_degrees(U)[:, None]
    if degrees.max(axis=1).min() < 0:
        return None
    G = transposed(target.transposed().left_factor(transposed(U), degrees.T))
    if (found := target.fitted(G, degrees, np.tile(column_degrees(U), (U.shape[1], 1)))) is None:
        return None
    # How far errors have grown in G is not known. Rows that are not yet reduced fail to fit, so we start low. The last
    # level is for exact data, whose small coefficients the tolerance would drown.
    for growth in (*np.arange(0.5, max(-np.log10(target.tol), 1), 2), -1.5):
        G = row_reduced(found[1], 10**growth * target.noise(*found)) if U.shape[2] > 1 else found[1]
        degrees = np.tile(row_degrees(G)[:, None], G.shape[2])
        reduced = degrees.min() >= 0 and target.fitted(G, degrees, _cofactor_degrees(target.M, G))
        if reduced and _have_the_same_roots(found[1], reduced[1]):
            return trimmed(reduced[1])
    return None


def _have_the_same_roots(G: Array, H: Array) -> bool:
    """Whether their minors are in proportion, to a digit. Rows that were lowered too far fit too, but lose roots."""
    mixing = generic(G.shape[2], G.shape[1], 0)
    first, second = (np.linalg.det(evaluate_polynomial(P, 0, _ON_CIRCLE) @ mixing) for P in (G, H))
    return np.allclose(first * second[0], second * first[0], rtol=1 / SIGNIFICANT, atol=0)


def _cofactor_degrees(M: Array, G: Array) -> Array:
    """Those that the entries of U can have, if G is row reduced."""
    return row_degrees(M)[:, None] - row_degrees(G)
