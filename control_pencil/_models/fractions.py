"""Any model as a matrix of fractions in lowest terms. Polynomials are arrays of coefficients, lowest power first."""

from __future__ import annotations

from functools import partial
from typing import Any

import control as ct
import numpy as np

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import COEFFICIENT_MISFIT, EPS
from .._pencil.linearize import from_fractions
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .._structure import structure_of
from .._structure.coefficients import Fraction, from_roots, logarithm, without_factor, without_power_of_s
from .._structure.response import Response
from .adapters import as_model, fractions_of, pencil_of
from .despite_dust import despite_dust
from .polynomial import PolynomialMatrix
from .signals import labels_of

# Coefficients are checked this far from each pole, relative to its size: on a lightly damped resonance, that is.
_BESIDE_POLE = 1e-2


def to_transfer_function(
    model: Any, tol: float | None = None, method: str = "auto", *, normalize: bool = True, name: str = "sys"
) -> ct.TransferFunction:
    """Each entry in lowest terms over a monic denominator; errors call the argument `name`.

    Without `normalize`, the entries of a TransferFunction from which nothing cancels keep their coefficients.
    """
    model = as_model(model, name)
    if not (model.ninputs and model.noutputs):
        raise ValueError(f"{name} has no inputs or no outputs, which a TransferFunction cannot express")
    discrete = ct.isdtime(model, strict=True)
    fractions = fractions_of(model, name) if isinstance(model, ct.TransferFunction) else None
    if fractions is None and not pencil_of(model, name).is_real:
        raise ValueError(f"{name} is complex, which a TransferFunction does not support; keep it in descriptor form")
    pencil = pencil_of(model, name) if fractions is None else None

    def entry(i: int, j: int) -> Fraction:
        label = name if model.issiso() else f"{name}[{i}, {j}]"
        if isinstance(model, PolynomialMatrix):
            return model.coeffs[::-1, i, j], np.ones(1)
        if pencil is not None:
            return _checked_fraction_of(_channel(pencil, i, j), tol, method, discrete, label)
        assert fractions is not None
        reduced = lowest_terms(fractions[i][j], tol, method, discrete, label)
        if reduced is fractions[i][j] and not normalize:
            return model.num_array[i, j][::-1], model.den_array[i, j][::-1]
        return reduced

    entries = [[entry(i, j) for j in range(model.ninputs)] for i in range(model.noutputs)]
    numerators, denominators = ([[_descending(pair[k]) for pair in row] for row in entries] for k in (0, 1))
    return ct.TransferFunction(numerators, denominators, **labels_of(model))


def lowest_terms(fraction: Fraction, tol: float | None, method: str, discrete: bool, label: str) -> Fraction:
    """A fraction with a monic denominator, without its common factor; the very same object if it has none."""
    numerator, denominator = fraction
    if not numerator.size:
        return fraction if len(denominator) == 1 else (numerator, np.ones(1))
    fraction = without_power_of_s(fraction)
    if min(map(len, fraction)) == 1:
        return fraction
    outcome = _minimal.strongly_minimal_pencil(from_fractions([[fraction]]), tol=tol, method=method, discrete=discrete)
    removed = np.concatenate([outcome.uncontrollable, outcome.unobservable])
    common = removed[np.isfinite(removed)]
    if not len(common):
        return fraction
    # Rounding can make an eigenvalue at infinity finite, but never small.
    kept = outcome.kept[np.argsort(np.abs(outcome.kept))][: len(fraction[1]) - 1 - len(common)]
    reduced = None
    if len(common) + len(kept) == len(fraction[1]) - 1:
        reduced = without_factor(fraction, common, kept, tol or 0.0, discrete)
    if reduced is None:
        warn(
            f"{label} seems to have a common factor of degree {len(common)}, but cancelling it would change the "
            "response, so it was kept; a larger tol allows a larger change"
        )
    return reduced or fraction


def _descending(coefficients: Array) -> Array:
    return coefficients[::-1].copy() if coefficients.size else np.zeros(1)


def _channel(pencil: SystemPencil, i: int, j: int) -> SystemPencil:
    n = pencil.order
    kept = np.ix_(np.r_[:n, n + i], np.r_[:n, n + j])
    return SystemPencil(pencil.L0[kept], pencil.L1[kept], n)


def _checked_fraction_of(pencil: SystemPencil, tol: float | None, method: str, discrete: bool, label: str) -> Fraction:
    convert = partial(_fraction_of, tol=tol, method=method, discrete=discrete, label=label)
    if_spoiled = (
        f"the fraction does not have the response of {label}, whose entries span more than double precision; set "
        "those that are only rounding to zero, or keep its states"
    )
    return despite_dust(pencil, convert, _value_of, label, tol, if_spoiled)


def _value_of(fraction: Fraction, s: complex) -> Array:
    if not fraction[0].any():
        return np.zeros((1, 1))
    numerator, denominator = (logarithm(coefficients, np.array([s]))[0] for coefficients in fraction)
    return np.exp(numerator - denominator)[None]


def _fraction_of(pencil: SystemPencil, tol: float | None, method: str, discrete: bool, label: str) -> Fraction:
    """The fraction of one channel, from its poles and zeros, whose numbers `structure_of` has checked."""
    found = structure_of(pencil, tol, discrete, method)
    if not found.normal_rank:
        return np.zeros(1), np.ones(1)
    zeros, poles = found.finite_zeros, found.finite_poles
    with np.errstate(all="ignore"):
        gain = _gain(pencil, zeros, poles, found.points)
        numerator, denominator = gain * from_roots(zeros), from_roots(poles)
    for coefficients, roots in ((numerator, zeros), (denominator, poles)):
        if not np.isfinite(coefficients).all() or not coefficients[np.count_nonzero(roots == 0)]:
            raise ValueError(f"the coefficients of {label} are beyond the range of double precision; keep its states")
    error = max(_coefficient_error(numerator, zeros, discrete), _coefficient_error(denominator, poles, discrete))
    if error > max(COEFFICIENT_MISFIT, tol or 0.0):
        warn(
            f"polynomials of degree {max(len(zeros), len(poles))} cannot hold {label}: rounding their coefficients "
            f"changes the response by up to {min(error, 1):.0e}, relatively; keep its states"
        )
    return numerator, denominator


def _gain(pencil: SystemPencil, zeros: Array, poles: Array, points: list[complex]) -> float:
    """The leading coefficient, from the response at that one of the points where it is known best."""
    scaling = balance(pencil)
    log_value = Response.of(scaling.pencil, EPS).log_determinant(None, None)
    s = min(points, key=lambda s: log_value(s / scaling.frequency)[1])
    log_gain = log_value(s / scaling.frequency)[0] + np.log(s - poles).sum() - np.log(s - zeros).sum()
    return float(np.exp(log_gain).real / scaling.rows[-1] / scaling.columns[-1])


def _coefficient_error(coefficients: Array, roots: Array, discrete: bool) -> float:
    """The relative error that rounded coefficients cause on the frequency axis, beside each root."""
    roots = roots[roots != 0]
    if discrete:
        angles = np.maximum(np.abs(np.log(roots)), _BESIDE_POLE).clip(max=np.pi)
        s = np.exp((1j + _BESIDE_POLE) * angles)
    else:
        s = (1j + _BESIDE_POLE) * np.abs(roots)
    return float(EPS * logarithm(coefficients, s)[1].max(initial=0))
