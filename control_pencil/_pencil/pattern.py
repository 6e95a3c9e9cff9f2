"""Modes that the pattern of zeros hides. They go without arithmetic."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._linalg.errors import SingularPencilError
from .._linalg.graph import matched_columns, reached
from .pencil import SystemPencil
from .transform import Block, Step, Transform, selection


def without_unconnected(r: Transform, sides: Sequence[bool] = (False, True)) -> Transform:
    """Drop the states that no input reaches, and for the dual side those that reach no output."""
    pencil = r.pencil
    if min(pencil.shape) and pencil.is_dense:
        return r
    for dual in sides:
        pencil = r.facing(dual)
        pattern, d = np.logical_or(pencil.L0, pencil.L1), pencil.order
        own_column = matched_columns(pattern[:d, :d])
        if own_column is None:
            raise SingularPencilError("sys: the pencil A(s) is singular: its zeros leave some state undetermined")
        driven = reached(pattern[:d, own_column], np.count_nonzero(pattern[:d, d:], axis=1) > 0)
        if driven.all():
            continue
        rows, columns = (np.ones(size, bool) for size in pattern.shape)
        rows[:d] = columns[own_column] = driven
        gone, kept = (
            [L[picked][:, chosen] for L in (pencil.L0, pencil.L1)]
            for picked, chosen in ((~rows, ~columns), (rows, columns))
        )
        maps = [selection(np.flatnonzero(~stays), np.flatnonzero(stays)) for stays in (rows, columns)]
        block = Block("unobservable" if dual else "uncontrollable", gone[0], gone[1], frequency=r.frequency)
        step = Step(maps[0], maps[1], (block,), rounded=False)
        r = r.after(SystemPencil(kept[0], kept[1], int(driven.sum())), step, dual)
    return r


def may_have_finite_modes(pencil: SystemPencil) -> bool:
    """False if A(s) is triangular in some order, with a constant diagonal, as in the pencil of a polynomial matrix."""
    if pencil.is_standard or pencil.is_dense:
        return bool(pencil.order)
    own_column = matched_columns(pencil.A0 != 0)
    if own_column is None or pencil.A1[np.arange(pencil.order), own_column].any():
        return True
    # Peel off the states that depend on no other, until only loops are left.
    edges = np.logical_or(pencil.A0, pencil.A1)[:, own_column]
    waiting, left = edges.sum(axis=1), np.ones(pencil.order, bool)
    while (free := left & (waiting == 1)).any():
        left &= ~free
        waiting -= edges[:, free].sum(axis=1)
    return bool(left.any())
