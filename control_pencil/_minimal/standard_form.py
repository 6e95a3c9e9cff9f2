"""A pencil's modes as those of one matrix, for which a Schur form costs a sixteenth of a QZ form."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import LU, Array, matmul, norm, squares
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import DUST, EPS, INVERTIBLE
from .._pencil.exponents import similarity_factors
from .._pencil.infinity import Separation, separate
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance

# Unremarkable numbers, on both sides and at several scales, so that no model has eigenvalues near all their inverses.
_SHEARS = (0.8137, -1.2719, 37.91, 2913.7, 3.371e5, 0.1093, -0.00871)


def best_shear(A0: Array, A1: Array, factored: LU | None = None) -> tuple[float, LU]:
    """A t for which A1 - t A0 is well conditioned, and its factors. The variable s / (1 - t s) then has no eigenvalue
    at infinity, and keeps the small ones small."""
    best = 0.0, factored or LU(A1)
    # What a deflation leaves of A1 may be pure noise, which is well conditioned by its own norm.
    quality = best[1].rcond() if norm(A1) > DUST * norm(A0) else 0.0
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
    for at_top in (False, True):
        A = balance(SystemPencil(pencil.A0, pencil.A1, pencil.order), at_top).pencil
        if is_regular(A):
            return
    raise SingularPencilError(f"{name}: the pencil or denominator is singular: its determinant is zero for every s")


def is_regular(scaled: SystemPencil) -> bool:
    """Whether A(s) is invertible to working precision at one of a few points."""
    return any(LU(scaled.A1 - shear * scaled.A0).rcond() > 4 * EPS for shear in (*_SHEARS, 0.0))


def standard_pair(pencil: SystemPencil, mix_inputs: bool) -> tuple[Array, Array]:
    """F and B with the uncontrollable rows of [A -B], infinite eigenvalues included."""
    if pencil.is_standard:
        return pencil.A0, pencil.B0
    shear, factored = best_shear(pencil.A0, pencil.A1)
    F = factored.divide(pencil.A0)
    return F, _constant_inputs(F, pencil.B0, pencil.B1, shear)[0] if mix_inputs else pencil.B0


def _constant_inputs(F: Array, B0: Array, B1: Array, shear: float) -> tuple[Array, Array]:
    """The B that a left eigenvector of F sees in B(s), and the squared sizes of the terms that make it up."""
    leading = B1 - shear * B0
    return matmul(F, leading) - B0, matmul(squares(F), squares(leading)) + squares(B0)


class FinitePart:
    """The finite modes of a scaled pencil as a triple F, B, C, with the maps that take its vectors back.

    `B_terms` and `C_terms` are the squared sizes of the terms that were summed for each entry.
    """

    def __init__(self, pencil: SystemPencil, rank_tol: float) -> None:
        self._shear, self._factored = 0.0, None
        self._separation: Separation | None = None
        self.transformed = False
        if pencil.is_standard:
            self.F, self.B, self.C = pencil.A0, pencil.L0[: pencil.order, pencil.order :], pencil.C0
            self.B_terms, self.C_terms = squares(self.B), squares(self.C)
            return
        A0, A1, B, C = pencil.A0, pencil.A1, [pencil.B0, pencil.B1], [pencil.C0, pencil.C1]
        in_B, in_C = B[1].any(), C[1].any()
        factored = LU(A1) if A1.any(axis=1).all() else None
        suspect = factored is None or factored.rcond() < INVERTIBLE or norm(A1) <= rank_tol
        if suspect and (part := _separated(A0, A1, rank_tol)):
            self._separation, self.transformed = part, True
            A0, A1, factored = part.A, part.E, part.factored_E
            B, C = [part.finite_rows_of(M) for M in B], [part.finite_columns_of(M) for M in C]
        self._shear, self._factored = best_shear(A0, A1, factored)
        F = self._factored.divide(A0)
        # Only a division that sums nothing leaves each entry its own digits.
        self.transformed |= bool(np.count_nonzero(A1) > len(A1))
        C = [self._factored.divide(M) for M in C]
        B0, B_terms = _constant_inputs(F, B[0], B[1], self._shear) if in_B else (B[0], squares(B[0]))
        C0, C_terms = _constant_inputs(F.T, C[0].T, C[1].T, self._shear) if in_C else (C[0].T, squares(C[0].T))
        # Balancing would blow up the rounding of a nilpotent F.
        size = np.abs(F)
        t = self._factors = similarity_factors(size * (size > DUST * size.max(initial=0)))[:, None]
        self.F, self.B, self.C = F / t * t.T, B0 / t, (C0 * t).T
        self.B_terms, self.C_terms = B_terms / t**2, (C_terms * t**2).T

    def eigenvalues(self, values: Array) -> Array:
        """The pencil's eigenvalues, from those of F."""
        if not self._shear:
            return values
        denominator = 1 + self._shear * values
        return np.where(denominator == 0, np.inf, values / np.where(denominator == 0, 1, denominator))

    def lifted(self, vectors: Array, dual: bool) -> Array:
        """The pencil's left vectors from those of F, or its right ones for the dual; all as rows."""
        if self._factored is None or not vectors.size:
            return vectors
        if not dual:
            rows = vectors / self._factors.T
            return self._separation.lift_rows(rows) if self._separation else rows
        columns = self._factored.solve(vectors.T * self._factors)
        return (self._separation.lift_columns(columns) if self._separation else columns).T


def _separated(A0: Array, A1: Array, rank_tol: float) -> Separation | None:
    """None if there is nothing at infinity, or if it cannot be told from the rest; a shear then makes it finite."""
    try:
        part = separate(A0, A1, rank_tol)
    except SingularPencilError:
        return None
    return part if part.index else None
