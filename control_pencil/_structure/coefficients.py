"""Real polynomials, lowest power first: from their roots, and divided by a common factor."""

from __future__ import annotations

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, norm
from .._linalg.thresholds import CANCELLATION, EPS
from .._pencil.slow_roots import with_exact_roots_at_zero

Fraction = tuple[Array, Array]

# Gauss-Newton starts from roots that are nearly right, and converges quadratically.
_STEPS = 6


def from_roots(roots: Array, real: bool = True) -> Array:
    """The monic polynomial with these roots, which come in conjugate pairs if it is `real`.

    Each factor is the one farthest from those before it (Leja's order), so that no partial product grows and cancels.
    """
    coefficients, rest = np.ones(1, complex), np.asarray(roots, complex)
    remoteness = np.abs(rest)
    with np.errstate(all="ignore"):
        while len(rest):
            k = remoteness.argmax()
            coefficients = np.convolve(coefficients, [-rest[k], 1])
            remoteness = np.delete(remoteness + np.log(np.abs(rest - rest[k]) + EPS * abs(rest[k])), k)
            rest = np.delete(rest, k)
    return _without_rounding(coefficients.real if real else coefficients)


def without_power_of_s(fraction: Fraction) -> Fraction:
    """The fraction without the roots at 0 that both its parts have; the very same object if there are none."""
    numerator, denominator = with_exact_roots_at_zero([[fraction]])[0][0]
    shared = min(np.flatnonzero(numerator)[0], np.flatnonzero(denominator)[0])
    return (numerator[shared:], denominator[shared:]) if shared else fraction


def envelope(coefficients: Array) -> Array:
    """How large each coefficient could be without ever being the largest term: the Newton polygon."""
    hull: list[int] = []
    logs = np.log(np.abs(coefficients), where=coefficients != 0, out=np.zeros(len(coefficients)))
    for k in np.flatnonzero(coefficients).tolist():
        while len(hull) > 1 and (logs[hull[-1]] - logs[hull[-2]]) * (k - hull[-1]) <= (logs[k] - logs[hull[-1]]) * (
            hull[-1] - hull[-2]
        ):
            hull.pop()
        hull.append(k)
    return np.exp(np.interp(np.arange(len(logs)), hull, logs[hull], left=-np.inf))


def _without_rounding(coefficients: Array) -> Array:
    """With zeros for the coefficients that never show in a value."""
    if not (np.isfinite(coefficients).all() and coefficients.any()):
        return coefficients
    return np.where(np.abs(coefficients) > CANCELLATION * envelope(coefficients), coefficients, 0.0)


def without_factor(fraction: Fraction, common: Array, kept: Array) -> Fraction | None:
    """The nearest fraction that lacks the `common` roots and has the poles `kept`, if there is one.

    Gauss-Newton solves factor * (numerator, denominator) = fraction, each coefficient weighted by its envelope. The
    roots only start the search, so multiple ones may be scattered.
    """
    if (k := len(common)) >= len(fraction[0]) or k + len(kept) != len(fraction[1]) - 1:
        return None
    factor, denominator = from_roots(common), from_roots(kept)
    # Roots that are exactly zero stay so; they are set aside, since their coefficients have no size to be weighted by.
    shifts = [min(int(np.flatnonzero(c)[0]), len(c) - k - 1) for c in fraction]
    n, d = (c[shift:] for c, shift in zip(fraction, shifts, strict=True))
    sizes = np.concatenate([envelope(n), envelope(d)])
    target, denominator = np.concatenate([n, d]), denominator[shifts[1] :]
    numerator = _least_squares(la.convolution_matrix(factor, len(n) - k), n, sizes[: len(n)])
    best, least = (numerator, denominator), np.inf
    for _ in range(_STEPS):
        products = [np.convolve(factor.astype(np.longdouble), c) for c in (numerator, denominator)]
        residual = (target - np.concatenate(products)).astype(float)
        if not np.isfinite(residual).all() or not residual.any():
            best = best if residual.any() else (numerator, denominator)
            break
        if norm(residual / sizes) < least:
            best, least = (numerator, denominator), norm(residual / sizes)
        by_factor = np.vstack([la.convolution_matrix(c, k + 1)[:, :-1] for c in (numerator, denominator)])
        by_rest = la.block_diag(*(la.convolution_matrix(factor, len(c)) for c in (numerator, denominator)))
        step = np.append(_least_squares(np.hstack([by_factor, by_rest[:, :-1]]), residual, sizes), 0)
        factor = factor + np.append(step[:k], 0)
        numerator, denominator = numerator + step[k : len(n)], denominator + step[len(n) :]
    if not (np.isfinite(np.concatenate(best)).all() and best[0][-1]):
        return None
    numerator, denominator = (np.pad(_without_rounding(c), (z, 0)) for c, z in zip(best, shifts, strict=True))
    return numerator, denominator


def _least_squares(M: Array, right: Array, sizes: Array) -> Array:
    with np.errstate(all="ignore"):
        M = M / sizes[:, None]
        columns = np.abs(M).max(axis=0)
        M, right = M / columns, right / sizes
    if not (np.isfinite(M).all() and np.isfinite(right).all()):
        return np.full(M.shape[1], np.nan)
    return la.lstsq(M, right, lapack_driver="gelsy", check_finite=False)[0] / columns
