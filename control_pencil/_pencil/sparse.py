"""A large sparse descriptor system: its values, its regularity and its pattern of zeros, with nothing made dense."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph
from scipy.sparse.linalg import bicgstab, splu

from .._linalg.dense import Array, norm
from .._linalg.thresholds import EPS, HALF_THE_DIGITS, ROUNDOFF
from .pencil import SystemPencil

Sparse = Any  # a scipy.sparse.csr_array

# Each sweep halves the exponents of the rows' and columns' largest entries, so this many settle any in use.
_SWEEPS = 8
# Sizes of s, beside the typical one, at which a regular pencil should be invertible. No model has these very numbers.
_TRIALS = (0.8137, -1271.9, 1.093e-3, 3.371e6, -8.71e-7, 2.913e11, 3.79e-12)
# Enough for the mass matrix of any finite element in use, whose condition number is a few hundred at most.
_ITERATIONS = 60
# Entries of the largest work array.
_BATCH = 2**21


def arbitrary(n: int) -> Array:
    """Numbers from -1 to 1 that no model resembles, and the same each time."""
    return np.cos(np.arange(n) ** 2.0)


def equilibration(M: Sparse) -> tuple[Array, Array]:
    """Powers of two for the rows and columns, which bring the largest entry of each near 1."""
    entries = sp.coo_array(M)
    size, rows, columns = np.abs(entries.data), np.ones(M.shape[0]), np.ones(M.shape[1])
    for _ in range(_SWEEPS):
        scaled = size * rows[entries.row] * columns[entries.col]
        for factors, index in ((rows, entries.row), (columns, entries.col)):
            largest = np.zeros(len(factors))
            np.maximum.at(largest, index, scaled)
            factors *= np.exp2(-(np.frexp(largest)[1] // 2))
    return rows, columns


def scaled(M: Sparse, rows: Array, columns: Array) -> Sparse:
    return sp.csr_array(M.multiply(rows[:, None]).multiply(columns))


def matching(M: Sparse) -> Array:
    """For as many rows as can be, a column of its own in which it has an entry; -1 for the others."""
    if M.shape[0] == M.shape[1] and M.diagonal().all():
        return np.arange(M.shape[0])
    return csgraph.maximum_bipartite_matching(sp.csr_matrix(M != 0), perm_type="column")


def batches(count: int, length: int) -> Iterator[slice]:
    """Ranges of `count` vectors of this length, few enough at a time to be dense."""
    step = max(_BATCH // max(length, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


class SparseLU:
    """A square matrix, scaled and factored once; raises LinAlgError if a pivot is exactly zero."""

    def __init__(self, M: Sparse) -> None:
        self._matrix, (self._rows, self._columns) = M, equilibration(M)
        try:
            self._factors = splu(sp.csc_matrix(scaled(M, self._rows, self._columns)))
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None

    def solve(self, B: Array) -> Array:
        if B.dtype.kind == "c" and self._matrix.dtype.kind != "c":
            return self.solve(B.real) + 1j * self.solve(B.imag)
        return self._columns[:, None] * self._factors.solve(self._rows[:, None] * B)

    def refined(self, B: Array) -> Array:
        """The solution after one step of refinement, which gives small entries their digits."""
        X = self.solve(B)
        return X + self.solve(B - self._matrix @ X)

    def smallest_singular_value(self) -> float:
        """That of the scaled matrix, from above, by one round of inverse iteration."""
        with np.errstate(all="ignore"):
            y = self._factors.solve(arbitrary(len(self._rows)))
            return float(np.nan_to_num(1 / np.float64(norm(self._factors.solve(y / norm(y), "H")))))


@dataclass(frozen=True, eq=False)
class SparsePencil:
    """E x' = A x + B u, y = C x + D u, in which only D is dense. No zero is stored."""

    A: Sparse
    B: Sparse
    C: Sparse
    D: Array
    E: Sparse

    @property
    def order(self) -> int:
        return self.A.shape[0]

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(*(M.dtype for M in (self.A, self.B, self.C, self.D, self.E)))

    def dense(self) -> SystemPencil:
        A, B, C, E = (M.toarray() for M in (self.A, self.B, self.C, self.E))
        return SystemPencil.from_descriptor(A, B, C, self.D, E)

    def part(self, rows: Array, columns: Array) -> SparsePencil:
        """With these equations and variables only."""
        A, E = (M[rows][:, columns] for M in (self.A, self.E))
        return SparsePencil(A, self.B[rows], self.C[:, columns], self.D, E)

    def values(self, points: Array) -> Array:
        """R at the points, of shape (points, outputs, inputs), as `evaluate` gives it: NaN at an eigenvalue."""
        (p, m), values = self.D.shape, np.full((len(points), *self.D.shape), np.nan, complex)
        if p < m:
            dual = SparsePencil(self.A.T, self.C.T, self.B.T, self.D.T, self.E.T)
            return dual.values(points).transpose(0, 2, 1)
        for k, s in enumerate(points.tolist()):
            try:
                factored = SparseLU((s if s.imag else s.real) * self.E - self.A)
            except np.linalg.LinAlgError:
                continue
            # Rounding seldom leaves a pivot exactly zero, and zero frequency is where users meet an eigenvalue.
            if s not in (0, 1) or factored.smallest_singular_value() > ROUNDOFF:
                for inputs in batches(m, self.order):
                    values[k, :, inputs] = self.D[:, inputs] + self.C @ factored.refined(self.B[:, inputs].toarray())
        return values

    def is_regular(self) -> bool:
        """Whether s E - A is invertible to working precision at one of a few points."""
        if (matching(abs(self.A) + abs(self.E)) < 0).any():
            return False
        A, E = (np.log2(np.abs(M.data)).mean() if M.nnz else 0.0 for M in (self.A, self.E))
        points = np.exp2(A - E) * np.array(_TRIALS)
        # The factors can be far larger than the model. A dominant diagonal or a plainly invertible E saves them.
        for M in (abs(s * self.E - self.A) for s in points):
            if (2 * M.diagonal() > (1 + ROUNDOFF) * (M @ np.ones(self.order))).all():
                return True
        return _is_well_conditioned(self.E) or any(_is_invertible(s * self.E - self.A) for s in points)

    def connected(self) -> tuple[Array, Array]:
        """Which equations and variables lie on a path from an input to an output. The others leave R as it is."""
        pattern = abs(self.A) + abs(self.E)
        own_column = matching(pattern)
        needs = pattern[:, own_column]
        driven, seen = abs(self.B) @ np.ones(self.B.shape[1]), np.ones(self.C.shape[0]) @ abs(self.C)
        rows = _reached(needs.T, driven > 0) & _reached(needs, seen[own_column] > 0)
        columns = np.zeros(self.order, bool)
        columns[own_column] = rows
        return rows, columns


