"""Dust: rounding that stands where a zero was meant, as a conversion or a change of basis leaves it."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import CHANCE_DUST, DUST, DUST_SPREAD
from .pencil import SystemPencil


def may_hold_dust(pencil: SystemPencil) -> bool:
    """Whether any entry is as small as rounding, beside the largest of its coefficient."""
    return pencil.smallest_share < DUST


def swept(pencil: SystemPencil) -> SystemPencil | None:
    """The pencil with zeros for all entries that could be dust, though some may be data; None if there are none."""
    if not may_hold_dust(pencil):
        return None
    L = np.array([pencil.L0, pencil.L1])
    dust = (L != 0) & (_shares(pencil) < DUST)
    L[dust] = 0
    return SystemPencil(L[0], L[1], pencil.order) if dust.any() else None


def stands_apart(pencil: SystemPencil) -> bool:
    """Whether a gap parts the entries that could be dust from the others. A graded model would fill it."""
    shares = _shares(pencil)
    return not ((shares >= DUST) & (shares < DUST * DUST_SPREAD)).any()


def shows_rounding(pencil: SystemPencil) -> bool:
    """Whether several entries have the size of rounding beside both their row and their column of A.

    Slow modes are no such evidence: they make whole rows or columns tiny.
    """
    d, size = pencil.order, np.abs([pencil.L0, pencil.L1])
    rows, columns = size[:, :, :d].max(axis=2, keepdims=True, initial=0), size[:, :d].max(1, keepdims=True, initial=0)
    largest = DUST * np.minimum(rows, columns)
    return len(np.unique(size[(size < largest) & (size * DUST_SPREAD > largest)])) > 1


def _shares(pencil: SystemPencil) -> Array:
    """The sizes of the entries of L0 and L1, as shares of the largest in A, or in their own input or output."""
    d, size = pencil.order, np.abs([pencil.L0, pencil.L1])
    outputs, inputs = size[:, d:].max(axis=2, keepdims=True, initial=0), size[:, :, d:].max(1, keepdims=True, initial=0)
    scale = np.empty(size.shape)
    scale[:, :d, :d] = size[:, :d, :d].max(axis=(1, 2), keepdims=True, initial=0)
    scale[:, :d, d:] = size[:, :d, d:].max(axis=1, keepdims=True, initial=0)
    scale[:, d:, :d] = size[:, d:, :d].max(axis=2, keepdims=True, initial=0)
    scale[:, d:, d:] = np.minimum(outputs, inputs)
    return np.divide(size, scale, out=size, where=size > 0)


def without_dust(pencil: SystemPencil, level: float) -> SystemPencil | None:
    """The pencil with zeros for the entries below `level` times the largest of both their row and their column.

    None if chance explains them. Beside states, D has no say.
    """
    if pencil.smallest_share >= level:
        return None
    d, L, changed = pencil.order, [pencil.L0, pencil.L1], False
    for k in range(1 if d and pencil.is_standard else 2):
        size = np.abs(L[k])
        if d:
            size[d:, d:] = 0
        if size.min(where=size > 0, initial=np.inf) < level * size.max(initial=0):
            dust = (size > 0) & (size < level * np.minimum(size.max(axis=1)[:, None], size.max(axis=0)))
            L[k] = np.where(dust, 0, L[k])
            changed |= bool(np.count_nonzero(dust) > CHANCE_DUST * level * np.count_nonzero(size))
    return SystemPencil(L[0], L[1], d) if changed else None
