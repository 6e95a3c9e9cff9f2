"""Vinnicombe's ν-gap, from normalized coprime factors."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import LU, adjoint, eigenvalues_of, matmul
from .._linalg.thresholds import HALF_THE_DIGITS
from .._pencil.pencil import SystemPencil
from .combinations import product
from .coprime import normalized_graph
from .mobius import continuous_image
from .norms import continuous_peak
from .parts import Parts


def nu_gap(G: Parts, H: Parts) -> float:
    """The peak of M2 N1 - N2 M1, with right factors of G and left ones of H; or 1 if the winding condition fails."""
    (p, m), image = G.pencil.shape, continuous_image(G.discrete)
    first, second, dual = (image.standard(normalized_graph(parts)) for parts in (G, H, H.transposed()))
    A, B, C, D, _ = dual.transposed().descriptor()
    turn = np.block([[np.zeros((m, p)), -np.eye(m)], [np.eye(p), np.zeros((p, m))]])
    kernel = SystemPencil.from_descriptor(A, matmul(B, turn), C, matmul(D, turn))
    peak = continuous_peak(Parts(product(kernel, first), False, None))[0]
    if peak >= 1 - HALF_THE_DIGITS:
        return 1.0
    # So the second graph's adjoint times the first is nowhere singular on the axis. Its determinant does not wind if
    # it has as many unstable zeros as unstable poles.
    A, B, C, D, _ = second.descriptor()
    A, B, C, D, _ = product(SystemPencil.from_descriptor(*map(adjoint, (-A, -C, B, D))), first).descriptor()
    zeros = eigenvalues_of(A - matmul(B, LU(D).solve(C)))
    return peak if np.count_nonzero(zeros.real > 0) == second.order else 1.0
