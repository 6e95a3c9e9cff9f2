"""The last touches to a verified result, so that rounding does not mislead its next reader."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import LU, matmul, norm
from .._linalg.schur import graded_order
from .._linalg.thresholds import LARGE_ORDER, ROUNDOFF
from .._pencil.chains import with_exact_constraints, with_exact_differentiators, with_exact_integrators
from .._pencil.pencil import SystemPencil
from .._pencil.points import Point
from .._pencil.transform import Step, Transform, selection
from .problem import Problem
from .thresholds import COMFORTABLE, FAR
from .verifier import Verifier


def finished(r: Transform, infinite_poles: int, problem: Problem, verifier: Verifier) -> Transform:
    """The result with exact chains and without our own rounding. On a large one that would add half to the time."""
    given, tol, points = verifier.start.pencil, verifier.allowance.rank_tol(r), verifier.points
    if not 0 < r.order < LARGE_ORDER:
        return r
    if infinite_poles:
        trial = with_exact_constraints(r, infinite_poles, tol)
        r = trial if trial and verifier.judge(trial).ok else r
    elif points.integrators.number:
        r = _unless_worse(with_exact_integrators(r, points.origin, tol), r, verifier)
    if problem.corners and not r.pencil.is_descriptor:
        r = _unless_worse(with_exact_differentiators(r, tol), r, verifier)
    if not (given.is_standard and given.is_dense):
        r = _unless_worse(zeroed_below(ROUNDOFF, r, keeps_D=given.is_standard), r, verifier)
    if not (infinite_poles or r.pencil.is_descriptor) and problem.is_proper:
        r = _unless_worse(_exactly_proper(r), r, verifier)
    return r


def in_graded_order(r: Transform) -> Transform:
    """Fast states first. python-control rotates A before it evaluates, and in another order that drowns slow ones."""
    pencil, d = r.pencil, r.order
    if not (d and pencil.is_standard) or (order := graded_order(pencil.A0)) is None:
        return r
    rows, columns = (selection(order, np.arange(d, size)) for size in pencil.L0.shape)
    return r.after(pencil.of_same_kind(columns(rows(pencil.L0).T).T, pencil.L1, d), Step(rows, columns, rounded=False))


def _unless_worse(trial: Transform | None, r: Transform, verifier: Verifier) -> Transform:
    """The trial, if it follows the model about as well as r does, far below and above its modes too."""
    if trial is None:
        return r
    far = [Point(r.frequency * s, binding=False) for size in FAR for s in (size, verifier.points.origin + 1 / size)]
    verdict = verifier.judge(trial, far)
    if verdict.ok and not verdict.comfortable:
        return trial if COMFORTABLE * verdict.change.strict_excess <= verifier.judge(r, far).change.strict_excess else r
    return trial if verdict.ok else r


def _exactly_proper(r: Transform) -> Transform | None:
    """The result with the D1 that cancels the growth of C(s) A(s)^-1 B(s); rounding leaves a term in s."""
    pencil, d = r.pencil, r.order
    if (factored := LU(pencil.A1)).singular:
        return None
    L1 = pencil.L1.copy()
    L1[d:, d:] = matmul(L1[d:, :d], factored.solve(L1[:d, d:]))
    lost = norm(L1 - pencil.L1)
    return r.after(SystemPencil(pencil.L0, L1, d), Step(discarded=lost)) if lost else None


def zeroed_below(level: float, r: Transform, keeps_D: bool = True) -> Transform | None:
    """The result with zeros for the entries below `level`, which are only our own rounding; None if there are none."""
    pencil, d = r.pencil, r.order
    L0, L1 = (np.where(np.abs(L) < level, 0, L) for L in (pencil.L0, pencil.L1))
    if keeps_D:
        L0[d:, d:] = pencil.D0
    lost = float(np.hypot(norm(L0 - pencil.L0), norm(L1 - pencil.L1)))
    return r.after(SystemPencil(L0, L1, d), Step(discarded=lost)) if lost else None
