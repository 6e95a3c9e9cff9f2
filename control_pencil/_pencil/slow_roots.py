"""Roots at 0 that rounding has moved. A polynomial that was made from computed roots ends in rounding, not in zeros.

They are told by the ratios of the roots, and never beside a `PARASITIC` pole. Polynomials have the lowest power first.
"""

from __future__ import annotations

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import CANCELLATION, HALF_THE_DIGITS, PARASITIC, ROUNDOFF
from .linearize import Fractions


def with_exact_roots_at_zero(fractions: Fractions) -> Fractions:
    """The fractions with zeros for those last coefficients; the very same object if there are none.

    Tiny roots in one polynomial alone may be slow modes. They are data unless they look like rounding by themselves.
    """
    counts: dict[bytes, int] = {}
    is_plain = False
    for numerator, denominator in (entry for row in fractions for entry in row if entry[0].size):
        top = largest_root(denominator)
        for P in (numerator, denominator) if top < PARASITIC else ():
            if k := _moved_roots(P, top):
                counts[P.tobytes()] = k
                is_plain |= _is_scattered(P[: k + 1], top) or (P is denominator and _is_no_slow_pole(P[: k + 1], top))
    if not (is_plain or len(counts) > 1):
        return fractions

    def exact(P: Array) -> Array:
        return np.where(np.arange(len(P)) < counts.get(P.tobytes(), 0), 0, P)

    return [[(exact(numerator), exact(denominator)) for numerator, denominator in row] for row in fractions]


def largest_root(P: Array) -> float:
    """Its size, to within a small factor; 0 if there is none."""
    with np.errstate(over="ignore"):
        ratios = np.abs(P[-2::-1] / P[-1])
    return float((ratios ** (1 / np.arange(1, len(P)))).max(initial=0))


def _moved_roots(P: Array, top: float) -> int:
    """How many roots are no further from 0 than the rounding of a root of size `top`, and far from all others."""
    # The ratio of two coefficients is the sum of such roots. Where that is exactly zero, they are an undamped mode.
    sums_are_tiny = (P[:-1] != 0) & (np.abs(P[:-1]) <= ROUNDOFF * top * np.abs(P[1:]))
    for k in reversed((sums_are_tiny.nonzero()[0] + 1).tolist()):
        with np.errstate(all="ignore"):
            ring, powers = np.abs(P[:k] / P[k]), np.arange(k, 0, -1)
            following = np.reciprocal(largest_root(P[k:][::-1]))
            if (ring <= np.minimum(ROUNDOFF * top**powers, HALF_THE_DIGITS * following**powers)).all():
                return k
    return 0


def _is_scattered(ring: Array, top: float) -> bool:
    """Whether these roots are far larger than their sum, as those of a repeated root are that rounding has split."""
    return largest_root(ring) > ROUNDOFF * top


def _is_no_slow_pole(ring: Array, top: float) -> bool:
    """Whether they are unstable, or within the last digits of the fastest pole."""
    return bool((ring * np.sign(ring[-1]) < 0).any()) or largest_root(ring) <= CANCELLATION * top
