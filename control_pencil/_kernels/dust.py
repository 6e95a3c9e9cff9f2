"""Dust: rounding that stands where a zero was meant, as a conversion or a change of basis leaves it."""

from __future__ import annotations

import numpy as np

from .pencil import SystemPencil
from .thresholds import CHANCE_DUST, DUST


def may_hold_dust(pencil: SystemPencil) -> bool:
    """Whether any entry is as small as rounding, beside the largest of its coefficient."""
    sizes = (np.abs(L) for L in (pencil.L0, pencil.L1))
    return any(size.min(where=size > 0, initial=np.inf) < DUST * size.max(initial=0) for size in sizes)


def swept(pencil: SystemPencil) -> SystemPencil | None:
    """The pencil with zeros for all entries that could be dust, though some may be data; None if there are none.

    Signals often have extreme units, so an input or output that is tiny as a whole is measured by itself.
    """
    d, L = pencil.order, []
    whole = np.maximum(np.abs(pencil.L0), np.abs(pencil.L1))
    for M in (pencil.L0, pencil.L1):
        scale = np.full(M.shape, np.abs(M).max(initial=0))
        scale[d:] = np.minimum(scale[d:], whole[d:].max(axis=1, keepdims=True, initial=0))
        scale[:, d:] = np.minimum(scale[:, d:], whole[:, d:].max(axis=0, initial=0))
        L.append(np.where(np.abs(M) < DUST * scale, 0, M))
    return None if np.array_equal(L, [pencil.L0, pencil.L1]) else SystemPencil(L[0], L[1], d)


def without_dust(pencil: SystemPencil, level: float) -> SystemPencil | None:
    """The pencil with zeros for the entries below `level` times the largest of both their row and their column.

    None if chance explains them. Beside states, D has no say.
    """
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
