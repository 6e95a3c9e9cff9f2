"""Block algebra on descriptor matrices: sums and products only, with no inverse and no rank decision."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._linalg.dense import Array, matmul
from .._pencil.linearize import difference


class DescriptorData(NamedTuple):
    """The matrices of E x' = A x + B u, y = C x + D u."""

    A: Array
    B: Array
    C: Array
    D: Array
    E: Array


def static(D: Array) -> DescriptorData:
    """The gain D."""
    empty = np.zeros((0, 0))
    return DescriptorData(empty, np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D, empty)


def _block_diagonal(blocks: Sequence[Array]) -> Array:
    ends = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0)
    M = np.zeros(ends[-1], np.result_type(*{block.dtype for block in blocks}))
    for block, (top, left), (bottom, right) in zip(blocks, ends, ends[1:], strict=False):
        M[top:bottom, left:right] = block
    return M


def side_by_side(systems: Sequence[DescriptorData]) -> DescriptorData:
    """diag(G1, G2, ...)."""
    return DescriptorData(*map(_block_diagonal, zip(*systems, strict=True)))


def add(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G + H."""
    A, E = _block_diagonal([G.A, H.A]), _block_diagonal([G.E, H.E])
    return DescriptorData(A, np.vstack([G.B, H.B]), np.hstack([G.C, H.C]), difference(G.D, -H.D), E)


def multiply(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G H, with H's states first as in python-control."""
    A = np.block([[H.A, np.zeros((len(H.A), len(G.A)))], [matmul(G.B, H.C), G.A]])
    B, C = np.vstack([H.B, matmul(G.B, H.D)]), np.hstack([matmul(G.D, H.C), G.C])
    return DescriptorData(A, B, C, matmul(G.D, H.D), _block_diagonal([H.E, G.E]))


def invert(G: DescriptorData) -> DescriptorData:
    """G^-1 for a square G, whose input joins the states. The pencil is singular if G is."""
    n, m = G.B.shape
    pick, zero = np.eye(m, n + m, n), np.zeros((m, m))
    return DescriptorData(np.block([[G.A, G.B], [G.C, G.D]]), 0 - pick.T, pick, zero, _block_diagonal([G.E, zero]))


def connect(G: DescriptorData, wiring: Array, inputs: Array, outputs: Array) -> DescriptorData:
    """The system from w to `outputs` @ [y; u], where y = G u and u = `wiring` @ y + `inputs` @ w.

    The entries of u that lie on an algebraic loop join the states; the others are substituted.
    """
    n, m = G.B.shape
    direct = matmul(wiring, G.D)
    _, component = connected_components(direct != 0, connection="strong")
    looped = (np.bincount(component)[component] > 1) | (direct.diagonal() != 0)
    k = int(looped.sum())
    # Every signal is written as a matrix that acts on [x; the looped entries of u; w].
    driven = np.hstack([matmul(wiring, G.C), np.zeros((m, k)), inputs])
    A, C = (np.pad(M, ((0, 0), (0, driven.shape[1] - n))) for M in (G.A, G.C))
    u = np.zeros(driven.shape, np.result_type(driven, direct))
    u[looped] = np.eye(k, driven.shape[1], n)
    known = looped.copy()
    while not known.all():
        ready = ~known & ~direct[:, ~known].any(axis=1)
        u[ready] = driven[ready] + matmul(direct[ready], u)
        known |= ready
    loops = difference(driven[looped] + matmul(direct[looped], u), u[looped])
    top = np.vstack([difference(A, -matmul(G.B, u)), loops])
    bottom = matmul(outputs, np.vstack([C + matmul(G.D, u), u]))
    E = _block_diagonal([G.E, np.zeros((k, k))])
    return DescriptorData(top[:, : n + k], top[:, n + k :], bottom[:, : n + k], bottom[:, n + k :], E)
