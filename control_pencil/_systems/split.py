"""The additive split into a stable part and the rest: an ordered Schur form, and a Sylvester equation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _minimal
from .._linalg.dense import Array, adjoint, matmul, routine, svd
from .._linalg.thresholds import HALF_THE_DIGITS
from .._pencil.evaluate import evaluate
from .._pencil.linearize import by_columns
from .._pencil.pencil import SystemPencil
from .combinations import added
from .mobius import sum_of
from .modes import growth
from .parts import Parts
from .scaling import evened


class Split(NamedTuple):
    """`stable` has E = I, A in Schur form and the constant term. `rest` is minimal, with these finite `poles`."""

    stable: SystemPencil
    rest: SystemPencil
    poles: Array
    degree: int  # the McMillan degree of the rest


def split(parts: Parts, offset: float = 0.0) -> Split:
    """Poles are stable if they are more than `offset` inside the stability region."""
    # A pole that is meant to be at the offset belongs to the rest, however it was rounded.
    lasting = growth(parts.poles, parts.discrete) >= -offset - HALF_THE_DIGITS * abs(offset)
    schur, k = parts.schur.with_last(np.flatnonzero(lasting))
    T, B, C, D = parts.in_schur_form(schur)
    X = np.zeros((k, len(T) - k))
    if X.size:
        X, scale, _ = routine("trsyl", T)(T[:k, :k], T[k:, k:], -T[:k, k:], isgn=-1)
        X /= scale
    stable = SystemPencil.from_descriptor(T[:k, :k], sum_of(B[:k], -matmul(X, B[k:])), C[:, :k], D)
    integrators = int(np.count_nonzero(parts.poles[lasting] == parts.discrete))
    A, Z = _with_exact_integrators(T[k:, k:], integrators, parts.discrete)
    B, C = matmul(adjoint(Z), B[k:]), matmul(sum_of(C[:, k:], matmul(C[:, :k], X)), Z)
    rest = SystemPencil.from_descriptor(A, B, C, 0 * D)
    degree = rest.order
    if not parts.is_proper:
        P = parts.explicit.polynomial.copy()
        P[0] = 0
        infinite = _minimal.minimal_descriptor(by_columns(P, 0), discrete=parts.discrete)
        rest, degree = added(rest, infinite.pencil), degree + infinite.pencil.order - infinite.infinite_poles
    rest = evened(rest, parts.discrete)
    parts.warn_unless_same(lambda s: evaluate(stable, s) + evaluate(rest, s), "the sum of the stable part and the rest")
    return Split(stable, rest, parts.poles[lasting], degree)


def stable_and_rest(parts: Parts, offset: float) -> tuple[SystemPencil, SystemPencil]:
    """The two parts for a caller. If no finite pole is in the rest, the stable part keeps its coordinates."""
    stable, rest, poles, _ = split(parts, offset)
    return evened(stable if len(poles) else parts.explicit.standard, parts.discrete), rest


def _with_exact_integrators(A: Array, count: int, origin: float) -> tuple[Array, Array]:
    """Z^H A Z and Z, with `count` eigenvalues exactly at the origin. On their own, rounded ones would pass for data."""
    A, Z = A.copy(), np.eye(len(A), dtype=A.dtype)
    for k in range(count):
        V = adjoint(svd(A[k:, k:] - origin * np.eye(len(A) - k))[2])[:, ::-1]
        A[:, k:], Z[:, k:] = matmul(A[:, k:], V), matmul(Z[:, k:], V)
        A[k:] = matmul(adjoint(V), A[k:])
        A[k:, k], A[k, k] = 0, origin
    return A, Z
