"""Rounding splits a repeated pole at zero frequency into small false poles. No response is compared near them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._linalg.dense import Array
from .._linalg.determinant import log_determinant_and_inverse, log_determinant_error
from .._linalg.graph import matched_columns, zero_eigenvalues
from .._linalg.thresholds import EPS, ERROR_GROWTH, EVALUATION_NOISE, ROUNDOFF, SIGNIFICANT
from .pencil import SystemPencil

# From this far inside a ring of true modes, none of them counts as enclosed.
_INSIDE = 4.0


class Integrators(NamedTuple):
    number: int
    radius: float  # around zero frequency, within which the computed modes are integrators
    in_pattern: bool  # whether the exact zeros alone put one there, so that the response is accurate close to it


def integrators_of(pencil: SystemPencil, origin: float, spectrum: Array) -> Integrators:
    """Those among the computed eigenvalues of a scaled pencil, whose zero frequency is at `origin`."""
    offsets, known = sorted(((spectrum - origin) / origin if origin else spectrum).tolist(), key=abs), 0
    if origin or not pencil.is_dense:
        pattern = origin * pencil.A1 != pencil.A0
        if not pattern.all() and matched_columns(pattern) is None:
            known = min(zero_eigenvalues(pencil.A0 - origin * pencil.A1, pencil.A1), len(offsets))
    for count in ring_sizes(offsets):
        radius = abs(offsets[count - 1])
        # Another pass may scatter them further, but not as far as the next mode.
        reach = float(min(max(2 * radius, ROUNDOFF), np.abs(offsets[count:]).min(initial=np.inf) / 2))
        # The model may have tiny modes of its own, further in than those that were computed for them.
        inside = (radius or reach) * (origin or 1) * np.array([1 / _INSIDE, EPS])
        if count > known and all(_encloses(pencil, origin, inner, count) for inner in inside):
            return Integrators(count, reach, bool(known))
    reach = float(np.clip(2 * abs(offsets[known - 1]), ROUNDOFF, ROUNDOFF ** (1 / known))) if known else 0.0
    return Integrators(known, reach, bool(known))


def ring_sizes(offsets: list[complex]) -> list[int]:
    """The numbers of leading offsets that could be a scattered root at 0, largest first: their low powers cancel."""
    defect, counts, total, squared = ERROR_GROWTH * ROUNDOFF, [], 0j, 0j
    for count, (value, following) in enumerate(zip(offsets, [*offsets[1:], np.inf], strict=False), 1):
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
        return not (SIGNIFICANT * error < 1 and abs(step * (inverse.T * pencil.A1).sum() - count) > 0.5)
