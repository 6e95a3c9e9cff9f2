"""The modal form of a model with a symmetric A and a positive definite E, as thermal, RC and structural models have.

`eigh` gives it at a quarter of the cost of a Schur form, and E needs no separation.
"""

from __future__ import annotations

from functools import partial

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, adjoint, matmul
from .._linalg.thresholds import CANCELLATION
from .pencil import SystemPencil
from .scaling import Scaling, rescaled
from .transform import Step, Transform


def is_symmetric(pencil: SystemPencil) -> bool:
    """Whether B, C and D are constant, and A and E symmetric, with a positive diagonal in E."""
    if not (pencil.is_descriptor and (pencil.A1.diagonal().real > 0).all()):
        return False
    parts = (M[part] for part in (np.s_[:2, :2], np.s_[:]) for M in (pencil.A0, pencil.A1))
    return all((np.abs(M - adjoint(M)) <= CANCELLATION * np.abs(M)).all() for M in parts)


def in_modal_form(r: Transform) -> Transform:
    """The scaled pencil with a diagonal A and E = I. Raises LinAlgError if E is not positive definite."""
    pencil, n = r.pencil, r.order
    values, V = la.eigh(pencil.A0, None if pencil.is_standard else pencil.A1, check_finite=False)
    B, C = matmul(adjoint(V), pencil.L0[:n, n:]), matmul(-pencil.C0, V)
    modal = SystemPencil.from_descriptor(np.diag(values), B, C, -pencil.D0)
    # The errors of all modes are alike, so they must share one unit.
    frequency, inputs, outputs = _power(np.abs(values).max()), _power(np.abs(B).max(0)), _power(np.abs(C).max(1))
    rows, columns = np.append(np.full(n, 1 / frequency), 1 / outputs), np.append(np.ones(n), frequency / inputs)
    step = Step(partial(_on_states, adjoint(V)), partial(_on_states, V.T))
    return r.after(modal, step).scaled(Scaling(rescaled(modal, rows, columns), rows, columns, float(frequency)))


def _power(size: Array) -> Array:
    return np.ldexp(1.0, np.frexp(size)[1])


def _on_states(T: Array, M: Array) -> Array:
    return np.vstack([matmul(T, M[: len(T)]), M[len(T) :]])
