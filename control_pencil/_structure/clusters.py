"""Multiple roots that rounding has scattered, put together again at their mean, which is accurate."""

from __future__ import annotations

import math

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from .._linalg.dense import Array
from .._linalg.thresholds import RING_DEFECT, RING_MISFIT, SIGNIFICANT
from .noisy import NoisyPencil


def merged(pencil: NoisyPencil, roots: Array) -> Array:
    """The roots of the determinant, with each group that it cannot tell from one multiple root replaced by that root.

    A group or a single root that it cannot tell from zero becomes exactly zero.
    """
    n, result = len(roots), roots.copy()
    members = [[k] for k in range(n)]
    joins = linkage(pdist(np.column_stack([roots.real, roots.imag])), "single") if n > 1 else np.zeros((0, 4))
    halves = joins[:, :2].astype(int).tolist()
    for first, second in halves:
        members.append(members[first] + members[second])
    defect = max(RING_DEFECT, SIGNIFICANT * pencil.tol)
    # The largest groups are tried first: part of a ring says nothing.
    waiting = [len(members) - 1] if n else []
    while waiting:
        node = waiting.pop()
        centre = _centre(pencil, roots, members[node], defect) if node >= n or abs(roots[node]) < defect else None
        if centre is not None:
            result[members[node]] = centre
        elif node >= n:
            waiting += halves[node - n]
    return result


def _centre(pencil: NoisyPencil, roots: Array, group: list[int], defect: float) -> complex | None:
    """The one root that the group stands for, if there is one."""
    values = roots[group]
    mean = complex(math.fsum(values.real), math.fsum(values.imag)) / len(group)
    for centre in (0j, mean) if len(group) > 1 and 2 * abs(mean) > np.abs(values).max() else (0j,):
        if _is_ring(values / centre - 1 if centre else values, defect) and _is_one_root(
            pencil, values, np.delete(roots, group), centre
        ):
            return centre
    return None


def _is_ring(offsets: Array, defect: float) -> bool:
    """Whether the polynomial with these roots is nearly a power of s. The cheap tests come first."""
    if abs(offsets.sum()) > defect or abs((offsets * offsets).sum()) > 2 * defect or np.abs(offsets).max() > 1:
        return False
    return bool(np.abs(np.poly(offsets)[1:]).max() <= defect)


def _is_one_root(pencil: NoisyPencil, values: Array, others: Array, centre: complex) -> bool:
    """Whether the determinant grows from the ring of values outwards as it would around one root at the centre."""
    radius = np.abs(values - centre).max()
    if radius <= pencil.tol * abs(centre):
        return True
    gap = np.abs(others - centre).min(initial=np.inf)
    if gap < 2 * radius:
        return False
    # Conjugate groups must get the same verdict.
    direction = np.exp(-1.1j if centre.imag < 0 else 1.1j)
    # A root that is merely small shows only well inside the error with which it was computed.
    steps = [min(100 * radius, gap / 2), radius] + ([radius * RING_DEFECT] if centre == 0 else [])
    gains = []
    for step in steps:
        s = centre + step * direction
        value, error = pencil.log_determinant(s)
        if SIGNIFICANT * error < 1 and s != centre:
            gains.append((value - len(values) * np.log(s - centre) - np.log(s - others).sum(), error))
            change = gains[-1][0] - gains[0][0]
            if np.hypot(change.real, np.angle(np.exp(1j * change.imag))) > RING_MISFIT + SIGNIFICANT * error:
                return False
    return True
