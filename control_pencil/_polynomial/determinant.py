"""The determinant of a polynomial matrix, from its values on circles.

The values on one circle give only those coefficients well that are large there. So each comes from the circle on
which its error is least, and is zero if it is no larger than that error.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from .._linalg.dense import Array
from .._linalg.determinant import log_determinant_and_inverse, log_determinant_error
from .._pencil.evaluate import evaluate_polynomial
from .arithmetic import column_degrees, is_whole, row_degrees, trimmed
from .sizes import Units, rescaled
from .thresholds import SUM_ROUNDING

# Exact arithmetic costs the seventh power of the number of rows: under a second up to here, at ordinary degrees.
_MOST_EXACT_ROWS = 16


def determinant(P: Array) -> Array:
    """As a 1 by 1 matrix."""
    n = P.shape[1]
    if n < 2:
        return trimmed(P) if n else np.ones((1, 1, 1))
    if n <= _MOST_EXACT_ROWS and is_whole(P) and not P.imag.any():
        return _exact(P.real)
    units = Units.of(P)
    scaled = trimmed(units.applied(P))
    powers = np.arange(min(row_degrees(P).clip(0).sum(), column_degrees(P).clip(0).sum()) + 1)
    radii = _best_radii(scaled, powers)
    coefficients, errors = np.zeros(len(powers), complex), np.zeros(len(powers))
    for radius in np.unique(radii):
        logs, log_errors = _on_circle(scaled, radius, np.exp(2j * np.pi * (powers + 0.25) / len(powers)))
        if np.isfinite(top := log_errors.max()):
            here = radii == radius
            errors[here] = top - np.log(2) * radius * powers[here]
            transform = np.fft.fft(np.exp(logs - top)) * np.exp(-0.5j * np.pi * powers / len(powers)) / len(powers)
            coefficients[here] = transform[here]
    # The coefficients are now in units of their errors.
    coefficients.real[np.abs(coefficients.real) < 1] = coefficients.imag[np.abs(coefficients.imag) < 1] = 0
    exponents = errors / np.log(2) - units.frequency * powers - units.rows.sum() - units.columns.sum()
    coefficients = (coefficients if np.iscomplexobj(P) else coefficients.real) * np.exp2(exponents % 1)
    found = rescaled(coefficients[None, :, None], 0, np.floor(exponents), 0).reshape(-1, 1, 1)
    return trimmed(np.round(found) + 0 if is_whole(P) else found)


def _exact(P: Array) -> Array:
    """Bareiss's elimination, in integers, at an s so large that the coefficients are the digits of the result."""
    whole = np.vectorize(int, otypes=[object])(P)
    base = 2 * math.prod(np.abs(whole).sum(axis=(0, 2))) + 2
    M: Array = reduce(lambda M, coefficient: M * base + coefficient, whole[::-1])
    sign, value = 1, 1
    while len(M) and value:
        k = int((M[:, 0] != 0).argmax())
        rest, sign = np.delete(M, k, axis=0), sign * (-1) ** k
        M, value = (M[k, 0] * rest[:, 1:] - np.outer(rest[:, 0], M[k, 1:])) // value, M[k, 0]
    digits: list[int] = []
    while value or not digits:
        value, digit = divmod(value + base // 2, base)
        digits.append(sign * (digit - base // 2))
    return np.array(digits, float)[:, None, None]


def _best_radii(P: Array, powers: Array) -> Array:
    """For each power, a binary exponent. Beyond the range of the coefficients, no circle differs from the last."""
    sizes = np.log2(np.abs(P[P != 0]))
    reach = int(sizes.max(initial=0) - sizes.min(initial=0) + np.log2(len(powers))) + 2
    radii = np.arange(-reach, reach + 1)
    log_errors = np.array([_on_circle(P, radius, np.exp([0.7j, 2.3j]))[1].max() for radius in radii.tolist()])
    log_errors[np.isinf(log_errors)] = np.inf
    # The small penalty keeps to few circles where many would do alike.
    return radii[(log_errors + np.log(2) * (0.1 * np.abs(radii) - powers[:, None] * radii)).argmin(axis=1)]


def _on_circle(P: Array, radius: int, points: Array) -> tuple[Array, Array]:
    """The logarithms of the determinant at 2^radius times the points, and of its errors; -inf where it is singular."""
    with np.errstate(divide="ignore"):
        exponents = np.log2(np.abs(P)) + radius * np.arange(len(P))[:, None, None]
    rows = np.nan_to_num(np.floor(exponents.max(axis=(0, 2))), neginf=0)[:, None]
    columns = np.nan_to_num(np.floor((exponents - rows).max(axis=(0, 1))), neginf=0)
    shifts = radius * np.arange(len(P))[:, None, None] - rows - columns
    P = np.where(P == 0, 0, P * np.exp2(shifts.clip(max=1000)))
    found = np.full((2, len(points)), -np.inf, complex)
    for k, M in enumerate(evaluate_polynomial(P, 0, points)):
        value, inverse = log_determinant_and_inverse(M)
        if inverse is not None:
            error = log_determinant_error(M, inverse, SUM_ROUNDING * np.abs(P).sum(axis=0))
            found[:, k] = value, value.real + np.log(error + SUM_ROUNDING)
    found += np.log(2) * (rows.sum() + columns.sum())
    return found[0], found[1].real
