"""The spectrum of a matrix, in clusters of eigenvalues that cannot be told apart."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.linalg import solve_triangular
from scipy.sparse import coo_matrix, csgraph

from ..._linalg.dense import LU, Array, matmul, norm, squares
from ..._linalg.schur import Schur
from ..._linalg.thresholds import HALF_THE_DIGITS, TINY, TRANSFORMATION_NOISE


@dataclass(frozen=True)
class Noise:
    """The error that the data may have: `relative` times each entry, and `absolute` besides."""

    relative: float
    absolute: float


# Eigenvalues are examined together if this many times their errors could make them meet.
_OVERLAP = 4.0


class Clusters:
    """Eigenvalues with cluster `labels`, and X and Y = X^-1 whose columns and rows span the clusters' subspaces of T.

    `gaps` holds the distances between eigenvalues, with inf inside a cluster. A label is the cluster's first position.
    The work is abandoned once a cluster has more than `largest` members.
    """

    def __init__(self, F: Array, schur: Schur, noise: Noise, projector_limit: float, largest: int) -> None:
        self.F, self.schur, self.noise, self._limit = F, schur, noise, projector_limit
        self.values = values = self.schur.values
        self.largest_entry = float(np.abs(F).max())
        self.labels = np.arange(len(F))
        self.gaps = np.abs(values[:, None] - values)
        size = np.abs(values)
        same = HALF_THE_DIGITS * np.minimum(size, self.gaps.max()) + noise.relative * size + noise.absolute
        np.fill_diagonal(self.gaps, np.inf)
        self.clustered = False
        self._join(*(self.gaps <= same).nonzero())
        for attempt in range(len(F)):
            if self.largest_cluster > largest:
                break
            self._find_subspaces()
            reasons = partial(self._ill_conditioned, attempt), self._overlapping, self._within_scatter
            if not any(self._join(*pairs()) for pairs in reasons):
                break

    @property
    def largest_cluster(self) -> int:
        return int(np.bincount(self.labels).max())

    @cached_property
    def squared_F(self) -> Array:
        return squares(self.F)

    @cached_property
    def in_single_precision(self) -> tuple[Array, Array]:
        return self.X.astype(np.complex64), self.Y.astype(np.complex64)

    def clusters(self) -> list[Array]:
        """The positions of each cluster of several eigenvalues."""
        if not self.clustered:
            return []
        return [np.flatnonzero(self.labels == label) for label in np.flatnonzero(np.bincount(self.labels) > 1)]

    def vectors(self, positions: Array, dual: bool) -> Array:
        """Left vectors of F, or right ones for the dual, as rows."""
        if dual:
            return self.schur.back(self.X[:, positions]).T
        return self.schur.back(self.Y[positions].T, dual=True).T

    def meetings(self, positions: Array, reach: float) -> tuple[Array, Array]:
        """For each of these eigenvalues, the relative noise at which it would join the nearest among them,
        and that one's position. Beyond `reach` the noise is a lower bound."""
        gaps = self.gaps if len(positions) == len(self.gaps) else self.gaps[positions][:, positions]
        gap = gaps.min(axis=1) / _OVERLAP
        levels = gap / (self.conditions[positions] * self.largest_entry + TINY)
        if (near := (levels <= reach).nonzero()[0]).size:
            levels[near] = gap[near] / (self._terms(*(self.vectors(positions[near], d) for d in (False, True))) + TINY)
        return levels, positions[gaps.argmin(axis=1)]

    def _join(self, first: Array, second: Array) -> bool:
        """Merge the clusters of these pairs, and of their conjugates."""
        if not first.size:
            return False
        n, partner = len(self.labels), self.schur.partner
        ends = (
            np.concatenate([first, partner[first], np.arange(n)]),
            np.concatenate([second, partner[second], self.labels]),
        )
        _, components = csgraph.connected_components(coo_matrix((np.ones(len(ends[0])), ends), (n, n)), directed=False)
        self.labels = np.unique(components, return_index=True)[1][components]
        self.gaps[self.labels[:, None] == self.labels] = np.inf
        self.clustered = True
        return True

    def _within_scatter(self) -> tuple[Array, Array]:
        """Pairs that join a scattered multiple eigenvalue to those inside its ring, however well these are known.

        Every point there is an eigenvalue of the cluster's own block, but for the noise.
        """
        pairs, noise = [], self.noise.relative * self.largest_entry + self.noise.absolute
        for cluster in self.clusters():
            offsets = np.abs(self.values - self.values[cluster].mean())
            inside = np.flatnonzero((offsets < offsets[cluster].max()) & (self.labels != cluster[0]))
            if not inside.size:
                continue
            block = matmul(self.schur.T[cluster], self.X[:, cluster])
            for k in inside:
                np.fill_diagonal(block, self.values[cluster] - self.values[k])
                if not noise * norm(solve_triangular(block, np.ones(len(cluster)), check_finite=False)) < 1:
                    pairs.append((k, cluster[0]))
        first, second = np.array(pairs, int).reshape(-1, 2).T
        return first, second

    def _find_subspaces(self) -> None:
        self.X, self.Y = X, Y = self.schur.subspaces(self.labels if self.clustered else None)
        with np.errstate(all="ignore"):
            for cluster in self.clusters():
                Y[cluster] = _solved(matmul(Y[cluster], X[:, cluster]), Y[cluster])
            self.right_norms, self.left_norms = _row_norms(X.T), _row_norms(Y)
            self.conditions = self.right_norms * self.left_norms

    def _ill_conditioned(self, attempt: int) -> tuple[Array, Array]:
        """Pairs that join each cluster with a large projector to the nearest ones that could cancel it."""
        ill = (~(self.conditions < self._limit)).nonzero()[0]
        if not ill.size:
            return ill, ill
        size = np.zeros(len(self.labels))
        np.maximum.at(size, self.labels, np.nan_to_num(self.conditions, nan=np.inf))
        size = size[self.labels]
        ill = np.flatnonzero(size >= self._limit)
        gaps = self.gaps[ill] * np.where(size >= self._limit**0.5, 1, 1e6)
        nearest, least = gaps.argmin(axis=1), np.full(len(size), np.inf)
        gap = gaps[np.arange(len(ill)), nearest]
        np.minimum.at(least, self.labels[ill], gap)
        # The reach widens with each attempt, so that a large cluster does not grow by one eigenvalue at a time.
        near = np.isfinite(gap) & (gap <= least[self.labels[ill]] * (1 + attempt**2 / 8))
        return ill[near], nearest[near]

    def _overlapping(self) -> tuple[Array, Array]:
        """Pairs that join each eigenvalue to its nearest neighbour, if its error could take it there."""
        gap, noise = self.gaps.min(axis=1), self.noise
        bound = self.conditions * (
            (noise.relative + TRANSFORMATION_NOISE * len(gap)) * self.largest_entry + noise.absolute
        )
        close = (gap < _OVERLAP * bound).nonzero()[0]
        if not close.size:
            return close, close
        y, x = self.vectors(close, False), self.vectors(close, True)
        missed = np.abs(((matmul(y, self.F) - self.values[close, None] * y) * x).sum(axis=1))
        error = noise.relative * self._terms(y, x) + noise.absolute * self.conditions[close] + missed
        close = close[gap[close] < _OVERLAP * error]
        return close, self.gaps[close].argmin(axis=1)

    def _terms(self, y: Array, x: Array) -> Array:
        """How far the eigenvalues with these vectors typically move, for a unit relative change of each entry."""
        return np.sqrt((matmul(squares(y), self.squared_F) * squares(x)).sum(axis=1))


def _row_norms(M: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", M.real, M.real) + np.einsum("ij,ij->i", M.imag, M.imag))


def _solved(M: Array, B: Array) -> Array:
    """M^-1 B, or NaN if overflow has ruined M."""
    factored = LU(M)
    return np.full(B.shape, np.nan) if factored.singular else factored.solve(B)
