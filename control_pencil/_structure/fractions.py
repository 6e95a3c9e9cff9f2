"""One channel as a fraction in lowest terms over a monic denominator, checked against the response that was given."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import EPS
from .._pencil.compare import points_in_own_units, same_response
from .._pencil.linearize import from_fractions
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import as_read
from .._pencil.scaling import balance
from .coefficients import Fraction, from_roots, without_factor, without_power_of_s
from .determinant import Determinant, TransferMatrix
from .rational import structure_of


def lowest_terms(fraction: Fraction, tol: float | None, method: str, discrete: bool, label: str) -> Fraction:
    """A fraction with a monic denominator, without its common factor; the very same object if it has none."""
    numerator, denominator = fraction
    if not numerator.size:
        return fraction if len(denominator) == 1 else (numerator, np.ones(1))
    fraction = without_power_of_s(fraction)
    if min(map(len, fraction)) == 1:
        return fraction
    pencil, refused = from_fractions([[fraction]], discrete), [0]

    @cache
    def cancelled(outcome: _minimal.Outcome) -> Fraction | None:
        """The fraction without the removed roots; None if its coefficients do not hold the response."""
        removed = outcome.removed.eigenvalues
        if not (common := removed[np.isfinite(removed)]).size:
            return fraction
        # Rounding can make an eigenvalue at infinity finite, but never small. So the smallest poles come first.
        kept = outcome.kept[np.argsort(np.abs(outcome.kept))][: len(fraction[1]) - 1 - len(common)]
        reduced = without_factor(fraction, common, kept)
        if reduced and _holds(pencil, reduced, np.concatenate([common, kept]), discrete, tol):
            return reduced
        refused.append(len(common))
        return None

    outcome = _minimal.strongly_minimal_pencil(pencil, tol=tol, method=method, discrete=discrete, accepts=cancelled)
    result = cancelled(outcome) or fraction
    if max(refused) > len(fraction[1]) - len(result[1]):
        warn(
            f"{label} seems to have a common factor of degree {max(refused)}, but cancelling it would change the "
            f"response, so {'it' if result is fraction else 'a part'} was kept; a larger tol allows a larger change"
        )
    return result


def fraction_of(
    pencil: SystemPencil, output: int, input: int, tol: float | None, method: str, discrete: bool, label: str
) -> Fraction:
    """That of one channel of a real pencil, from its poles and zeros."""
    n = pencil.order
    kept = np.ix_(np.r_[:n, n + output], np.r_[:n, n + input])
    channel = as_read(SystemPencil(pencil.L0[kept], pencil.L1[kept], n), discrete, tol)
    found = structure_of(channel, tol, discrete, method)
    if not found.normal_rank:
        return np.zeros(1), np.ones(1)
    zeros, poles = found.finite_zeros, found.finite_poles
    with np.errstate(all="ignore"):
        fraction = leading_coefficient(channel, zeros, poles).real * from_roots(zeros), from_roots(poles)
    for coefficients, roots in zip(fraction, (zeros, poles), strict=True):
        if not np.isfinite(coefficients).all() or not coefficients[np.count_nonzero(roots == 0)]:
            raise ValueError(f"the coefficients of {label} are beyond the range of double precision; keep its states")
    if not _holds(channel, fraction, np.append(poles, zeros), discrete, tol):
        warn(
            f"polynomials of degree {max(len(zeros), len(poles))} cannot hold the response of {label} at the "
            "frequencies of its poles and zeros; keep its states"
        )
    return fraction


def leading_coefficient(pencil: SystemPencil, zeros: Array, poles: Array) -> complex:
    """That of det R as a fraction of monic polynomials with these roots, from the value that is known best."""
    scaling, n = balance(pencil), pencil.order
    zeros, poles = zeros / scaling.frequency, poles / scaling.frequency
    determinant = Determinant(TransferMatrix.of(scaling.pencil, EPS).log_determinant, poles, ())
    points = [point.s / scaling.frequency for point in points_in_own_units(pencil)]
    gains, errors = determinant.gains(zeros, points or determinant.probes(zeros))
    signals = np.log([scaling.rows[n:], scaling.columns[n:]]).sum()
    return complex(np.exp(gains[errors.argmin()] + (len(poles) - len(zeros)) * np.log(scaling.frequency) - signals))


def _holds(given: SystemPencil, fraction: Fraction, roots: Array, discrete: bool, tol: float | None) -> bool:
    """Whether the fraction has the given response when it is evaluated as python-control does, by Horner's rule."""

    def response(s: Array) -> Array:
        return (polyval(s, fraction[0]) / polyval(s, fraction[1]))[:, None, None]

    return same_response(given, response, roots, discrete=discrete, tol=tol)
