"""The verifier's third test: no fewer states may stay than the response certainly has poles.

In norm, a chain of k equal poles is within rounding of a ring of radius eps^(1/k), and so of cancelling any zero inside
that ring. But the exact zeros of a delay line leave its poles where they are, and the response beside them shows it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, matmul, singular_values
from .._linalg.graph import components, matched_columns
from .._linalg.thresholds import SIGNIFICANT, TINY
from .._pencil.evaluate import solve_at
from .._pencil.pencil import SystemPencil

# From this many equal poles on, the ring that rounding makes of them is wide enough to hold a zero that is not theirs.
_SHORTEST_CHAIN = 3
# Poles are counted from the first of these distances at which the response does not overflow. A zero that is nearer
# may cancel one, and is left to the other tests.
_COUNTING_RADII = (1e-6, 1e-3, 3e-2)
# The number of distinct eigenvalues times the cube of the order may reach this, which takes about half a second.
_WORK = 2e9
# The growth towards a pole is measured over this ratio of distances.
_STEP = 1.25


class CertainPoles(NamedTuple):
    number: int = 0
    suspects: tuple[complex, ...] = ()  # the eigenvalues that gave fewer poles than their multiplicity


def certain_poles(pencil: SystemPencil, tol: float) -> CertainPoles:
    """The finite poles that no change of the entries by `tol` removes, if zeros stay zeros.

    None are counted in a model without a chain, which has no need of it, nor in one that is too large.
    """
    if not (cascade := _as_cascade(pencil)):
        return CertainPoles()
    pencil, blocks = cascade
    values, counts = np.unique(np.concatenate([_eigenvalues(pencil, block) for block in blocks]), return_counts=True)
    if counts.max(initial=0) < _SHORTEST_CHAIN or len(values) * pencil.order**3 > _WORK:
        return CertainPoles()
    number, suspects, waiting = 0, [], np.ones(len(values), bool)
    for k in np.argsort(-counts, kind="stable"):
        if waiting[k] and not (pencil.is_real and values[k].imag < 0):
            poles, reach = _poles_at(pencil, values[k], tol)
            beside = waiting & (np.abs(values - values[k]) < reach)
            waiting &= ~beside
            modes, paired = int(counts[beside].sum()), pencil.is_real and values[k].imag > reach
            number += min(modes, poles) * (2 if paired else 1)
            suspects += [values[k]] * (poles < modes)
    return CertainPoles(number, tuple(suspects))


def _as_cascade(pencil: SystemPencil) -> tuple[SystemPencil, list[slice]] | None:
    """The pencil with A(s) upper block triangular, so that no elimination fills its zeros, and the diagonal blocks.

    None unless the blocks could form a chain.
    """
    n = pencil.order
    if n < _SHORTEST_CHAIN or n**3 > _WORK or pencil.A0.all() or not min(pencil.shape):
        return None
    pattern = np.logical_or(pencil.A0, pencil.A1)
    if (own_column := matched_columns(pattern)) is None:
        return None
    edges = pattern[:, own_column]
    labels = components(edges, strong=True)
    sizes = np.bincount(labels)
    if len(sizes) < _SHORTEST_CHAIN or sizes.max() * n**3 > _WORK or not edges[labels[:, None] != labels].any():
        return None
    order, ends = np.argsort(-labels, kind="stable"), np.cumsum([0, *sizes[::-1]])
    place = np.ix_(np.r_[order, n : len(pencil.L0)], np.r_[own_column[order], n : pencil.L0.shape[1]])
    return SystemPencil(pencil.L0[place], pencil.L1[place], n), list(map(slice, ends, ends[1:]))


def _eigenvalues(pencil: SystemPencil, block: slice) -> Array:
    A, E = pencil.L0[block, block], pencil.L1[block, block]
    with np.errstate(all="ignore"):
        values = A[0] / E[0] + 0j if len(A) == 1 else la.eigvals(A, E, check_finite=False)
    return values[np.isfinite(values)]


def _poles_at(pencil: SystemPencil, centre: complex, tol: float) -> tuple[int, float]:
    """How fast the singular values of the response grow towards the centre, as far as they are clear; and the distance
    within which other modes may have had a part in that."""
    for radius in _COUNTING_RADII:
        with np.errstate(all="ignore"):
            (near, errors), (far, _) = (_response(pencil, centre + 1j * r) for r in (radius, _STEP * radius))
            if not np.isfinite([near, far, errors]).all():
                continue
            for axis in (1, 0):
                unit = errors.max(axis=axis, keepdims=True, initial=TINY)
                near, far, errors = near / unit, far / unit, errors / unit
            sigma = singular_values(near)
            powers = np.log(sigma / singular_values(far)) / np.log(_STEP)
        clear = np.isfinite(powers) & (sigma > SIGNIFICANT * tol * np.sqrt(near.size))
        return int(np.floor(powers[clear] + 1 / SIGNIFICANT).clip(min=0).sum()), SIGNIFICANT * radius
    return 0, _COUNTING_RADII[0]


def _response(pencil: SystemPencil, s: complex) -> tuple[Array, Array]:
    """R(s), and a bound on its change if each entry that is not zero changes by 1. Both are NaN on a pole."""
    if (solution := solve_at(pencil, s)) is None:
        return np.full(pencil.shape, np.nan), np.full(pencil.shape, np.nan)
    weights = (pencil.L0 != 0) + abs(s) * (pencil.L1 != 0)
    return solution.R, matmul(np.abs(solution.Y), matmul(weights, np.abs(solution.X)))
