"""The last touches to a verified result, which put exact zeros where rounding would mislead its next reader."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._linalg.dense import norm
from .._linalg.thresholds import COMFORTABLE, DUST, LARGE_ORDER
from .._pencil.pencil import SystemPencil
from .chains import with_exact_constraints
from .passes import Passes
from .progress import Progress


def finished(result: Progress, given: SystemPencil, infinite_poles: int, passes: Passes) -> Progress:
    """The result with exact chains at infinity and without dust. On a large one that would add half to the time."""
    if result.pencil.order >= LARGE_ORDER or (given.is_standard and given.is_dense):
        return result
    if infinite_poles:
        result = _with_exact_chains(result, infinite_poles, passes)
    return _swept(result, given, infinite_poles, passes)


def _with_exact_chains(result: Progress, infinite_poles: int, passes: Passes) -> Progress:
    """A least descriptor form in staircase form at infinity, unless that harms its response."""
    step = with_exact_constraints(result.pencil, infinite_poles, passes.rank_tol(result))
    return (step and passes.verifier.accepted_as_it_is(result.after(step))) or result


def _swept(result: Progress, given: SystemPencil, infinite_poles: int, passes: Passes) -> Progress:
    """The result with zeros for the entries that are only our own rounding, if the response hardly notices."""
    pencil, d, verifier = result.pencil, result.pencil.order, passes.verifier
    L0, L1 = (np.where(np.abs(L) < DUST, 0, L) for L in (pencil.L0, pencil.L1))
    if given.is_standard:
        L0[d:, d:] = pencil.D0
    lost = float(np.hypot(norm(L0 - pencil.L0), norm(L1 - pencil.L1)))
    # A derivative that is tiny as a whole was kept by a rank decision.
    emptied = pencil.is_descriptor and min(np.count_nonzero(L1.any(axis)) for axis in (0, 1)) < d - infinite_poles
    if emptied or not lost:
        return result
    clean = replace(result, pencil=SystemPencil(L0, L1, d), discarded=float(np.hypot(result.discarded, lost)))
    if not verifier.accepts_in_norm(clean):
        return result
    change = verifier.response.change(clean)
    fair = change.strict <= COMFORTABLE or change.strict <= verifier.response.change(result).strict / COMFORTABLE
    return clean if change.binding <= 1 and fair and verifier.response.is_as_good_far_out(clean, result) else result
