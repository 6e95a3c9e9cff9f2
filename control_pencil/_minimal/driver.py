"""Which attempts a reduction makes: one, unless it fails or leaves a close call."""

from __future__ import annotations

import numpy as np

from .._linalg.errors import withheld_warnings
from .._linalg.thresholds import EPS, default_tolerance, rank_tolerance
from .._pencil.algebraic import compressed, with_constant_signals
from .attempt import attempt
from .finite_part import FinitePart
from .outcome import Outcome
from .problem import Problem
from .request import Request
from .starts import starts
from .verifier import Verifier

# A caller's tol is rounded down to one of these, so that few runs can stand for all tolerances below it.
_RUNGS = [float(f"{step}e{power}") for power in range(-12, 0) for step in (1, 3)]
_RUNG_RATIO = 10 / 3  # the widest step between two


def reduced(request: Request, tol: float | None) -> tuple[Outcome, bool]:
    """The smallest verified result from the forms of the model, which are tried until one leaves no close call.

    Also gives whether it is complete.
    """
    request.announce("scaling")
    problem, best = Problem(request, tol), None
    for start in starts(problem):
        try:
            # A later start may be so poorly scaled that rounding excuses anything, so the first one's points stay.
            outcome = attempt(problem, start, best.verifier.points.across if best else ())
        except np.linalg.LinAlgError:
            outcome = None
        best = _better(best, outcome)
        if best and best.is_final:
            break
        request.announce("trying again in another form")
    if not best:
        return unreduced(problem), False
    # The last form allows absolute errors, so it proposes more than the others, and has its own say.
    last = outcome if best.order and problem.may_have_absolute_errors else best
    return best, best.is_complete and bool(last and last.is_complete)


def within(request: Request, tol: float | None) -> Outcome:
    """The least order at any rung up to `tol` that the request `accepts`; failing that, the default's outcome.

    The rungs are tried from the top, until one is complete: no lower one is then likely to give fewer states.
    """
    best = None
    for rung in (*reversed(_rungs(request.pencil.order, tol) if tol else []), None):
        outcome, is_complete = reduced(request, rung)
        # Among equals the highest rung counts, since its doubt is that of the caller's own tol.
        if not best or outcome.order < best.order:
            if not request.accepts(outcome):
                continue
            best = outcome
        # A mode just beyond this rung can go on the next: with what that discards, or in another form of the model.
        if is_complete and not (outcome is best and outcome.order and outcome.closest <= _RUNG_RATIO * outcome.tol):
            break
    return best or outcome


def margin_of(outcome: Outcome) -> float:
    """The least rung that gives fewer states: 1 if none does, inf if there are none. It is found by bisection."""
    request = outcome.problem.request
    levels = [rung for rung in _rungs(request.pencil.order, 1) if rung > (outcome.problem.tol or 0)] + [1.0]
    low, high = 0, len(levels) - 1
    while low < high and outcome.order:
        middle = (low + high) // 2
        with withheld_warnings():
            fewer = within(request, levels[middle]).order < outcome.order
        low, high = (low, middle) if fewer else (middle + 1, high)
    return levels[low] if outcome.order else np.inf


def _rungs(order: int, tol: float) -> list[float]:
    return [rung for rung in _RUNGS if default_tolerance(order) < rung <= tol * (1 + 4 * EPS)]


def _better(best: Outcome | None, other: Outcome | None) -> Outcome | None:
    """The one with fewer states, or else without doubt, or else the first."""
    if not (best and other):
        return best or other
    return min(best, other, key=lambda found: (found.order, found.doubt is not None))


def unreduced(problem: Problem) -> Outcome:
    """For a model whose response every attempt changes: only unconnected states go, and the result is in doubt."""
    r, request, infinite_poles = problem.scaled, problem.request, 0
    if request.descriptor:
        r = with_constant_signals(r)
        infinite_poles = compressed(r, rank_tolerance(r.order))[1]
    verifier = Verifier(problem.reference, r, problem.allowance, request.discrete, FinitePart(r.pencil, 0, empty=True))
    return Outcome(problem, verifier, r, r, infinite_poles, problem.allowance.relative)
