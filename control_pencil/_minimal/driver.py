"""Which attempts a reduction makes: up a ladder of tolerances, and again where one fails or nearly misses a mode."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from .._linalg.thresholds import (
    CHEAP_ORDER,
    DUST,
    EPS,
    ESTIMATE_SLACK,
    STRICTEST_RANK,
    ladder,
    near_miss,
    rank_tolerance,
)
from .._pencil.dust import without_dust
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import Scaling, balance, balance_as_standard, balance_whole
from .attempt import Request, Run, attempt, attempt_in_parts, last_resort, verifier_of
from .pattern import without_unconnected
from .progress import Progress
from .standard_form import is_regular, require_regular
from .sweeping import without_plain_dust
from .tactics import Tactics


def best_run(request: Request, tol: float | None) -> tuple[Run, float | None]:
    """The least order on the ladder of tolerances up to `tol`, so that a larger `tol` can never give more states.

    The first run to reach that order is the most accurate. The last one tells if any doubt is left.
    """
    runs = (run for _, run in climb(request, tol or 0.0))
    best = next(runs)
    doubt = best.doubt
    for run in runs:
        best = run if run.order < best.order else best
        doubt = run.doubt if run.order == best.order else doubt
    return best, doubt


def climb(request: Request, tol: float) -> Iterator[tuple[float, Run]]:
    """The runs at the default tolerance and at each rung up to `tol` at which something could change."""
    swept = without_plain_dust(request.pencil, request.discrete, inexact=False)
    yield 0.0, (run := _run(request, swept, None))
    swept = swept or (without_plain_dust(request.pencil, request.discrete, inexact=True) if tol else None)
    for rung in ladder(request.pencil.order) if tol else ():
        if rung > tol * (1 + 4 * EPS) or not run.order:
            return
        if _may_differ(run, rung) or swept is not run.swept or without_dust(request.pencil, rung):
            request.announce(f"trying the tolerance {rung:.0e}")
            yield rung, (run := _run(request, swept, rung))


def _may_differ(run: Run, rung: float) -> bool:
    """Whether a kept mode is near this tolerance, or so much was discarded that the estimates of that are noise."""
    nearest = min(run.nearest, run.weakest_derivative)
    return nearest <= ESTIMATE_SLACK * rung or rung <= ESTIMATE_SLACK * run.backward_error


def _run(request: Request, swept: SystemPencil | None, tol: float | None) -> Run:
    """The reduction of the swept model, if there is one; else, or if that leaves a doubt, of the given one."""
    if swept is None:
        return _run_as_given(request, tol)
    best = replace(_run_as_given(replace(request, pencil=swept), tol), swept=swept)
    other = best if best.doubt is None else _run_as_given(request, tol)
    return other if other.order <= best.order else best


def _run_as_given(request: Request, tol: float | None) -> Run:
    """The first safe reduction, unless a near miss or dust calls for another attempt and that does better."""
    request.announce("scaling")
    trimmed = without_unconnected(Progress(request.pencil)) if request.finite else Progress(request.pencil)
    best = first = _first_safe(request, trimmed, tol)
    if not request.finite:
        return best
    tactics, verifier, dust = first.passes.tactics, first.passes.verifier, max(DUST, tol or 0)
    near = first.nearest <= near_miss(trimmed.pencil.order) and request.method == "auto"
    if near and best.order > verifier.least_order:
        request.announce("trying again, unobservable modes first")
        other = attempt(request, trimmed, first.scaling, tol, replace(tactics, sides=(True, False)))
        best = other if other and other.order < best.order else best
    refused = not tol and best.passes.nearest <= verifier.tol
    if best.order and (refused or without_dust(trimmed.pencil, dust)):
        request.announce("trying again in the model's own units")
        scaling = _scaled(trimmed.pencil, request.discrete, fit=False)
        verifier.points.watch(first.passes.spectrum)
        if scaling.pencil.is_standard or is_regular(scaling.pencil):
            earlier = first.scaling, verifier
            other = attempt(request, trimmed, scaling, tol, replace(tactics, dust=verifier.tol), earlier)
            best = other if other and other.order < best.order else best
    return best


def _scaled(pencil: SystemPencil, discrete: bool, at_top: bool = True, fit: bool = True) -> Scaling:
    standard = balance_as_standard(pencil, discrete=discrete, fit=fit)
    return standard or balance(pencil, at_top, discrete=discrete, fit=fit)


def _first_safe(request: Request, trimmed: Progress, tol: float | None) -> Run:
    """The first verified reduction, trying other units of frequency and then stricter rank decisions."""
    pencil = trimmed.pencil
    # Mixing signals blurs what is small at the unit of frequency, so it wants a mean; all else wants the top.
    at_top = request.descriptor and pencil.is_descriptor
    scalings = [_scaled(pencil, request.discrete, at_top)]
    if not trimmed.removals and (run := attempt_in_parts(request, trimmed, scalings[0], tol)):
        return run
    if not request.pencil.is_standard and (trimmed.removals or not is_regular(scalings[0].pencil)):
        require_regular(request.pencil, "sys")
    usual = rank_tolerance(pencil.order)
    # Second looks make up for our own errors, which hardly matter beside a caller's tolerance.
    first = Tactics(
        max(usual, tol or 0), thorough=not tol or pencil.order <= CHEAP_ORDER, dust=DUST * scalings[0].dusty
    )
    for tactics in (first, *(replace(first, rank_tol=k * usual, loose=False) for k in (1, STRICTEST_RANK))):
        for k in range(2 if pencil.is_descriptor else 3):
            if k == len(scalings):
                scalings.append(
                    balance_whole(pencil) if k == 2 else balance(pencil, not at_top, discrete=request.discrete)
                )
            earlier = (scalings[0], verifier_of(request, scalings[0], tol, tactics)) if k else None
            if run := attempt(request, trimmed, scalings[k], tol, tactics, earlier):
                return run
    return last_resort(request, trimmed, scalings[0], tol)
