"""Modes that the pattern of zeros hides. They go without arithmetic."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._linalg.dense import Array
from .._linalg.errors import SingularPencilError
from .._linalg.graph import components, matched_columns, reached
from .._pencil.pencil import SystemPencil
from .progress import Progress, Step


def without_unconnected(progress: Progress) -> Progress:
    """Drop the states that no input reaches, then those that reach no output."""
    pencil = progress.pencil
    if min(pencil.shape) and pencil.is_dense:
        return progress
    pattern = np.logical_or(pencil.L0, pencil.L1)
    for dual in (False, True):
        pencil = progress.facing(dual)
        pattern, d = pattern.T if dual else pattern, pencil.order
        own_column = matched_columns(pattern[:d, :d])
        if own_column is None:
            raise SingularPencilError("sys: the pencil A(s) is singular: its zeros leave some state undetermined")
        driven = reached(pattern[:d, own_column], np.count_nonzero(pattern[:d, d:], axis=1) > 0)
        if driven.all():
            continue
        rows, columns = (np.ones(size, bool) for size in pattern.shape)
        rows[:d] = columns[own_column] = driven
        progress = progress.after(_selection(pencil, rows, columns), dual)
        pattern = pattern[rows][:, columns]
    return progress


def _selection(pencil: SystemPencil, rows: Array, columns: Array) -> Step:
    L0, L1 = pencil.L0, pencil.L1
    return Step(
        pencil=SystemPencil(L0[rows][:, columns], L1[rows][:, columns], int(rows[: pencil.order].sum())),
        rows=partial(np.compress, rows, axis=0),
        columns=partial(np.compress, columns, axis=0),
        removed=(L0[~rows][:, ~columns], L1[~rows][:, ~columns]),
        discarded=0.0,
        rounded=False,
    )


def may_have_finite_modes(pencil: SystemPencil) -> bool:
    """False if A(s) is triangular in some order, with a constant diagonal, as in the pencil of a polynomial matrix."""
    if pencil.is_standard or pencil.is_dense:
        return bool(pencil.order)
    own_column = matched_columns(pencil.A0 != 0)
    if own_column is None or pencil.A1[np.arange(pencil.order), own_column].any():
        return True
    blocks = components(np.logical_or(pencil.A0, pencil.A1)[:, own_column], strong=True)
    return len(np.unique(blocks)) < pencil.order
