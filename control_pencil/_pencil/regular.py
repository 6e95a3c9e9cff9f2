"""Whether det A(s) vanishes for every s, and a change of variable that leaves no eigenvalue at infinity."""

from __future__ import annotations

from .._linalg.dense import LU, Array, norm
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import CANCELLATION, INVERTIBLE, ROUNDOFF
from .evaluate import factor
from .pencil import SystemPencil
from .scaling import balance

# Unremarkable numbers, on both sides and at several scales, so that no model has eigenvalues near all their inverses.
_SHEARS = (0.8137, -1.2719, 37.91, 2913.7, 3.371e5, 0.1093, -0.00871)


def best_shear(A0: Array, A1: Array, factored: LU | None = None) -> tuple[float, LU]:
    """A t for which A1 - t A0 is well conditioned, and its factors. The variable s / (1 - t s) then has no eigenvalue
    at infinity, and keeps the small ones small."""
    best = 0.0, factored or LU(A1)
    # What a deflation leaves of A1 may be pure noise, which is well conditioned by its own norm.
    quality = best[1].rcond() if norm(A1) > ROUNDOFF * norm(A0) else 0.0
    for shear in _SHEARS:
        if quality > INVERTIBLE:
            break
        trial = LU(A1 - shear * A0)
        # A shear squeezes the fastest modes together, so it has to be clearly better.
        if (rcond := trial.rcond()) > 100 * quality:
            best, quality = (shear, trial), rcond
    return best


def require_regular(pencil: SystemPencil, name: str) -> None:
    """Raise SingularPencilError, naming `name`, if det A(s) is zero for every s to working precision."""
    if not pencil.order or pencil.is_standard:
        return
    # Tiny entries can lead a fitted scaling astray.
    for at_top, fit in ((False, True), (True, True), (True, False)):
        A = balance(SystemPencil(pencil.A0, pencil.A1, pencil.order), at_top, fit=fit).pencil
        if is_regular(A):
            return
    raise SingularPencilError(f"{name}: the pencil or denominator is singular: its determinant is zero for every s")


def is_regular(scaled: SystemPencil) -> bool:
    """Whether A(s) is invertible to working precision at one of a few points."""
    return any(factor(scaled.A1 - shear * scaled.A0).rcond() > CANCELLATION for shear in (*_SHEARS, 0.0))
