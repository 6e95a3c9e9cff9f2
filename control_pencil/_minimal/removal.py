"""From proposed rows to a deflated pencil."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._linalg.refinement import refined
from .._linalg.thresholds import LARGE_ORDER, SIGNIFICANT, TRANSFORMATION_NOISE, default_tolerance
from .._pencil.chains import with_exact_differentiators
from .._pencil.deflation import deflate
from .._pencil.transform import Transform
from .finite_part import standard_pair
from .proposers.proposal import Candidate, Hidden
from .request import Allowance
from .thresholds import CHEAP_ORDER
from .verifier import Verifier, within_tolerance


def removed(r: Transform, candidate: Candidate, verifier: Verifier) -> tuple[Transform, bool]:
    """The pencil without the candidate, and whether the verifier accepts it."""
    trial = r
    for side in candidate.hidden:
        side = side if trial is r else _carried(side, trial)
        pencil = trial.facing(side.dual)
        mix_inputs = not pencil.is_descriptor and pencil.B1.any()
        trial = deflated(
            trial, side, verifier.allowance, mix_inputs, [*candidate.watched.values()] if trial is r else ()
        )
        if not within_tolerance(trial, verifier.allowance.relative):
            return trial, False
    verdict = verifier.judge(trial)
    if not verdict.comfortable and (exact := _with_exact_chains(trial, verifier)):
        other = verifier.judge(exact)
        if other.ok and not (verdict.ok and verdict.change.strict_excess <= other.change.strict_excess):
            return exact, True
    return trial, verdict.ok


def deflated(
    r: Transform, hidden: Hidden, allowance: Allowance, mix_inputs: bool, watched: Sequence[complex] = ()
) -> Transform:
    """The pencil without these rows, unverified. If they leave a residual, Gauss-Newton steps refine them first."""
    goal = _polished(r, allowance) if allowance.is_thorough else allowance.relative * r.size
    known = hidden.eigenvalues, hidden.distances, watched
    trial = deflate(r, hidden.rows, dual=hidden.dual, mix_inputs=mix_inputs, known=known)
    if trial.steps[-1].discarded <= goal:
        return trial
    # Where steps are cheap they go on to the last digit, since a long chain magnifies whatever they leave.
    goal = TRANSFORMATION_NOISE if allowance.order <= CHEAP_ORDER else goal / SIGNIFICANT
    rows = refined(*standard_pair(r.facing(hidden.dual), mix_inputs), hidden.rows, goal)[0]
    other = deflate(r, rows, dual=hidden.dual, mix_inputs=mix_inputs, known=known)
    # Refined rows have lost their small entries, so they must be clearly better.
    return trial if trial.steps[-1].discarded <= 2 * other.steps[-1].discarded else other


def _with_exact_chains(r: Transform, verifier: Verifier) -> Transform | None:
    """The same pencil with zeros again in the chains at infinity, if the model has those exactly."""
    start = verifier.start.pencil
    if not r.order or start.is_standard or start.A1.all():
        return None
    return with_exact_differentiators(r, _polished(r, verifier.allowance) + r.discarded)


def _polished(r: Transform, allowance: Allowance) -> float:
    """What a deflation may discard without being worth a Gauss-Newton step, which is dear in a large model."""
    return default_tolerance(allowance.order) * r.size / (SIGNIFICANT if allowance.order < LARGE_ORDER else 1)


def _carried(hidden: Hidden, r: Transform) -> Hidden:
    """Vectors of the pencil before the last deflation, which was on the other side, in the coordinates after it."""
    last, length = r.steps[-1], hidden.rows.shape[1]
    padded = np.zeros((length + r.pencil.shape[hidden.dual], len(hidden.rows)), hidden.rows.dtype)
    padded[:length] = hidden.rows.T.conj()
    return hidden._replace(rows=(last.columns if hidden.dual else last.rows)(padded)[last.size : length].T.conj())
