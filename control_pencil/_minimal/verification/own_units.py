"""The last test of a result: against the unscaled model, where the caller would evaluate it.

A scaling can blow dust up to data. All that the caller sees then lies below the noise of the scaled pencil, where no
other test has a point.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._linalg.dense import Array
from ..._linalg.thresholds import DUST, EVALUATION_NOISE, OWN_UNITS_CHANGE, TOL_EFFECT
from ..._pencil.pencil import SystemPencil
from .response import responses, sensitivity_at

# Of size about 1, off both axes and off the unit circle.
UNIT_POINT = 0.41 + 1.37j


def own_points(given: SystemPencil) -> set[complex]:
    """A point with |s| near 1, and one of the size that the entries suggest."""
    constant, leading = (float(np.abs(A).max(initial=0)) for A in (given.A0, given.A1))
    return {UNIT_POINT, UNIT_POINT * (constant / leading if constant and leading else 1)}


def response_floor(given: SystemPencil) -> float:
    """A response that has rolled off below this is no more than dust itself."""
    return DUST * float(np.abs(given.L0).max(initial=0))


def holds_in_own_units(given: SystemPencil, result: Callable[[complex], Array], tol: float | None = None) -> bool:
    """Whether the response as a whole is the same at the model's `own_points`, but for what its noise explains."""
    noise, floor = max(EVALUATION_NOISE, TOL_EFFECT * (tol or 0)), response_floor(given)
    with np.errstate(all="ignore"):
        for s in own_points(given):
            expected = responses(given, [s])[0]
            excess = np.abs(result(s) - expected) - OWN_UNITS_CHANGE * np.abs(expected).max(initial=0) - floor
            sensitivity = None if (excess <= 0).all() else sensitivity_at(given, s, noise, expected)
            if sensitivity and not (excess <= noise * (sensitivity.entries + sensitivity.signals)).all():
                return False
    return True
