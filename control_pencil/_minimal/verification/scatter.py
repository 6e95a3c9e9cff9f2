"""Integrators that rounding has scattered into tiny modes. The model has none there, so they must attract no point."""

from __future__ import annotations

import numpy as np

from ..._linalg.dense import Array
from ..._linalg.determinant import log_determinant_and_inverse, log_determinant_error
from ..._linalg.graph import zero_eigenvalues
from ..._linalg.thresholds import DUST, EPS, ERROR_GROWTH, EVALUATION_NOISE, FIRST_ORDER
from ..._pencil.pencil import SystemPencil

# From this far inside a ring of true modes, none of them counts as enclosed.
_INSIDE = 4.0


def scatter_of_integrators(pencil: SystemPencil, origin: float, spectrum: Array, in_pattern: bool) -> float:
    """The radius around zero frequency, at `origin`, within which the computed modes are integrators; or 0.

    Those `in_pattern` are known from the exact zeros. Others owe their place to cancellation.
    """
    offsets = sorted(((spectrum - origin) / origin if origin else spectrum).tolist(), key=abs)
    known = min(zero_eigenvalues(pencil.A0 - origin * pencil.A1, pencil.A1), len(offsets)) if in_pattern else 0
    for count in _ring_sizes(offsets):
        radius = abs(offsets[count - 1])
        # Another pass may scatter them further, but not as far as the next mode.
        reach = float(min(max(2 * radius, DUST), np.abs(offsets[count:]).min(initial=np.inf) / 2))
        # The model may have tiny modes of its own, further in than those that were computed for them.
        inside = (radius or reach) * (origin or 1) * np.array([1 / _INSIDE, EPS])
        if count > known and all(_encloses(pencil, origin, inner, count) for inner in inside):
            return reach
    return float(np.clip(2 * abs(offsets[known - 1]), DUST, DUST ** (1 / known))) if known else 0.0


def _ring_sizes(offsets: list[complex]) -> list[int]:
    """The numbers of leading offsets that could be a scattered root at 0, largest first: their low powers cancel."""
    defect, counts, total, squared = ERROR_GROWTH * DUST, [], 0j, 0j
    for count, (value, following) in enumerate(zip(offsets, [*offsets[1:], np.inf], strict=True), 1):
        total, squared = total + value, squared + value * value
        if abs(total) + abs(squared) <= defect and abs(value) <= min(defect ** (1 / count), abs(following) / _INSIDE):
            counts.append(count)
    return counts[::-1]


def _encloses(pencil: SystemPencil, origin: float, radius: float, count: int) -> bool:
    """Whether A(s) has that many eigenvalues within the radius, or could have for all that its entries tell.

    The logarithmic derivative of its determinant counts them.
    """
    step = radius * np.exp(1.1j)
    s = origin + step
    if (inverse := log_determinant_and_inverse(M := s * pencil.A1 - pencil.A0)[1]) is None:
        return True
    with np.errstate(all="ignore"):
        error = log_determinant_error(M, inverse, EVALUATION_NOISE * (np.abs(pencil.A0) + np.abs(s * pencil.A1)))
        return not (error < FIRST_ORDER and abs(step * (inverse.T * pencil.A1).sum() - count) > 0.5)
