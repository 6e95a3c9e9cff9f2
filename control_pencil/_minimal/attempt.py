"""One attempt, from a scaled form of the model to a verified result: infinity first, then the finite modes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._linalg.dense import eigenvalues_of
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import LEAST_ROUNDOFF, SIGNIFICANT
from .._pencil.algebraic import (
    as_descriptor,
    with_infinite_poles,
    without_algebraic_states,
    without_plain_algebraic_states,
)
from .._pencil.chains import with_exact_constraints
from .._pencil.compare import UNIT_POINT, points_in_own_units
from .._pencil.parts import joined
from .._pencil.points import Point, off_spectrum
from .._pencil.transform import Transform
from .finishing import finished, in_graded_order, zeroed_below
from .finite import Found, without_hidden_modes
from .finite_part import FinitePart
from .infinite import AtInfinity, without_hidden_chains
from .outcome import Outcome
from .paper import by_staircases
from .problem import Problem
from .request import Allowance, Request
from .search import Search
from .starts import Start
from .thresholds import FAR
from .verifier import Verifier, within_tolerance

# Far from all modes, only a change of this share counts.
_ROUGH_CHANGE = 1e-2


def attempt(problem: Problem, start: Start, further: Sequence[Point]) -> Outcome | None:
    """The reduction, or None if the verifier refuses it. It must also pass at the `further` points."""
    request, allowance = problem.request, start.allowance
    r, margin, is_sharp, poles = _without_hidden_infinity(start.r, allowance, request)
    beside = None
    if start.infinite:
        beside, margin, is_sharp, poles = _part_at_infinity(start.infinite, allowance, request)
        further = [*further, *off_spectrum(problem.scaled.frequency, request.discrete)]
    if poles and not is_sharp and problem.parts and len(request.sides) > 1:
        # A small stair may be noise that grew along a chain, or data. The digits of the separation tell which.
        surplus = (beside.order if beside else r.order - problem.parts.order) - sum(problem.parts.infinite_poles)
        margin = min(margin, allowance.relative) if surplus > 0 else margin if surplus else np.inf

    part = FinitePart(r.pencil, allowance.rank_tol(r), empty=not problem.may_have_finite_modes)
    further = [*further, *_points_at_lost_modes(problem, start.r, part), *problem.corners]
    infinity_stays = request.method == "auto"
    verifier = Verifier(problem.reference, start.r, allowance, request.discrete, part, beside, further, infinity_stays)
    search = Search(r, part, allowance, request.sides, verifier.pole_strengths)
    found = _without_hidden_finite(search, verifier, request)
    reduced, margin = found.r, min(margin, found.margin)
    # Second looks are cheap in a small model. In a large one they are worth it if many states are at stake.
    is_settled = is_sharp if allowance.is_thorough else not search.leaves_many(reduced, found.margin)

    result = reduced
    if request.descriptor and not (start.r.pencil.is_standard or _keeps_signals_constant(start.r, request)):
        request.announce("forming the descriptor system")
        result, poles = as_descriptor(reduced, allowance.rank_tol(reduced))
    elif poles and not beside and reduced is not r:
        result = with_infinite_poles(reduced, poles)
    is_clear = is_sharp and start.r.pencil.is_dense
    if (beside and not poles) or not (is_clear or _agrees_on_properness(problem, result, poles, allowance)):
        return None

    # If nothing went, the caller gets the given matrices back.
    unchanged = request.descriptor and problem.trimmed.pencil.is_descriptor and result.order == problem.trimmed.order
    if result.rounded and not unchanged:
        request.announce("verifying the response")
        result, last = finished(result, 0 if beside else poles, problem, verifier), _last_points(problem, poles)
        if (last or result is r or result is not reduced) and not verifier.judge(result, last).ok:
            return None
        result = in_graded_order(result)
    whole = joined(problem.descriptor, problem.parts, result, beside) if beside and problem.parts else result
    return Outcome(problem, verifier, result, whole, poles, margin, is_settled, found.refused, found.leaves_weak_modes)


def _keeps_signals_constant(r: Transform, request: Request) -> bool:
    """Where B, C and D are constant already, keeping them so keeps more exact zeros."""
    return request.descriptor and r.pencil.is_descriptor and request.method == "auto"


def _without_hidden_infinity(r: Transform, allowance: Allowance, request: Request) -> AtInfinity:
    if r.pencil.is_standard or request.method != "auto":
        return AtInfinity(r)
    request.announce("removing hidden modes at infinity")
    if not _keeps_signals_constant(r, request):
        return without_hidden_chains(r, allowance, request.sides, mix_inputs=True)
    found = without_hidden_chains(without_plain_algebraic_states(r), allowance, request.sides, mix_inputs=False)
    r, poles = without_algebraic_states(found.r, allowance.rank_tol(found.r))
    return found._replace(r=r, poles=poles)


def _part_at_infinity(r: Transform, allowance: Allowance, request: Request) -> AtInfinity:
    """The same for the part of an explicit form that has no finite mode. It gets its exact zeros at once."""
    found = _without_hidden_infinity(r, allowance, request)
    least, poles = found.r, found.poles
    exact = with_exact_constraints(least, poles, allowance.rank_tol(least)) if least.order > 2 * poles else None
    least = exact if exact and within_tolerance(exact, allowance.relative) else least
    # Products of roundings would mislead the next scaling. Larger entries may make up for each other in a long chain.
    return found._replace(r=least if least is r else zeroed_below(LEAST_ROUNDOFF, least) or least)


def _without_hidden_finite(search: Search, verifier: Verifier, request: Request) -> Found:
    """The pencil, which is verified unless it is r itself, and its margin."""
    r = search.r
    if request.method == "staircase":
        # A long staircase says little about what it keeps, so no larger tolerance can be ruled out.
        return Found(by_staircases(r, verifier, request.sides), SIGNIFICANT**2 * verifier.allowance.relative)
    if not (request.finite and verifier.part.F.size):
        return Found(r)
    return without_hidden_modes(search, verifier, request)


def _agrees_on_properness(problem: Problem, r: Transform, infinite_poles: int, allowance: Allowance) -> bool:
    """Ranks in norm must not find a model improper that the separation, and so every other function, finds proper."""
    if (r.pencil.is_descriptor and not infinite_poles) or len(problem.request.sides) < 2:
        return True
    if problem.request.method != "auto" or not problem.is_proper:
        return True
    return not infinite_poles and RankRevealed(r.pencil.L1, allowance.rank_tol(r)).rank <= r.order


def _points_at_lost_modes(problem: Problem, start: Transform, part: FinitePart) -> list[Point]:
    """Ranks in norm can take a fast mode for one at infinity. The separation of a sparse model still knows it."""
    if start.pencil.is_standard or start.pencil.is_dense or not (problem.may_have_finite_modes and problem.parts):
        return []
    if problem.parts.order <= len(part.F):
        return []
    sizes = np.sort(np.abs(eigenvalues_of(problem.parts.finite[0][0])))[len(part.F) :]
    return [Point(problem.scaled.frequency * size * UNIT_POINT, sets_peak=False) for size in sizes.tolist()]


def _last_points(problem: Problem, infinite_poles: int) -> list[Point]:
    """Where only the final form can be judged: in the caller's own units, and far out, where a lost pole at infinity
    shows however weak it is. Only a sparse model is accurate there."""
    # These may lie far above the modes, where errors in E have put what was removed at infinity.
    points = [point._replace(beside_removed=True) for point in points_in_own_units(problem.as_read)]
    pencil = problem.scaled.pencil
    if infinite_poles or pencil.is_standard or pencil.is_dense or not problem.request.descriptor:
        return points
    if not (np.count_nonzero(pencil.L1) == pencil.order and pencil.A1.diagonal().all()):
        # E holds more than lumped masses.
        far = [problem.scaled.frequency * s for s in FAR]
        points += [Point(s, _ROUGH_CHANGE, _ROUGH_CHANGE, sets_peak=False, beyond=far[:k]) for k, s in enumerate(far)]
    return points
