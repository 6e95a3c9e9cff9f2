"""Dust is set to zero before a reduction, where that is plainly what it is.

Beside an integrator it decides the slowest modes, so that no later test of the response could let it go.
"""

from __future__ import annotations

import numpy as np

from .._kernels.dense import eigenvalues_of
from .._kernels.dust import looks_like_dust, swept
from .._kernels.pencil import SystemPencil
from .._kernels.scaling import balance
from .._kernels.thresholds import EVALUATION_NOISE, OWN_UNITS_CHANGE, RESPONSE_CHANGE, ROLL_OFF_PEAK, rank_tolerance
from .standard_form import FinitePart, is_regular
from .verification.own_units import UNIT_POINT, own_points
from .verification.points import Points
from .verification.response import responses, sensitivity_at


def without_plain_dust(given: SystemPencil, discrete: bool) -> SystemPencil | None:
    """The swept pencil, if the tiny entries look like rounding and hardly show in the response near the other modes."""
    if not ((clean := swept(given)) and looks_like_dust(given, clean)):
        return None
    scaling = balance(clean, discrete=discrete)
    if not is_regular(scaled := scaling.pencil):
        return None
    points = Points(scaled, 1 / scaling.frequency if discrete else None)
    try:
        part = FinitePart(scaled, rank_tolerance(scaled.order))
        points.watch(part.eigenvalues(eigenvalues_of(part.F)))
    except np.linalg.LinAlgError:
        return None
    # If extreme units made the entries tiny, the swept model may have no modes left where the given one has them.
    unit = min(balance(given, discrete=discrete).frequency, scaling.frequency)
    where = [point.s * scaling.frequency for point in points.chosen if point.binding]
    return clean if _agree(given, clean, [*where, unit * UNIT_POINT, *own_points(given)]) else None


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
