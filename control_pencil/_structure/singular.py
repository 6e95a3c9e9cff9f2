"""The right singular part of a pencil of full row rank: its minimal indices, and a minimal basis of its null space.

A staircase sees eigenvalues behind a singular block only if that is short. So they are found first, and split off.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.linalg as la
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import Array, adjoint, matmul, norm, orthonormal, outside, svd
from .._linalg.reflection import Reflection
from .._linalg.staircase import Staircase
from .._linalg.thresholds import EPS
from .noisy import NoisyPencil
from .stairs import measured_staircase, remainder, staircase_of_widths


def generic(rows: int, columns: int, seed: int) -> Array:
    """Orthonormal columns in general position, the same at every call."""
    return orthonormal(np.random.default_rng([seed, rows]).standard_normal((rows, columns)))


@dataclass(frozen=True, eq=False)
class NullSpace:
    """That of a pencil with these finite eigenvalues and stairs at infinity. Its indices add up to `total`."""

    pencil: NoisyPencil
    eigenvalues: Array
    widths: Sequence[int]
    total: int
    seed: int = 0

    @cached_property
    def indices(self) -> tuple[int, ...]:
        """If no staircase tells them, the sum is shared out evenly, as nearly every pencil does."""
        if self._needs_staircase and self.is_settled:
            return _indices_of(self._staircase[1])
        return tuple((self.total + k) // self._count for k in range(self._count))

    @property
    def is_settled(self) -> bool:
        return not self._needs_staircase or self._adds_up

    def basis(self) -> list[Array] | None:
        """A null vector for each index, with a row for each power; None if no staircase has those indices."""
        if not self._count:
            return []
        if not self._adds_up:
            return None
        pencil, stairs, embedding = self._staircase
        return [matmul(embedding, vector).T for vector in _basis_of(pencil, stairs)]

    @property
    def _count(self) -> int:
        return self.pencil.M0.shape[1] - self.pencil.M0.shape[0]

    @property
    def _needs_staircase(self) -> bool:
        return self._count > 1 and self.total > 1

    @property
    def _adds_up(self) -> bool:
        try:
            indices = _indices_of(self._staircase[1])
        except ValueError:  # from reordering a Schur form whose eigenvalues are too close
            return False
        return (len(indices), sum(indices)) == (self._count, self.total)

    @cached_property
    def _staircase(self) -> tuple[NoisyPencil, Staircase, Array]:
        """The pencil without its eigenvalues, its staircase, and the map from its null vectors to the given one's."""
        # Eigenvalues are split off as columns of the transpose.
        tall, embedding = self.pencil.transposed(), np.eye(self.pencil.M0.shape[1], dtype=self.pencil.M0.dtype)
        stairs = staircase_of_widths(tall, self.widths)
        tall, embedding = remainder(tall, stairs.rows, stairs.columns), _beside(stairs.rows, embedding)
        if len(self.eigenvalues) and tall.M0.size:
            columns = _deflating_subspace(tall, self.eigenvalues, self.seed)
            images = np.hstack([matmul(tall.M0, columns), matmul(tall.M1, columns)])
            rows = svd(images)[0][:, : columns.shape[1]]
            tol = max(tall.tol, norm(outside(rows, images)))
            tall, embedding = replace(remainder(tall, rows, columns), tol=tol), _beside(rows, embedding)
        wide = tall.transposed()
        return wide, measured_staircase(wide, len(wide.M0), "right"), embedding


def _beside(rows: Array, embedding: Array) -> Array:
    return Reflection(rows).columns(embedding.conj())[:, rows.shape[1] :].conj()


def _deflating_subspace(tall: NoisyPencil, eigenvalues: Array, seed: int) -> Array:
    """The columns that belong to these eigenvalues, from the ordered Schur form of a square mixture of the rows."""

    def nearest(alpha: Array, beta: Array) -> Array:
        distances = np.abs(alpha[:, None] / np.where(beta, beta, EPS)[:, None] - eigenvalues)
        return np.isin(np.arange(len(alpha)), linear_sum_assignment(distances)[0])

    mixing = generic(len(tall.M0), tall.M0.shape[1], seed).T
    return la.ordqz(matmul(mixing, tall.M0), matmul(mixing, tall.M1), nearest)[-1][:, : len(eigenvalues)]


def _indices_of(stairs: Staircase) -> tuple[int, ...]:
    return tuple(j for j, (w, h) in enumerate(zip(stairs.widths, stairs.heights, strict=True)) for _ in range(w - h))


def _basis_of(pencil: NoisyPencil, stairs: Staircase) -> list[Array]:
    """For each minimal index j a null vector of degree j, as an array with a column for each power, lowest first.

    A vector starts in the null space of stair j's diagonal block. Back substitution raises its degree at every stair.
    """
    M0, M1 = (matmul(adjoint(stairs.rows), matmul(M, stairs.columns)) for M in (pencil.M0, pencil.M1))
    tops, lefts = np.cumsum([0, *stairs.heights]), np.cumsum([0, *stairs.widths])
    rows, columns = ([slice(*ends[j : j + 2]) for j in range(len(stairs.widths))] for ends in (tops, lefts))
    blocks = [svd(M0[row, column], full=True) for row, column in zip(rows, columns, strict=True)]
    vectors = []
    for j, (_, sigma, Vh) in enumerate(blocks):
        for start in Vh[len(sigma) :].conj():
            x = np.zeros((M0.shape[1], j + 1), M0.dtype)
            x[columns[j], 0] = start
            for i in reversed(range(j)):
                known = -matmul(M0[rows[i]], x)
                known[:, 1:] += matmul(M1[rows[i]], x[:, :-1])
                U, gains, Wh = blocks[i]
                x[columns[i]] = adjoint(Wh[: len(gains)]) @ (adjoint(U) @ known / gains[:, None])
                x /= la.norm(x)
            vectors.append(matmul(stairs.columns, x))
    return vectors
