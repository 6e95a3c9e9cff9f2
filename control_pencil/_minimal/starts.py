"""The forms of a model from which an attempt can start. An attempt costs a Schur form, or a few."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._linalg.dense import norm
from .._linalg.thresholds import EPS, ERROR_GROWTH, EVALUATION_NOISE, SIGNIFICANT, default_tolerance
from .._pencil.parts import in_two_parts, without_infinite_part
from .._pencil.pencil import SystemPencil
from .._pencil.regular import is_regular
from .._pencil.roundoff import has_entries_below
from .._pencil.scaling import balance
from .._pencil.separate import Separation
from .._pencil.symmetric import in_modal_form
from .._pencil.transform import Transform
from .problem import Problem
from .request import Allowance
from .thresholds import CHEAP_ORDER

_MOST = 3


@dataclass(frozen=True, eq=False)
class Start:
    """A scaled form of the model, with the errors that it may have. If it is in two parts, `r` is the finite one."""

    r: Transform
    allowance: Allowance
    infinite: Transform | None = None


def starts(problem: Problem) -> Iterator[Start]:
    """At most three, the likeliest first. Each is only made when it is asked for."""
    forms = [modal_form] if problem.is_symmetric else []
    forms += [explicit_form, whole_pencil] if _explicit_suits(problem) else [whole_pencil, explicit_form]
    return filter(None, (form(problem) for form in [*forms, own_units][:_MOST]))


def whole_pencil(problem: Problem) -> Start | None:
    """The scaled pencil, as it is."""
    return Start(problem.scaled, problem.allowance)


def modal_form(problem: Problem) -> Start | None:
    """A diagonal A, for a large symmetric model whose E turns out positive definite."""
    try:
        modal = in_modal_form(problem.trimmed)
    except np.linalg.LinAlgError:
        return None
    return Start(problem.connected(modal), replace(problem.allowance, absolute=EVALUATION_NOISE))


def explicit_form(problem: Problem) -> Start | None:
    """E = I for the finite modes, scaled afresh; beside them, if the model is improper, its part at infinity."""
    request = problem.request
    if not (((request.descriptor and request.method == "auto") or problem.is_proper) and (parts := problem.parts)):
        return None
    if len(parts.polynomial) == 1:
        finite, infinite = without_infinite_part(problem.descriptor, parts), None
    else:
        finite, infinite = in_two_parts(problem.descriptor, parts)
        if not problem.descriptor.pencil.is_dense:
            # Solving along a mesh leaves entries that decay to nothing, which would mislead a fit.
            infinite = infinite.scaled(balance(infinite.pencil, fit=not has_entries_below(infinite.pencil, EPS**2)))
    # The unit circle must be where the scaling expects it.
    finite = finite.unscaled() if request.discrete else finite
    finite = finite.scaled(balance(finite.pencil, discrete=request.discrete))
    allowance = replace(problem.allowance, absolute=_error_of(finite.pencil, parts))
    return Start(problem.connected(finite), allowance, infinite)


def own_units(problem: Problem) -> Start | None:
    """With an absolute error in every entry, as a model has that was printed or transformed in the caller's units."""
    scaling = problem.own_scaling
    if not (problem.may_have_absolute_errors or (scaling.columns != problem.scaling.columns).any()):
        return None
    if not (scaling.pencil.is_standard or is_regular(scaling.pencil)):
        return None
    return Start(problem.trimmed.scaled(scaling), replace(problem.allowance, absolute=problem.allowance.relative))


def _explicit_suits(problem: Problem) -> bool:
    """The explicit form is far cheaper to reduce, and keeps exact zeros."""
    pencil, request = problem.scaled.pencil, problem.request
    if pencil.is_standard:
        return False
    if request.method == "auto" and not pencil.is_dense and problem.is_proper:
        return True
    if not (request.descriptor and request.method == "auto"):
        # Otherwise a strongly minimal pencil is reached by unitary steps alone, unless E only holds lumped masses.
        return bool(np.count_nonzero(pencil.L1) <= pencil.order)
    if pencil.is_dense:
        # It has no zeros to keep, and the separation has a fixed cost.
        return pencil.order > CHEAP_ORDER
    if not (problem.may_have_finite_modes and problem.parts):
        return False
    # The two parts of a sparse improper model can be far larger than their sum.
    modes, constant = problem.modes_and_feedthrough()
    return not norm(constant) > ERROR_GROWTH * norm(constant + problem.static_gain(modes))


def _error_of(finite: SystemPencil, parts: Separation) -> float:
    """The absolute error of the rescaled finite part. Only entries that cancelled have more than any entry may."""
    if (errors := parts.errors) is None:
        return EVALUATION_NOISE
    usual, largest = default_tolerance(finite.order) / SIGNIFICANT, 0.0
    for error, before, after in zip(errors, parts.finite, (finite.A0, finite.B0, finite.C0), strict=True):
        share = np.divide(error, np.abs(before[0]), out=0 * error, where=before[0] != 0)
        largest = max(largest, float((share * np.abs(after)).max(where=share > usual, initial=0)))
    return largest
