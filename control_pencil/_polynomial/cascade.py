"""A scalar rational function as a product of second-order sections, which hold its roots at any degree."""

from __future__ import annotations

from itertools import zip_longest

import numpy as np

from .._linalg.dense import Array
from .._structure.coefficients import from_roots


def sections(zeros: Array, poles: Array, real: bool) -> list[tuple[Array, Array]]:
    """Monic numerators and denominators, as 1 by 1 matrices, paired by the size of their roots."""
    return list(zip_longest(_factors(zeros, real), _factors(poles, real), fillvalue=np.ones((1, 1, 1))))


def _factors(roots: Array, real: bool) -> list[Array]:
    single = np.sort(roots[roots.imag == 0] if real else roots)
    groups = [single[k : k + 2] for k in range(0, len(single), 2)]
    groups += [np.array([root, root.conjugate()]) for root in roots if real and root.imag > 0]
    return [from_roots(group, real)[:, None, None] for group in sorted(groups, key=lambda group: np.abs(group).max())]
