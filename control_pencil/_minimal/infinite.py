"""Hidden modes at infinity. Only the norm is verified here: the test of the response needs the finite spectrum."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import LU
from .._linalg.thresholds import INVERTIBLE
from .._pencil.transform import Transform
from .proposers.staircases import chains_at
from .removal import deflated
from .request import Allowance
from .thresholds import close_call
from .verifier import within_tolerance


def without_hidden_chains(
    r: Transform, allowance: Allowance, sides: tuple[bool, ...], mix_inputs: bool
) -> tuple[Transform, float]:
    """The pencil without its hidden chains at infinity, and the least stair of those that stay."""
    if LU(r.pencil.A1).rcond() > max(INVERTIBLE, allowance.rank_tol(r)):
        return r, np.inf
    first = _side_by_side(r, allowance, sides, mix_inputs)
    if first[1] > close_call(r.order) or len(sides) < 2:
        return first
    # The errors of one side's deflation can hide the other side's chains, so a close call gets the other order too.
    return min(first, _side_by_side(r, allowance, sides[::-1], mix_inputs), key=lambda found: found[0].order)


def _side_by_side(
    r: Transform, allowance: Allowance, sides: tuple[bool, ...], mix_inputs: bool
) -> tuple[Transform, float]:
    margin = np.inf
    for dual in sides:
        for hidden, least in chains_at(r.pencil, np.inf, dual, mix_inputs, allowance.rank_tol(r)):
            trial = deflated(r, hidden, allowance, mix_inputs) if len(hidden.rows) else r
            if within_tolerance(trial, allowance.relative):
                r, margin = trial, min(margin, least)
                break
        else:
            margin = min(margin, allowance.relative)
    return r, margin
