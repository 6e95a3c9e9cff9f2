"""The default proposer: hidden finite modes, from one Schur form."""

from __future__ import annotations

import numpy as np

from ..._linalg.dense import Array, matmul
from ..._linalg.thresholds import EPS, SIGNIFICANT
from ..finite_part import FinitePart
from .clusters import Clusters
from .proposal import Candidate
from .side import Modes, Side
from .within_cluster import hidden_in_cluster


def hidden_modes(
    part: FinitePart, spectrum: Clusters, sides: tuple[bool, ...], reach: float, longest: float = np.inf
) -> Candidate:
    """All finite modes that the noise could hide. Distances up to `reach` are worked out, the others only bounded."""
    values, labels, partner, noise = spectrum.values, spectrum.labels, spectrum.schur.partner, spectrum.noise
    # Of a real model's conjugate modes, one speaks for both.
    speaks = labels <= labels[partner]
    clusters = [cluster for cluster in spectrum.clusters() if speaks[cluster[0]]]
    simple = speaks & (np.bincount(labels)[labels] == 1) if spectrum.clustered else speaks
    distances = np.full(len(values), np.inf)
    hidden, weak, unsettled = [], [], []
    leaving: list[Array | None] = [None] * len(clusters)
    halves = [Side(spectrum, part, dual) for dual in sides]
    reach = max(reach, 3 * SIGNIFICANT * noise.relative)

    for side in halves:
        positions = (simple & (distances > noise.relative)).nonzero()[0]
        found, rows, weak_ones = side.simple_modes(positions, reach)
        distances[positions] = np.minimum(distances[positions], found)
        gone = positions[found <= noise.relative]
        parts = [Modes(rows, gone, values[gone], distances[gone])] if gone.size else []
        weak += weak_ones.tolist()

        bases = [side.cluster_basis(cluster, rows) for cluster, rows in zip(clusters, leaving, strict=True)]
        for k, (D, B) in enumerate(side.cluster_pairs(clusters, bases)):
            verdict, cluster = hidden_in_cluster(D, B, longest), clusters[k]
            distances[cluster] = np.minimum(distances[cluster], max(verdict.nearest, 1 + EPS) * noise.relative)
            if not verdict.settled:
                unsettled.append(cluster)
            if len(verdict.rows):
                leaving[k] = rows = matmul(verdict.rows, bases[k])
                parts.append(side.cluster_modes(cluster, rows, verdict.distance * noise.relative))
                weak += [cluster[0]] * (len(rows) == len(cluster) and side.is_weak(rows))
        if parts:
            hidden.append(side.offer(parts, part))

    distances = _with_meetings(np.minimum(distances, distances[partner]), spectrum, halves, reach)
    return Candidate(
        hidden=hidden,
        weak=weak,
        distances=distances,
        margin=float(distances.min(where=distances > noise.relative, initial=np.inf)),
        unsettled=list({complex(part.eigenvalues(values[cluster].mean(keepdims=True))[0]) for cluster in unsettled}),
    )


def _with_meetings(distances: Array, spectrum: Clusters, halves: list[Side], reach: float) -> Array:
    """The distances, allowing for kept modes that could meet.

    Modes of uncoupled subsystems do not feel each other until they meet, so no sensitivity shows this.
    """
    least = spectrum.noise.relative
    if not (kept := (distances > least).nonzero()[0]).size:
        return distances
    levels, others = spectrum.meetings(kept, reach)
    angles = np.min([side.angles(kept, others) for side in halves], axis=0)
    distances[kept] = np.minimum(distances[kept], np.maximum(np.maximum(levels, angles), (1 + EPS) * least))
    return distances
