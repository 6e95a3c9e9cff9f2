"""Block algebra on descriptor matrices: sums and products only, with no inverse and no rank decision."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._linalg.dense import Array, matmul
from .._linalg.thresholds import LARGE_ORDER
from .._pencil.linearize import difference

# From this share of entries on, sparse factors are as good as full.
_FILLED = 0.05


class DescriptorData(NamedTuple):
    """The matrices of E x' = A x + B u, y = C x + D u. Either all are dense, or all but D are sparse."""

    A: Any
    B: Any
    C: Any
    D: Array
    E: Any

    @property
    def order(self) -> int:
        return self.A.shape[0]

    @property
    def is_sparse(self) -> bool:
        return sp.issparse(self.A)

    def needs_sparse_methods(self, max_states: float) -> bool:
        """A small or well filled model is served better by the dense ones."""
        n = self.order
        return self.is_sparse and (n > max_states or (n >= LARGE_ORDER and self.A.nnz + self.E.nnz < _FILLED * n * n))

    def sparse(self) -> DescriptorData:
        return DescriptorData(*map(_sparse, self))._replace(D=self.D)

    def dense(self) -> DescriptorData:
        return DescriptorData(*map(_dense, self))


def _sparse(M: Any) -> Any:
    """In the one format that we use, and with no zero stored."""
    M = sp.csr_array(M, copy=True)
    M.eliminate_zeros()
    return M


def _dense(M: Any) -> Array:
    return M.toarray() if sp.issparse(M) else M


def static(D: Array) -> DescriptorData:
    """The gain D."""
    empty = np.zeros((0, 0))
    return DescriptorData(empty, np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D, empty)


def _block(rows: list[list[Any]]) -> Any:
    """`numpy.block`, but sparse if any of the blocks is."""
    if any(sp.issparse(M) for row in rows for M in row):
        return _sparse(sp.vstack([sp.hstack([sp.csr_array(M) for M in row]) for row in rows]))
    return np.block(rows)


def _product(X: Any, Y: Any) -> Any:
    return sp.csr_array(X) @ sp.csr_array(Y) if sp.issparse(X) or sp.issparse(Y) else matmul(X, Y)


def _difference(X: Any, Y: Any) -> Any:
    if not sp.issparse(X):
        return difference(X, Y)
    places = (abs(X) + abs(Y)).nonzero()
    return _sparse(sp.coo_array((difference(X[places], Y[places]), places), X.shape)) if len(places[0]) else X


def _block_diagonal(blocks: Sequence[Any]) -> Any:
    if any(map(sp.issparse, blocks)):
        return _sparse(sp.block_diag([sp.coo_array(block) for block in blocks]))
    ends = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0)
    M = np.zeros(ends[-1], np.result_type(*{block.dtype for block in blocks}))
    for block, (top, left), (bottom, right) in zip(blocks, ends, ends[1:], strict=False):
        M[top:bottom, left:right] = block
    return M


def side_by_side(systems: Sequence[DescriptorData]) -> DescriptorData:
    """diag(G1, G2, ...)."""
    return DescriptorData(*map(_block_diagonal, zip(*systems, strict=True)))


def select(G: DescriptorData, rows: list[int], columns: list[int]) -> DescriptorData:
    """G[rows, columns]."""
    return G._replace(B=G.B[:, columns], C=G.C[rows], D=G.D[rows][:, columns])


def add(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G + H."""
    A, E = _block_diagonal([G.A, H.A]), _block_diagonal([G.E, H.E])
    return DescriptorData(A, _block([[G.B], [H.B]]), _block([[G.C, H.C]]), difference(G.D, -H.D), E)


def multiply(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G H, with H's states first as in python-control."""
    if G.is_sparse or H.is_sparse:
        (p, k), m = G.D.shape, H.D.shape[1]
        wiring = _block_diagonal([np.zeros((m, 0)), np.eye(k), np.zeros((0, p))])
        return connect(side_by_side([H, G]), wiring, np.eye(m + k, m), np.eye(p, 2 * k + p + m, k))
    A = np.block([[H.A, np.zeros((H.order, G.order))], [matmul(G.B, H.C), G.A]])
    B, C = np.vstack([H.B, matmul(G.B, H.D)]), np.hstack([matmul(G.D, H.C), G.C])
    return DescriptorData(A, B, C, matmul(G.D, H.D), _block_diagonal([H.E, G.E]))


def invert(G: DescriptorData) -> DescriptorData:
    """G^-1 for a square G, whose input joins the states. The pencil is singular if G is."""
    n, m = G.B.shape
    pick, zero = np.eye(m, n + m, n), np.zeros((m, m))
    inverse = DescriptorData(_block([[G.A, G.B], [G.C, G.D]]), 0 - pick.T, pick, zero, _block_diagonal([G.E, zero]))
    return inverse.sparse() if G.is_sparse else inverse


def connect(G: DescriptorData, wiring: Array, inputs: Array, outputs: Array) -> DescriptorData:
    """The system from w to `outputs` @ [y; u], where y = G u and u = `wiring` @ y + `inputs` @ w.

    The entries of u that lie on an algebraic loop join the states, and so do those whose substitution would fill a
    sparse A. The others are substituted.
    """
    n, m = G.B.shape
    direct, fed_back = matmul(wiring, G.D), _dense(_product(wiring, G.C))
    _, component = connected_components(direct != 0, connection="strong")
    looped = (np.bincount(component)[component] > 1) | (direct.diagonal() != 0)
    if G.is_sparse:
        read = np.count_nonzero(fed_back, axis=1)
        fill = np.diff(sp.csc_array(G.B).indptr) * np.where(direct.any(axis=1), read.sum(), read)
        looped |= fill > max(G.A.nnz, LARGE_ORDER**2)
    k = int(looped.sum())
    # Every signal is written as a matrix that acts on [x; the looped entries of u; w].
    driven = np.hstack([fed_back, np.zeros((m, k)), inputs])
    A, C = (_block([[M, np.zeros((M.shape[0], driven.shape[1] - n))]]) for M in (G.A, G.C))
    u = np.zeros(driven.shape, np.result_type(driven, direct))
    u[looped] = np.eye(k, driven.shape[1], n)
    known = looped.copy()
    while not known.all():
        ready = ~known & ~direct[:, ~known].any(axis=1)
        u[ready] = driven[ready] + matmul(direct[ready], u)
        known |= ready
    loops = difference(driven[looped] + matmul(direct[looped], u), u[looped])
    top = _block([[_difference(A, -_product(G.B, u))], [loops]])
    bottom = _product(outputs, _block([[C + _product(G.D, _sparse(u) if G.is_sparse else u)], [u]]))
    E = _block_diagonal([G.E, np.zeros((k, k))])
    return DescriptorData(top[:, : n + k], top[:, n + k :], bottom[:, : n + k], _dense(bottom[:, n + k :]), E)
