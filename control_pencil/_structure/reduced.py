"""A strongly minimal quadruple, made ready for rank decisions."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._linalg.rank import RankRevealed
from .._minimal import Outcome
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .determinant import TransferMatrix
from .noisy import NoisyPencil


class Reduced:
    """`pencil`, whose leading block has size `order`, realizes left @ R(unit * s) @ right."""

    def __init__(self, outcome: Outcome, tol: float) -> None:
        scaled, self._tol = outcome.scaled, tol
        self.order, self.unit, self._is_descriptor = scaled.order, outcome.frequency, scaled.is_descriptor
        self._rank_tol = outcome.rank_tol
        # The reduction's scaling is silent on D, which powers of two for the signals now bring below 2.
        size = np.maximum(np.abs(scaled.D0), np.abs(scaled.D1))
        rows = np.exp2(-(np.frexp(size.max(axis=1, initial=1))[1] // 2))
        columns = np.exp2(1.0 - np.frexp((rows[:, None] * size).max(axis=0, initial=1))[1])
        self.left, self.right = rows[:, None] * outcome.scaled_W_left, outcome.scaled_W_right * columns
        factors = np.append(np.ones(self.order), rows)[:, None] * np.append(np.ones(self.order), columns)
        self.pencil = NoisyPencil(scaled.L0 * factors, scaled.L1 * factors, max(tol, outcome.noise), not outcome.noise)

    @cached_property
    def degree(self) -> int:
        """The McMillan degree: the rank of the coefficient of s, decided as for a descriptor form."""
        if self._is_descriptor:
            return self.order
        return max(self.order, RankRevealed(self.pencil.M1, max(self.pencil.tol, self._rank_tol)).rank)

    @property
    def A(self) -> NoisyPencil:
        n = self.order
        return replace(self.pencil, M0=self.pencil.M0[:n, :n], M1=self.pencil.M1[:n, :n])

    def pole_pencil(self) -> NoisyPencil:
        """[A(s) -s B1 0; s C1 s D1 -I; 0 I 0], whose zeros, finite and infinite, are the poles of R."""
        if self.degree == self.order:
            return self.A
        L, n, p, m = self.pencil, self.order, len(self.left), len(self.right)
        M0, M1 = np.zeros((2, n + p + m, n + p + m), L.M0.dtype)
        M1[: n + p, : n + m], M0[:n, :n] = L.M1, L.M0[:n, :n]
        M0[n : n + p, n + m :], M0[n + p :, n : n + m] = np.eye(p), -np.eye(m)
        return replace(L, M0=M0, M1=M1)

    def values(self, given: SystemPencil) -> TransferMatrix:
        """The transfer function of `pencil`, from the given one if the reduction has rounded anything."""
        if self.pencil.exact:
            return TransferMatrix.of(SystemPencil(self.pencil.M0, self.pencil.M1, self.order), self._tol)
        scaling, n = balance(given), given.order
        left, right = self.left / scaling.rows[n:], self.right / scaling.columns[n:, None]
        return TransferMatrix(scaling.pencil, self._tol, left, right, self.unit / scaling.frequency)
