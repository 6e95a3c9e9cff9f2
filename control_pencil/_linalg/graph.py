"""What the pattern of zeros alone shows."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_matrix

from .dense import Array


def reached(edges: Array, start: Array) -> Array:
    """The nodes to which a path leads from those marked in `start`, where edges[i, j] leads from j to i."""
    seen, frontier = start.copy(), start
    while frontier.any() and not seen.all():
        frontier = edges[:, frontier].any(axis=1) & ~seen
        seen |= frontier
    return seen


def matched_columns(pattern: Array) -> Array | None:
    """For each row of a square pattern, a column of its own in which it has an entry; None if that cannot be."""
    if pattern.diagonal().all():
        return np.arange(len(pattern))
    columns = csgraph.maximum_bipartite_matching(csr_matrix(pattern), perm_type="column")
    return None if (columns < 0).any() else columns


def zero_eigenvalues(A: Array, E: Array) -> int:
    """How many eigenvalues the exact zeros of s E - A put at 0: the least power of s in a term of its determinant."""
    powers = np.where(A != 0, 0, np.where(E != 0, 1, np.inf))
    return int(powers[linear_sum_assignment(powers)].sum())


def components(edges: Array, *, strong: bool) -> Array:
    """A label for each node's component. Strong ones are numbered so that edges[i, j] implies label i >= label j."""
    return csgraph.connected_components(csr_matrix(edges), connection="strong" if strong else "weak")[1]
