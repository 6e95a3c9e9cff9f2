"""The controllability halves of the paper's definitions. The observability halves are those of the transpose."""

from __future__ import annotations

import numpy as np

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import rank_tolerance
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance_matrices


def has_uncontrollable_mode(pencil: SystemPencil, tol: float | None, discrete: bool) -> bool:
    """Whether [A(s) -B(s)] loses rank at some finite s."""
    outcome = _minimal.strongly_minimal_pencil(pencil, tol=tol, discrete=discrete, sides=(False,))
    return bool(np.isfinite(outcome.removed.eigenvalues).any())


def has_full_leading_rank(P: Array, tol: float | None) -> bool:
    """Whether the last coefficient of a polynomial matrix has full row rank: no eigenvalue lies at infinity."""
    leading = P[-1]
    # The nearest lower coefficients show which entries are small by their units, and which by rounding.
    lower = next((coefficient for coefficient in P[-2::-1] if coefficient.any()), 0 * leading)
    rows, columns, frequency = balance_matrices(lower, leading)
    scaled = frequency * rows[:, None] * leading * columns
    return RankRevealed(scaled, max(tol or 0.0, rank_tolerance(len(scaled)))).rank == len(scaled)
