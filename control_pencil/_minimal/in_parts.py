"""A large dense descriptor system, reduced as a state-space system plus a small system at infinity.

It has no zeros that unitary steps on the whole pencil would keep, and those cost half as much again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.linalg as la

from .._linalg.dense import matmul
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import LARGE_ORDER, MILD_GROWTH
from .._pencil.infinity import separate
from .._pencil.pencil import SystemPencil
from .algebraic import without_algebraic_states
from .passes import Passes
from .progress import Progress


def suits(pencil: SystemPencil) -> bool:
    return pencil.order >= LARGE_ORDER and pencil.is_descriptor and pencil.is_dense and not pencil.is_standard


def reduced_in_parts(pencil: SystemPencil, passes: Passes) -> tuple[Progress, int] | None:
    """The least descriptor form and its poles at infinity; None if the parting costs digits or leaves any doubt.

    The steps of the result belong to the parts, so they tell what went but not how the pencil was transformed.
    """
    if not (parts := _parts(pencil, passes.tactics.rank_tol)):
        return None
    finite, infinite = parts
    infinite = passes.infinite(infinite, mix_inputs=False)
    infinite, infinite_poles = without_algebraic_states(infinite, passes.rank_tol(infinite))
    if passes.nearest < 1 / MILD_GROWTH**2:
        return None
    passes.verifier.response.beside = infinite.pencil
    reduced = passes.finite(finite)
    if not (reduced := reduced and passes.verified(reduced)):
        return None
    (A, B, C, _, E), (Ai, Bi, Ci, D, Ei) = reduced.pencil.descriptor(), infinite.pencil.descriptor()
    whole = la.block_diag(A, Ai), np.vstack([B, Bi]), np.hstack([C, Ci]), D, la.block_diag(E, Ei)
    return replace(
        reduced,
        pencil=SystemPencil.from_descriptor(*whole),
        removals=infinite.removals + reduced.removals,
        discarded=float(np.hypot(infinite.discarded, reduced.discarded)),
    ), infinite_poles


def _parts(pencil: SystemPencil, rank_tol: float) -> tuple[Progress, Progress] | None:
    """The standard pencil of the finite modes, and the pencil of all else, whose responses add up to the given one."""
    A, B, C, D, E = pencil.A0, -pencil.B0, -pencil.C0, -pencil.D0, pencil.A1
    try:
        parted = separate(A, E, rank_tol)
        F, C_finite = (parted.factored_E.divide(M) for M in (parted.A, parted.finite_columns_of(C)))
    except (SingularPencilError, np.linalg.LinAlgError):
        return None
    left, right = parted.infinite_left, parted.infinite_right
    if not all(np.abs(M).max(initial=0) <= MILD_GROWTH for M in (F, C_finite, left)):
        return None
    A_rest, E_rest = (matmul(matmul(left, M), right) for M in (A, E))
    finite = SystemPencil.from_descriptor(F, parted.finite_rows_of(B), C_finite, 0 * D)
    infinite = SystemPencil.from_descriptor(A_rest, matmul(left, B), matmul(C, right), D, E_rest)
    return Progress(finite, rounded=True, verified=False), Progress(infinite, rounded=True, verified=False)
