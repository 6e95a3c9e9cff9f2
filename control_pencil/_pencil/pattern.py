"""Modes that the pattern of zeros hides. They go without arithmetic."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._linalg.dense import LU, Array, matmul
from .._linalg.errors import SingularPencilError
from .._linalg.graph import matched_columns, reached
from .linearize import difference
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


def triangular_order(pencil: SystemPencil) -> tuple[Array, Array] | None:
    """The rows and columns in an order that makes A(s) upper triangular with a constant diagonal, if there is one.

    The pencil then has no finite mode, like that of a polynomial matrix.
    """
    if pencil.order and (pencil.is_standard or pencil.is_dense):
        return None
    own_column = matched_columns(pencil.A0 != 0)
    if own_column is None or pencil.A1[np.arange(pencil.order), own_column].any():
        return None
    # Peel off the states that depend on no other, until only loops are left.
    edges = np.logical_or(pencil.A0, pencil.A1)[:, own_column]
    waiting, rows = edges.sum(axis=1) - 1, np.zeros(0, int)
    while (free := np.flatnonzero(waiting == 0)).size:
        rows = np.concatenate([free, rows])
        waiting -= edges[:, free].sum(axis=1)
    return (rows, own_column[rows]) if len(rows) == pencil.order else None


def polynomial_of(pencil: SystemPencil, rows: Array, columns: Array) -> Array:
    """The coefficients of R(s), lowest power first, given a `triangular_order`. Its zeros end the series exactly."""
    n, m = pencil.order, pencil.shape[1]
    L0, L1 = (L[np.r_[rows, n : len(L)]][:, np.r_[columns, n : n + m]] for L in (pencil.L0, pencil.L1))
    factored = LU(L0[:n, :n])
    X = np.vstack([-factored.solve(L0[:n, n:]), np.eye(m)])
    P = [-matmul(L0[n:], X)]
    while len(P) < n + 2 and (image := matmul(L1, X)).any():
        X = np.vstack([factored.solve(image[:n]), np.zeros((m, m))])
        P.append(difference(image[n:], matmul(L0[n:], X)))
    return np.array(P)
