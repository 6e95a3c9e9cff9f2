"""A pencil's modes as those of one matrix, for which a Schur form costs a sixteenth of a QZ form."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._linalg.dense import LU, Array, eigenvalues_of, matmul, norm, squares
from .._linalg.errors import SingularPencilError
from .._linalg.schur import Schur
from .._linalg.thresholds import INVERTIBLE, ROUNDOFF
from .._pencil.exponents import similarity_factors
from .._pencil.pencil import SystemPencil
from .._pencil.regular import best_shear
from .._pencil.separate import separate
from .._pencil.transform import Block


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

    `B_terms` and `C_terms` are the squared sizes of the terms that were summed for each entry. `empty` says that
    there is known to be no finite mode. `index` is the length of the longest chain at infinity that was set apart.
    """

    def __init__(self, pencil: SystemPencil, rank_tol: float, empty: bool = False) -> None:
        self._order = pencil.order
        self._shear, self._factored = 0.0, None
        self._bases: tuple[Array, Array] | None = None
        self.transformed, self.index = False, 0
        if empty:
            self.F: Array = np.zeros((0, 0))
            return
        if pencil.is_standard:
            self.F, self.B, self.C = pencil.A0, pencil.L0[: pencil.order, pencil.order :], pencil.C0
            self.B_terms, self.C_terms = squares(self.B), squares(self.C)
            return
        A0, A1, B, C = pencil.A0, pencil.A1, [pencil.B0, pencil.B1], [pencil.C0, pencil.C1]
        in_B, in_C = B[1].any(), C[1].any()
        factored = LU(A1) if A1.any(axis=1).all() else None
        suspect = factored is None or factored.rcond() < INVERTIBLE or norm(A1) <= rank_tol
        if suspect and (found := _finite_block(pencil, rank_tol)):
            A0, left, right, self.index = found
            A1, factored, self._bases, self.transformed = np.eye(len(A0)), None, (left, right), True
            B, C = [matmul(left, M) for M in B], [matmul(M, right) for M in C]
        self._shear, self._factored = best_shear(A0, A1, factored)
        F = self._factored.divide(A0)
        # Only a division that sums nothing leaves each entry its own digits.
        self.transformed |= bool(np.count_nonzero(A1) > len(A1))
        C = [self._factored.divide(M) for M in C]
        B0, B_terms = _constant_inputs(F, B[0], B[1], self._shear) if in_B else (B[0], squares(B[0]))
        C0, C_terms = _constant_inputs(F.T, C[0].T, C[1].T, self._shear) if in_C else (C[0].T, squares(C[0].T))
        # Balancing would blow up the rounding of a nilpotent F.
        size = np.abs(F)
        t = self._factors = similarity_factors(size * (size > ROUNDOFF * size.max(initial=0)))[:, None]
        self.F, self.B, self.C = F / t * t.T, B0 / t, (C0 * t).T
        self.B_terms, self.C_terms = B_terms / t**2, (C_terms * t**2).T

    @property
    def infinite_states(self) -> int:
        return self._order - len(self.F)

    @cached_property
    def schur(self) -> Schur:
        return Schur(self.F)

    @cached_property
    def spectrum(self) -> Array:
        """The pencil's finite eigenvalues, from the Schur form if that has been needed."""
        return self.eigenvalues(self.schur.values if "schur" in vars(self) else eigenvalues_of(self.F))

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
            return matmul(rows, self._bases[0]) if self._bases else rows
        columns = self._factored.solve(vectors.T * self._factors)
        return (matmul(self._bases[1], columns) if self._bases else columns).T


def modes_of(block: Block, rank_tol: float) -> Array:
    """The eigenvalues of a removed block, in the caller's unit; inf at infinity."""
    values, k = block.eigenvalues, len(block.X0)
    if values is None:
        part = FinitePart(SystemPencil(block.X0, block.X1, k), rank_tol)
        values = np.append(part.spectrum, np.full(k - len(part.F), np.inf))
    finite = np.isfinite(values)
    return np.where(finite, np.where(finite, values, 0) * block.frequency, np.inf).astype(complex)


def _finite_block(pencil: SystemPencil, rank_tol: float) -> tuple[Array, Array, Array, int] | None:
    """The finite block, its left and right bases, and the index. None if nothing is at infinity, or if that cannot be
    told from the rest; a shear then makes it finite."""
    try:
        parts = separate(SystemPencil(pencil.A0, pencil.A1, pencil.order), rank_tol, absolute=None)
        if not parts.index:
            return None
        identity, r = np.eye(pencil.order), parts.order
        return parts.finite[0][0], parts.left(identity)[:r], parts.right(identity)[:, :r], parts.index
    except (SingularPencilError, np.linalg.LinAlgError):
        return None