def _is_well_conditioned(M: Sparse) -> bool:
    """Whether a few iterations solve for an arbitrary right side, as they do with a mass matrix."""
    if not M.diagonal().all():
        return False
    M, b = scaled(M, *equilibration(M)), arbitrary(M.shape[0])
    residual = b
    with np.errstate(all="ignore"):
        # One run gains five digits, which are too few beside the share of b that a null vector would hold back.
        for _ in range(2):
            size = norm(residual) or 1
            x = bicgstab(M, residual / size, atol=0, maxiter=_ITERATIONS)[0]
            if not norm(x) * HALF_THE_DIGITS < 1:
                return False
            residual = residual - size * (M @ x)
    return norm(residual) < HALF_THE_DIGITS * norm(b)


def _is_invertible(M: Sparse) -> bool:
    try:
        return SparseLU(M).smallest_singular_value() > 4 * EPS
    except np.linalg.LinAlgError:
        return False


def _reached(edges: Sparse, start: Array) -> Array:
    """The nodes to which a path leads from those marked in `start`, where edges[i, j] leads from i to j."""
    sources = np.flatnonzero(start)
    if not len(sources):
        return start
    return np.isfinite(csgraph.dijkstra(sp.csr_matrix(edges), indices=sources, unweighted=True, min_only=True))
