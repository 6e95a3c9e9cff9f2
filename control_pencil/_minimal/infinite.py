"""Hidden modes at infinity. Only the norm is verified here: the test of the response needs the finite spectrum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._linalg.dense import LU
from .._linalg.thresholds import INVERTIBLE
from .._pencil.transform import Transform
from .proposers.staircases import chains_at
from .removal import deflated
from .request import Allowance
from .thresholds import loosest_stair
from .verifier import within_tolerance


class AtInfinity(NamedTuple):
    """A pencil without what is hidden at infinity."""

    r: Transform
    margin: float = np.inf  # the least stair of the chains that stay
    is_sharp: bool = True  # whether every stair was either rounding or beyond the reach of noise
    poles: int = 0  # those at infinity, if it is a descriptor system


def without_hidden_chains(r: Transform, allowance: Allowance, sides: tuple[bool, ...], mix_inputs: bool) -> AtInfinity:
    if LU(r.pencil.A1).rcond() > max(INVERTIBLE, allowance.rank_tol(r)):
        return AtInfinity(r)
    first = _side_by_side(r, allowance, sides, mix_inputs)
    if first.is_sharp or len(sides) < 2:
        return first
    # The errors of one side's deflation can hide the other side's chains, so the other order is tried too.
    return min(first, _side_by_side(r, allowance, sides[::-1], mix_inputs), key=lambda found: found.r.order)


def _side_by_side(r: Transform, allowance: Allowance, sides: tuple[bool, ...], mix_inputs: bool) -> AtInfinity:
    margin, is_sharp = np.inf, True
    for dual in sides:
        proposals = list(chains_at(r.pencil, np.inf, dual, mix_inputs, allowance.rank_tol(r)))
        is_sharp &= all(least > loosest_stair(allowance.rank_tol(r)) for _, least in proposals)
        for hidden, least in proposals:
            trial = deflated(r, hidden, allowance, mix_inputs) if len(hidden.rows) else r
            if within_tolerance(trial, allowance.relative):
                r, margin = trial, min(margin, least)
                break
        else:
            margin, is_sharp = min(margin, allowance.relative), False
    return AtInfinity(r, margin, is_sharp)
