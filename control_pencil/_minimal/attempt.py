"""One way through the passes: deflate at infinity, deflate the finite modes, form the result, verify."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ParamSpec

import numpy as np

from .._linalg.dense import Array
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import FAR, OWN_UNITS_CHANGE, TOO_CLOSE, rank_tolerance
from .._pencil.dust import may_hold_dust
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import Scaling
from . import in_parts
from .algebraic import (
    as_descriptor,
    compressed,
    embedded,
    with_infinite_poles,
    with_signals_unmixed,
    without_algebraic_states,
    without_plain_algebraic_states,
)
from .finishing import finished
from .passes import Passes
from .pattern import may_have_finite_modes, without_unconnected
from .progress import Progress
from .tactics import Tactics
from .verification.own_units import holds_in_own_units
from .verification.response import responses, unmixed
from .verification.verifier import Verifier

_P = ParamSpec("_P")


def silent(stage: str) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Request:
    """What is asked for: a strongly minimal pencil, or the least `descriptor` form, with or without `finite` modes."""

    pencil: SystemPencil
    method: str
    discrete: bool
    descriptor: bool
    finite: bool = True
    announce: Callable[[str], None] = silent

    def quietly(self) -> Request:
        return self if self.announce is silent else replace(self, announce=silent)


@dataclass(frozen=True, eq=False)
class Run:
    """One reduction at one tolerance: the steps before the scaling, the scaling, and the steps after it."""

    trimmed: Progress
    scaling: Scaling
    progress: Progress
    passes: Passes
    infinite_poles: int = 0
    swept: SystemPencil | None = None  # the model without its dust, if the run began with that

    @property
    def order(self) -> int:
        return self.progress.pencil.order

    @property
    def backward_error(self) -> float:
        return self.progress.discarded / self.passes.verifier.size

    @property
    def nearest(self) -> float:
        """An estimate of the least tolerance at which another mode would have been proposed."""
        return min(self.passes.nearest, self.passes.nearest_ever)

    @cached_property
    def weakest_derivative(self) -> float:
        """The least tolerance at which the coefficient of s would lose rank."""
        pencil = self.progress.pencil
        return np.inf if pencil.is_standard else RankRevealed(pencil.L1, self.passes.tactics.rank_tol).smallest_kept

    @property
    def doubt(self) -> float | None:
        """The distance of a mode that was kept although it is within, or nearly within, the tolerance."""
        nearest = self.passes.nearest
        return float(nearest) if self.order and nearest <= TOO_CLOSE * self.passes.verifier.tol else None


def _refused_if_lapack_fails(function: Callable[_P, Run | None]) -> Callable[_P, Run | None]:
    """An iteration that does not converge, or a pivot that is zero, ends the attempt; another may still succeed."""

    def guarded(*args: _P.args, **options: _P.kwargs) -> Run | None:
        try:
            return function(*args, **options)
        except np.linalg.LinAlgError:
            return None

    return guarded


@_refused_if_lapack_fails
def attempt(
    request: Request,
    trimmed: Progress,
    scaling: Scaling,
    tol: float | None,
    tactics: Tactics,
    earlier: tuple[Scaling, Verifier] | None = None,
) -> Run | None:
    """The reduction, or None if the verifier refuses it. It must also pass in an `earlier` scaling, at its points."""
    passes, pencil = _passes(request, scaling, tol, tactics), scaling.pencil
    if earlier:
        passes.verifier.points.adopt(earlier[1].points, earlier[0].frequency / scaling.frequency)
    # Where B, C and D are constant already, keeping them so keeps more exact zeros.
    constant = request.descriptor and pencil.is_descriptor and request.method == "auto"
    progress, infinite_poles = Progress(pencil), 0

    if request.method == "staircase":
        request.announce("running the staircase")
        progress = passes.staircase(progress)
    elif not pencil.is_standard:
        request.announce("removing hidden modes at infinity")
        if constant:
            progress = passes.infinite(without_plain_algebraic_states(progress), mix_inputs=False)
            progress, infinite_poles = without_algebraic_states(progress, passes.rank_tol(progress))
        else:
            progress = passes.infinite(progress, mix_inputs=True)
    with_exact_zeros = progress.pencil

    if request.method == "auto" and may_have_finite_modes(pencil):
        if request.finite:
            if not (reduced := passes.finite(progress)):
                return None
            progress = reduced
        elif not progress.verified:
            passes.find_spectrum(progress)

    if request.descriptor and not (pencil.is_standard or constant):
        request.announce("forming the descriptor system")
        progress, infinite_poles = as_descriptor(progress, passes.rank_tol(progress))
        with_exact_zeros = progress.pencil

    if not (result := passes.verified(progress)):
        return None
    if result.rounded:
        if infinite_poles and result.pencil is not with_exact_zeros:
            result = with_infinite_poles(result, infinite_poles)
        result = finished(result, pencil, infinite_poles, passes)
        if not (result.verified or passes.verifier.accepted_as_it_is(result)):
            return None
        if request.finite and not (infinite_poles or (pencil.is_standard and pencil.is_dense)):
            # New zeros can show a state that nothing but rounding had connected.
            result = without_unconnected(result)
        # A sparse model is accurate far out, where it shows if a weak pole at infinity was lost.
        far_out = request.descriptor and not (infinite_poles or pencil.is_standard or pencil.is_dense or tactics.dust)
        further = (*(FAR if far_out else ()), *scaling.other_frequencies)
        verifier = passes.verifier
        if not verifier.accepts_in_norm(result) or (further and not verifier.response.holds_roughly(result, further)):
            return None
        if not _holds_unscaled(request, scaling, result, tol):
            return None
        if earlier and not _holds_in(*earlier, scaling, result):
            return None
    return Run(trimmed, scaling, result, passes, infinite_poles)


@_refused_if_lapack_fails
def attempt_in_parts(request: Request, trimmed: Progress, scaling: Scaling, tol: float | None) -> Run | None:
    """The quicker way for a large dense descriptor system; None if it does not apply, or fails."""
    if not (request.descriptor and request.finite and request.method == "auto" and in_parts.suits(scaling.pencil)):
        return None
    request.announce("parting the finite modes from those at infinity")
    passes = _passes(request, scaling, tol, Tactics(max(rank_tolerance(scaling.pencil.order), tol or 0)))
    found = in_parts.reduced_in_parts(scaling.pencil, passes)
    return Run(trimmed, scaling, found[0], passes, found[1]) if found else None


def last_resort(request: Request, trimmed: Progress, scaling: Scaling, tol: float | None) -> Run:
    """For a model whose response every reduction at infinity changes: only finite modes go, and the run is in doubt."""
    rank_tol, infinite_poles = rank_tolerance(scaling.pencil.order), 0
    passes, progress = _passes(request, scaling, tol, Tactics(rank_tol)), Progress(scaling.pencil)
    with contextlib.suppress(np.linalg.LinAlgError):
        reduced = request.finite and passes.finite(progress)
        progress = reduced if reduced and _holds_unscaled(request, scaling, reduced, tol) else progress
    passes.nearest = passes.verifier.tol
    if request.descriptor:
        progress = with_signals_unmixed(progress.holding(embedded(progress.pencil, exact=True)))
        infinite_poles = compressed(progress, rank_tol)[1]
    return Run(trimmed, scaling, progress, passes, infinite_poles)


def _holds_unscaled(request: Request, scaling: Scaling, result: Progress, tol: float | None) -> bool:
    def response(s: complex) -> Array:
        n, scaled = scaling.pencil.order, unmixed(responses(result.pencil, [s / scaling.frequency]), result)[0]
        return scaled / np.outer(scaling.rows[n:], scaling.columns[n:])

    return not may_hold_dust(request.pencil) or holds_in_own_units(request.pencil, response, tol)


def _holds_in(other: Scaling, verifier: Verifier, own: Scaling, result: Progress) -> bool:
    """Whether the result passes in another scaling. Its own may be so poor that rounding excuses anything."""
    n, pencil = own.pencil.order, result.pencil
    outputs, inputs = np.abs(own.rows[n:] / other.rows[n:]), own.columns[n:] / other.columns[n:]
    rescaled = replace(
        result,
        pencil=replace(pencil, L1=pencil.L1 * (other.frequency / own.frequency)),
        W_left=np.diag(outputs) if result.W_left is None else result.W_left * outputs,
        W_right=np.diag(inputs) if result.W_right is None else inputs[:, None] * result.W_right,
    )
    points = [point.s for point in verifier.points.chosen if point.binding]
    return verifier.response.holds_roughly(rescaled, points, OWN_UNITS_CHANGE, np.outer(outputs, inputs))


def verifier_of(request: Request, scaling: Scaling, tol: float | None, tactics: Tactics) -> Verifier:
    return Verifier(scaling.pencil, 1 / scaling.frequency if request.discrete else None, tol, tactics)


def _passes(request: Request, scaling: Scaling, tol: float | None, tactics: Tactics) -> Passes:
    return Passes(verifier_of(request, scaling, tol, tactics), tactics, request.announce)
