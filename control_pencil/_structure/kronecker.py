"""The Kronecker structure of any pencil."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._linalg.dense import Array
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import rank_tolerance
from .._pencil.pencil import SystemPencil
from .doubt import warn_unsettled
from .noisy import NoisyPencil
from .response import Response
from .zeros import Problem, Zeros, zeros_of


def kronecker_of(M0: Array, M1: Array, tol: float | None = None) -> Zeros:
    """The structure of s M1 - M0, whose entries are taken as data in any units."""
    tol = max(tol or 0.0, rank_tolerance(max(M0.shape)))
    pencil, unit = NoisyPencil(M0, M1, tol, exact=True).rebalanced(frequency_at_top=True)
    response = Response.of(SystemPencil(pencil.M0, pencil.M1, 0), tol)
    found = zeros_of(Problem(pencil, 0, RankRevealed(pencil.M1, tol).rank, np.zeros(0, complex), response))
    if not found.settled:
        warn_unsettled("the Kronecker structure")
    return replace(found, finite=unit * found.finite)
