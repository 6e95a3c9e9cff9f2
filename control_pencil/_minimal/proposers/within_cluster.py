"""The uncontrollable part of one cluster of eigenvalues, by a short staircase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._linalg import slicot
from ..._linalg.dense import Array, adjoint, norm, svd
from ..._linalg.refinement import refined
from ..._linalg.reflection import Reflection
from ..._linalg.staircase import staircase
from ..._linalg.thresholds import EPS, TRANSFORMATION_NOISE


@dataclass(frozen=True, eq=False)
class ClusterVerdict:
    """Hidden rows, their distance from being exactly so, and an estimate of that of the next; in units of the noise."""

    rows: Array
    distance: float
    nearest: float
    settled: bool  # whether nothing more could be hidden


# Noise grows from stair to stair, so the staircase proposes at these powers of the ratio of signal to noise.
_LOOSE_CLUSTER_STAIRS = (0.85, 0.6, 0.3, 0.0)
# A staircase of this many stairs, all clear, has hidden nothing through the growth of its noise.
_SHORT_STAIRCASE = 4


def hidden_in_cluster(D: Array, B: Array, longest: float) -> ClusterVerdict:
    """The uncontrollable rows of a pair whose entries are known to within 1. D is shifted to have a zero trace.

    A cluster that would need a staircase on more than the `longest` number of states is left unsettled.
    """
    U, sigma, _ = svd(B, full=B.shape[1] < len(B))
    rank, spread = int(np.count_nonzero(sigma > 1)), norm(D)
    weakest = float(sigma[:rank].min(initial=np.inf))
    if rank in (0, len(D)) or spread <= 1:
        distance = max(sigma[rank:].max(initial=0), spread if 0 < rank < len(D) else 0)
        return ClusterVerdict(adjoint(U[:, rank:]), distance, weakest, True)

    nearest, refused = min(weakest, max(spread**0.5, spread * 1e-3)), len(D)
    for power in _LOOSE_CLUSTER_STAIRS if len(D) <= longest else ():
        rows = unreached_rows(D, spread * U[:, :rank], min(spread**power, spread / 2))
        if not len(rows):
            break
        if len(rows) != refused or not power:
            rows, residual = refined(D, B, rows, goal=TRANSFORMATION_NOISE * (spread + sigma[0]))
            distance, refused = residual / len(rows) ** 0.5, len(rows)
            if distance <= 1:
                return ClusterVerdict(rows, distance, nearest, len(D) - len(rows) <= _SHORT_STAIRCASE * rank)
            nearest = min(nearest, distance)
    return ClusterVerdict(D[:0], 0.0, nearest, refused == len(D) <= _SHORT_STAIRCASE * rank)


def unreached_rows(A: Array, B: Array, tol: float) -> Array:
    """Orthonormal rows orthogonal to all that B reaches through A by stairs above `tol`."""
    if found := slicot.controllable_first(A, B, tol):
        return found.unreached_rows
    size = max(norm(A), norm(B), EPS)
    stairs = staircase(np.hstack([A, B]) / size, np.eye(len(A), len(A) + B.shape[1]), tol=min(tol / size, 0.5))
    return complement_rows(stairs.rows)


def complement_rows(basis: Array) -> Array:
    return adjoint(Reflection(basis).trailing_times(np.eye(len(basis) - basis.shape[1])))
