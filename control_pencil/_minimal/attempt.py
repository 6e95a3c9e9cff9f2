"""One attempt, from a scaled form of the model to a verified result: infinity first, then the finite modes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._linalg.rank import RankRevealed
from .._linalg.thresholds import SIGNIFICANT
from .._pencil.algebraic import (
    as_descriptor,
    with_infinite_poles,
    without_algebraic_states,
    without_plain_algebraic_states,
)
from .._pencil.chains import with_exact_constraints
from .._pencil.compare import points_in_own_units
from .._pencil.parts import joined
from .._pencil.pattern import may_have_finite_modes, without_unconnected
from .._pencil.points import Point, off_spectrum
from .._pencil.transform import Transform
from .finishing import finished
from .finite import without_hidden_modes
from .finite_part import FinitePart
from .infinite import without_hidden_chains
from .outcome import Outcome
from .paper import by_staircases
from .problem import Problem, Start
from .request import Allowance, Request
from .search import Search
from .thresholds import FAR, close_call
from .verifier import Verifier, within_tolerance

# Far from all modes, only a change of this share counts.
_ROUGH_CHANGE = 1e-2


def attempt(problem: Problem, start: Start, further: Sequence[Point]) -> Outcome | None:
    """The reduction, or None if the verifier refuses it. It must also pass at the `further` points."""
    request, allowance, given = problem.request, start.allowance, start.r.pencil
    # Where B, C and D are constant already, keeping them so keeps more exact zeros.
    constant = request.descriptor and given.is_descriptor and request.method == "auto"
    r, beside, infinite_poles, margin = start.r, None, 0, np.inf
    if start.infinite:
        beside, infinite_poles, margin = _part_at_infinity(start.infinite, allowance, problem)
        if not infinite_poles:
            return None
        further = [*further, *off_spectrum(problem.scaled.frequency, request.discrete)]
    elif not given.is_standard and request.method == "auto":
        r, infinite_poles, margin = _least_at_infinity(r, allowance, request, constant)
    elif r.rounded and request.finite:
        r = without_unconnected(r, request.sides)
    with_exact_zeros = r.pencil

    part = FinitePart(r.pencil, allowance.rank_tol(r), empty=not may_have_finite_modes(given))
    verifier = Verifier(problem.reference, start.r, allowance, request.discrete, part, beside, further)
    verified = None
    if request.method == "staircase":
        # A long staircase says little about what it keeps, so no larger tolerance can be ruled out.
        r, margin = by_staircases(r, verifier, request.sides), SIGNIFICANT**2 * allowance.relative
    elif request.finite and part.F.size:
        reduced, finite_margin = without_hidden_modes(Search(r, part, allowance, request.sides), verifier, request)
        r, margin, verified = reduced, min(margin, finite_margin), reduced if reduced is not r else None

    if request.descriptor and not (given.is_standard or constant):
        request.announce("forming the descriptor system")
        r, infinite_poles = as_descriptor(r, allowance.rank_tol(r))
    elif infinite_poles and not beside and r.pencil is not with_exact_zeros:
        r = with_infinite_poles(r, infinite_poles)
    if not _agrees_on_properness(problem, r, infinite_poles, allowance):
        return None
    # If nothing went, the caller gets the given matrices back.
    unchanged = request.descriptor and problem.trimmed.pencil.is_descriptor and r.order == problem.trimmed.order
    if r.rounded and not unchanged:
        request.announce("verifying the response")
        r = finished(r, 0 if beside else infinite_poles, verifier)
        last = _last_points(problem, start, infinite_poles)
        if (r is not verified or last) and not verifier.judge(r, last).ok:
            return None
    if beside and start.whole and problem.parts:
        return Outcome(problem, verifier, r, joined(start.whole, problem.parts, r, beside), infinite_poles, margin)
    return Outcome(problem, verifier, r, r, infinite_poles, margin)


def _least_at_infinity(
    r: Transform, allowance: Allowance, request: Request, constant: bool
) -> tuple[Transform, int, float]:
    """The pencil without what is hidden at infinity, its poles there if it is kept `constant`, and the margin."""
    request.announce("removing hidden modes at infinity")
    r = without_plain_algebraic_states(r) if constant else r
    r, margin = without_hidden_chains(r, allowance, request.sides, mix_inputs=not constant)
    r, infinite_poles = without_algebraic_states(r, allowance.rank_tol(r)) if constant else (r, 0)
    return r, infinite_poles, margin


def _part_at_infinity(r: Transform, allowance: Allowance, problem: Problem) -> tuple[Transform, int, float]:
    """The same for the part of an explicit form that has no finite mode. Its chains are made exact at once."""
    r, infinite_poles, margin = _least_at_infinity(r, allowance, problem.request, constant=True)
    if margin <= close_call(r.order) and problem.parts and r.order == sum(problem.parts.infinite_poles):
        # A stair is small in norm, but the digits of the entries confirm it.
        margin = np.inf
    exact = with_exact_constraints(r, infinite_poles, allowance.rank_tol(r)) if r.order > 2 * infinite_poles else None
    return exact if exact and within_tolerance(exact, allowance.relative) else r, infinite_poles, margin


def _agrees_on_properness(problem: Problem, r: Transform, infinite_poles: int, allowance: Allowance) -> bool:
    """Ranks in norm must not find a model improper that the separation, and so every other function, finds proper."""
    if (r.pencil.is_descriptor and not infinite_poles) or len(problem.request.sides) < 2:
        return True
    if problem.request.method != "auto" or not problem.is_proper:
        return True
    return not infinite_poles and RankRevealed(r.pencil.L1, allowance.rank_tol(r)).rank <= r.order


def _last_points(problem: Problem, start: Start, infinite_poles: int) -> list[Point]:
    """Where only the final form can be judged: in the caller's own units, and far out, where a lost pole at infinity
    shows however weak it is. Only a sparse model is accurate there."""
    pencil, points = problem.scaled.pencil, points_in_own_units(problem.as_read)
    if problem.request.descriptor and not (infinite_poles or pencil.is_standard or pencil.is_dense):
        points += [Point(problem.scaled.frequency * s, _ROUGH_CHANGE, _ROUGH_CHANGE) for s in FAR]
    return points
