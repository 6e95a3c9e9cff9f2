"""Rounding scatters a multiple root on a ring. It is put together again at the ring's mean, which is accurate."""

from __future__ import annotations

import math

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from .._linalg.dense import Array
from .._linalg.thresholds import SIGNIFICANT
from .determinant import Determinant


def regrouped(roots: Array, determinant: Determinant, tol: float) -> Array:
    """The roots, with one multiple root for each ring whose scatter the determinant does not confirm.

    In the same way a ring or a single root next to one of the determinant's anchors is moved onto it.
    """
    n, result = len(roots), roots.copy()
    if not n:
        return result
    joins = linkage(pdist(np.column_stack([roots.real, roots.imag])), "single") if n > 1 else np.zeros((0, 4))
    members, halves = [[k] for k in range(n)], joins[:, :2].astype(int).tolist()
    for first, second in halves:
        members.append(members[first] + members[second])
    defect = determinant.ring_defect(roots)
    # The largest clusters are tried first: part of a ring says nothing.
    waiting = [len(members) - 1]
    while waiting:
        cluster = members[node := waiting.pop()]
        values = roots[cluster]
        mean = complex(math.fsum(values.real), math.fsum(values.imag)) / len(cluster)
        for centre in (*determinant.anchors, *[mean] * (node >= n and mean != 0)):
            size = abs(centre) or 1.0
            fits = is_ring((values - centre) / size, max(defect(size), SIGNIFICANT * tol))
            if fits and _is_one_root(roots, cluster, centre, determinant, tol):
                result[cluster] = centre
                break
        else:
            waiting += halves[node - n] if node >= n else []
    return result


def is_ring(offsets: Array, defect: float) -> bool:
    """Whether the polynomial with these roots is nearly a power of s. The cheap tests come first."""
    if abs(offsets.sum()) > defect or abs((offsets * offsets).sum()) > 2 * defect or np.abs(offsets).max() > 1:
        return False
    return bool(np.abs(np.poly(offsets)[1:]).max() <= defect)


def _is_one_root(roots: Array, cluster: list[int], centre: complex, determinant: Determinant, tol: float) -> bool:
    """Whether the ring stands apart, and the determinant fits one root at its centre about as well as it."""
    radius = np.abs(roots[cluster] - centre).max()
    if radius <= tol * abs(centre):
        return True
    if np.abs(np.delete(roots, cluster) - centre).min(initial=np.inf) < 2 * radius:
        return False
    together = roots.copy()
    together[cluster] = centre
    # Conjugate clusters must get the same verdict.
    on_ring = centre + radius * np.exp(-1.1j if centre.imag < 0 else 1.1j)
    if determinant.prefers(roots, together, [on_ring, *determinant.probes(roots)]):
        return False
    outermost = max(roots[cluster], key=lambda root: abs(root - centre))
    return not (determinant.given and determinant.given.forbid(outermost, centre))
