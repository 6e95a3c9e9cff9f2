"""The Kronecker structure of any pencil."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._linalg.dense import Array
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import rank_tolerance
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .determinant import TransferMatrix
from .noisy import NoisyPencil
from .zeros import Problem, Zeros, zeros_of


def kronecker_of(M0: Array, M1: Array, tol: float | None = None) -> Zeros:
    """The structure of s M1 - M0, whose entries are taken as data in any units."""
    tol, scaling = max(tol or 0.0, rank_tolerance(max(M0.shape))), balance(SystemPencil(M0, M1, 0))
    pencil = NoisyPencil(scaling.pencil.L0, scaling.pencil.L1, tol, exact=True)
    values = TransferMatrix.of(scaling.pencil, tol)
    problem = Problem(pencil, 0, RankRevealed(pencil.M1, tol).rank, np.zeros(0, complex), values)
    found = zeros_of(problem, "the Kronecker structure")
    return replace(found, finite=scaling.frequency * found.finite)
