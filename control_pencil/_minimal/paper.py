"""`method="staircase"`: the paper's algorithm, with one staircase and one deflation for each side."""

from __future__ import annotations

from .._pencil.transform import Transform
from .proposers.proposal import Hidden
from .proposers.staircases import rotated_staircase
from .removal import deflated
from .thresholds import LOOSE_STAIR
from .verifier import Verifier


def by_staircases(r: Transform, verifier: Verifier, sides: tuple[bool, ...]) -> Transform:
    """Noise grows from stair to stair, so the boldest rank decision that the verifier accepts is taken."""
    allowance = verifier.allowance
    for dual in sides:
        pencil = r.facing(dual)
        for tol in (max(LOOSE_STAIR, allowance.relative), allowance.relative, allowance.rank_tol(r)):
            if not (pencil.order and len(rows := rotated_staircase(pencil, tol))):
                break
            trial = deflated(r, Hidden.as_one(dual, rows), allowance, not pencil.is_standard)
            if verifier.judge(trial).ok:
                r = trial
                break
    return r
