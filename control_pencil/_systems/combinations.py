"""Sums, products and rows of descriptor pencils."""

from __future__ import annotations

import numpy as np
import scipy.linalg as la

from .._linalg.dense import matmul
from .._pencil.pencil import SystemPencil


def added(G: SystemPencil, H: SystemPencil) -> SystemPencil:
    """G + H."""
    A, B, C, D, E = zip(G.descriptor(), H.descriptor(), strict=True)
    return SystemPencil.from_descriptor(la.block_diag(*A), np.vstack(B), np.hstack(C), D[0] + D[1], la.block_diag(*E))


def joined(G: SystemPencil, H: SystemPencil) -> SystemPencil:
    """[G H]."""
    A, B, C, D, E = zip(G.descriptor(), H.descriptor(), strict=True)
    A, B, E = (la.block_diag(*blocks) for blocks in (A, B, E))
    return SystemPencil.from_descriptor(A, B, np.hstack(C), np.hstack(D), E)


def product(G: SystemPencil, H: SystemPencil) -> SystemPencil:
    """G H, for two systems with E = I."""
    (A1, B1, C1, D1, _), (A2, B2, C2, D2, _) = G.descriptor(), H.descriptor()
    A = np.block([[A1, matmul(B1, C2)], [np.zeros((len(A2), len(A1))), A2]])
    B, C = np.vstack([matmul(B1, D2), B2]), np.hstack([C1, matmul(D1, C2)])
    return SystemPencil.from_descriptor(A, B, C, matmul(D1, D2))


def part_of(G: SystemPencil, outputs: slice = slice(None), inputs: slice = slice(None)) -> SystemPencil:
    """G[outputs, inputs]."""
    A, B, C, D, E = G.descriptor()
    return SystemPencil.from_descriptor(A, B[:, inputs], C[outputs], D[outputs, inputs], E)
