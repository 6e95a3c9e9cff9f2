"""A proposer for copies of one subsystem: states that are multiples of each other, whatever the input.

In a sparse model a solve gives each state to its own digits, so this sees through any conditioning of the modes.
"""

from __future__ import annotations

import numpy as np

from ..._linalg.dense import Array, matmul
from ..._pencil.evaluate import factor
from ..._pencil.pencil import SystemPencil

# States whose responses are in proportion to this many digits are proposed as copies; a long cascade loses a few.
_SAME_STATE = 1e-12
# Unremarkable points beyond the unit of frequency, where no digits are lost to a pole nearby.
_POINTS = (1.6180, -2.7183, 4.6692)


def copied_rows(pencil: SystemPencil) -> Array:
    """For each entry of E x that is a multiple of another, in a real descriptor system, the row of the difference."""
    d, m = pencil.order, pencil.shape[1]
    inputs = matmul(pencil.B0, np.cos(np.outer(np.arange(1, m + 1), [1.1, 2.3]) ** 2))

    def states(*points: float) -> Array:
        values = np.hstack([factor(s * pencil.A1 - pencil.A0).solve(inputs) for s in points])
        return values if pencil.is_standard else matmul(pencil.A1, values)

    with np.errstate(all="ignore"):
        values = states(*_POINTS)
        signatures = values[:, 1:] / values[:, :1]
        ranked = np.argsort(signatures[:, -1])
        same = np.abs(signatures[ranked[1:]] / signatures[ranked[:-1]] - 1).max(axis=1) <= _SAME_STATE
        first, second = ranked[:-1][same], ranked[1:][same]
        # At those points all very slow states look like integrators, so they must agree at their own rate too.
        rates = np.abs(pencil.A0[first]).max(axis=1) / np.abs(pencil.A1[first]).max(axis=1)
        if (slowest := rates.min(where=rates > 0, initial=1)) < _SAME_STATE**0.5:
            slow = states(_POINTS[0] * slowest)[:, 0] / values[:, 0]
            if not (np.abs(slow[first] / slow[second] - 1) <= _SAME_STATE**0.5).all():
                return np.zeros((0, d))
    rows, size = np.zeros((len(first), d)), np.hypot(values[first, 0], values[second, 0])
    rows[np.arange(len(rows)), first] = values[second, 0] / size
    rows[np.arange(len(rows)), second] = -values[first, 0] / size
    return rows
