"""Poles on the stability boundary. One that rounding moved off it would change the count of a Nyquist plot."""

from __future__ import annotations

import contextlib

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, matmul
from .._linalg.errors import SingularPencilError
from .._linalg.schur import graded_order
from .._linalg.thresholds import HALF_THE_DIGITS, NEARLY_SINGULAR, ROUNDOFF, SIGNIFICANT
from .scaling import Scaling
from .separate import separate


def on_the_boundary(A: Array, scaling: Scaling, discrete: bool) -> Array:
    """The eigenvalues of A, the explicit form of a scaled pencil; exactly on the boundary where they could be."""
    if not len(A):
        return np.zeros(0, complex)
    if (order := graded_order(A)) is not None:
        A = A[order][:, order]
    poles, left, right = la.eig(A, left=True, check_finite=False)
    with np.errstate(all="ignore"):
        residuals, cosines = matmul(A, right) - right * poles, (left.conj() * right).sum(axis=0)
        terms = ROUNDOFF * matmul(np.abs(A), np.abs(right)) + SIGNIFICANT * np.abs(residuals)
        errors = (np.abs(left) * terms).sum(axis=0) / np.abs(cosines)
        # Beside a very fast pole a slow one can come out as exactly 0, but its eigenvectors still know it.
        lost = (left.conj() * residuals).sum(axis=0) / cosines
        poles = np.where((poles == 0) & (np.abs(lost) < ROUNDOFF * np.abs(poles).max()), lost, poles)
        nearest = poles / np.abs(poles) if discrete else 1j * poles.imag
        # First order says nothing of a multiple pole, which keeps half its digits if it is double.
        reach = np.fmin(errors, SIGNIFICANT * HALF_THE_DIGITS * np.abs(poles - discrete))
        poles = np.where(np.abs(poles - nearest) <= reach, nearest, poles)
    poles[np.argsort(np.abs(poles - discrete))[: integrator_count(scaling, discrete)]] = discrete
    return poles + 0.0


def integrator_count(scaling: Scaling, discrete: bool) -> int:
    """How many eigenvalues lie at zero frequency, for all that the digits of the entries tell."""
    pencil, origin = scaling.pencil, discrete / scaling.frequency
    if not LU(origin * pencil.A1 - pencil.A0).rcond() > NEARLY_SINGULAR:
        with contextlib.suppress(SingularPencilError, np.linalg.LinAlgError):
            return pencil.order - separate(pencil, at=origin).order
    return 0
