"""Dust is set to zero before a reduction, where that is plainly what it is.

Beside an integrator it decides the slowest modes, so that no later test of the response could let it go.
"""

from __future__ import annotations

import numpy as np

from .._linalg.dense import LU, eigenvalues_of
from .._linalg.thresholds import (
    COMPUTED_INTEGRATOR,
    EVALUATION_NOISE,
    OWN_UNITS_CHANGE,
    RESPONSE_CHANGE,
    ROLL_OFF_PEAK,
    rank_tolerance,
)
from .._pencil.dust import shows_rounding, stands_apart, swept
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .standard_form import FinitePart, is_regular
from .verification.own_units import UNIT_POINT, own_points
from .verification.points import Points
from .verification.response import responses, sensitivity_at


def without_plain_dust(given: SystemPencil, discrete: bool, inexact: bool) -> SystemPencil | None:
    """The swept pencil, if the tiny entries hardly show in the response near the other modes, and look like rounding.

    They do if the model shows rounding. Otherwise A1 must hold none of them, as a parasitic pole would be lost; and
    they must hardly move an integrator, unless the caller has said that the data are `inexact`.
    """
    if not ((clean := swept(given)) and stands_apart(given)):
        return None
    if not ((evident := shows_rounding(given)) or np.array_equal(given.A1, clean.A1)):
        return None
    scaling = balance(clean, discrete=discrete)
    if not is_regular(scaled := scaling.pencil):
        return None
    points = Points(scaled, 1 / scaling.frequency if discrete else None)
    try:
        part = FinitePart(scaled, rank_tolerance(scaled.order))
        points.watch(spectrum := part.eigenvalues(eigenvalues_of(part.F)))
    except np.linalg.LinAlgError:
        return None
    fastest = scaling.frequency * np.abs(spectrum).max(where=np.isfinite(spectrum), initial=0)
    if not (evident or inexact or _moves_no_integrator(given, clean, float(discrete), fastest)):
        return None
    where = [point.s * scaling.frequency for point in points.chosen if point.binding]
    # If extreme units made the entries tiny, the swept model may have no modes left where the given one has them.
    unit = min(balance(given, discrete=discrete).frequency, scaling.frequency)
    return clean if _agree(given, clean, [*where, unit * UNIT_POINT, *own_points(given)]) else None


def _moves_no_integrator(given: SystemPencil, clean: SystemPencil, origin: float, fastest: float) -> bool:
    """Whether the dust moves integrators by no more than the rounding of the fastest mode, as computing them does.

    That far from zero frequency, it then changes det A(s) by less than its size.
    """
    factored = LU((origin + 1j * COMPUTED_INTEGRATOR * fastest) * clean.A1 - clean.A0)
    with np.errstate(all="ignore"):
        return not factored.singular and bool((np.abs(factored.solve(given.A0 - clean.A0).diagonal()) <= 1).all())


def _agree(given: SystemPencil, clean: SystemPencil, points: list[complex]) -> bool:
    """A channel that only dust makes may go, but not a whole input or output, which could owe its size to its unit."""
    with np.errstate(all="ignore"):
        expected, found = responses(given, points), responses(clean, points)
        size = np.abs(expected)
        peak = size.max(axis=0, where=np.isfinite(size), initial=0)
        floor = np.minimum(peak.max(axis=1, keepdims=True, initial=0), peak.max(axis=0, initial=0))
        excesses = np.abs(found - expected) - OWN_UNITS_CHANGE * size - ROLL_OFF_PEAK * floor
        for s, value, other, excess in zip(points, expected, found, excesses, strict=True):
            if (excess <= 0).all():
                continue
            if not (sensitivity := sensitivity_at(given, s, EVALUATION_NOISE, value)):
                return False
            noise = EVALUATION_NOISE * sensitivity.entries
            # A channel whose terms cancel is judged by those terms.
            if not (excess <= np.where(np.abs(other) <= noise, RESPONSE_CHANGE * sensitivity.entries, noise)).all():
                return False
    return True
