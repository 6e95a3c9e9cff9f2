"""Chains of integrators or of differentiators, made exact again. Nothing is removed.

Rounding scatters a chain of k over a ring of radius eps^(1/k), or the inverse of that, beyond which the response is
another. In a staircase form with exact zeros it cannot.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from .._linalg.dense import adjoint, matmul, norm, svd
from .._linalg.rank import RankRevealed
from .._linalg.reflection import Reflection
from .._linalg.staircase import Staircase, staircase
from .pencil import SystemPencil
from .transform import Step, Transform


def with_exact_integrators(r: Transform, origin: float, tol: float) -> Transform | None:
    """The pencil in the staircase form of A(s) at zero frequency, which is at `origin`; None if it has no such form."""
    pencil = r.pencil
    stairs = staircase(pencil.A1, pencil.A0 - origin * pencil.A1, tol=tol)
    if not stairs.widths or stairs.widths != stairs.heights:
        return None
    return _in_staircase_form(r, replace(stairs, rows=stairs.columns) if pencil.is_standard else stairs, origin)


def with_exact_differentiators(r: Transform, tol: float) -> Transform | None:
    """The same at infinity; None unless a chain there is longer than two."""
    stairs = _long_chains_at_infinity(r.pencil, tol)
    return _in_staircase_form(r, stairs, np.inf) if stairs else None


def _long_chains_at_infinity(pencil: SystemPencil, tol: float) -> Staircase | None:
    stairs = staircase(pencil.A0, pencil.A1, tol=tol)
    return stairs if len(stairs.widths) > 2 and stairs.widths == stairs.heights else None


def with_exact_constraints(r: Transform, count: int, tol: float) -> Transform | None:
    """That form of a descriptor system with `count` chains, in which E has `count` zero columns and as many zero rows.

    This step is not unitary.
    """
    stairs = _long_chains_at_infinity(r.pencil, tol)
    if not stairs or stairs.widths[0] != count:
        return None
    r = _in_staircase_form(r, stairs, np.inf)
    pencil, E, d = r.pencil, r.pencil.A1, r.order
    combined = np.eye(len(pencil.L0), dtype=E.dtype)
    zero_rows: list[int] = []
    ends = np.cumsum([0, *stairs.widths, 0])
    for start, end, next_end in zip(ends, ends[1:], ends[2:], strict=False):
        # The chains that end on this stair have rows that later rows of E can cancel.
        turn = adjoint(svd(E[start:end, end:next_end], full=True)[0])
        ending = slice(start + next_end - end, end)
        combined[start:end, start:end] = turn
        left_over = matmul(combined[ending, :d], E[:, next_end:])
        combined[ending, end:d] = -RankRevealed(E[end:, next_end:].T, tol).solve(left_over.T).T
        zero_rows += range(ending.start, ending.stop)
    L0, L1 = matmul(combined, pencil.L0), matmul(combined, pencil.L1)
    discarded, L1[zero_rows] = norm(L1[zero_rows]), 0
    return r.after(SystemPencil(L0, L1, d), Step(partial(matmul, combined), discarded=discarded))


def _in_staircase_form(r: Transform, stairs: Staircase, point: float) -> Transform:
    pencil = r.pencil
    d, rows, columns = pencil.order, Reflection(stairs.rows), Reflection(stairs.columns.conj())
    L0, L1 = (columns.rows(rows.rows(L).T).T for L in (pencil.L0, pencil.L1))
    before = np.hstack([L0, L1])
    L1 = pencil.L1.copy() if pencil.is_standard else L1
    invertible, dependent, ratio = (L0, L1, 0.0) if np.isinf(point) else (L1, L0, point)
    for end, width in zip(np.cumsum(stairs.widths), stairs.widths, strict=True):
        stair = slice(end - width, end)
        invertible[end:d, stair] = 0
        dependent[end - width : d, stair] = ratio * invertible[end - width : d, stair]
    step = Step(rows.rows, columns.rows, discarded=norm(before - np.hstack([L0, L1])))
    return r.after(SystemPencil(L0, L1, d), step)
