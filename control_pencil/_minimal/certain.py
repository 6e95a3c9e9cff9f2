"""The verifier's third test: no fewer states may stay than the response certainly has poles.

In norm, a chain of k equal poles is within rounding of a ring of radius eps^(1/k), and so of cancelling any zero inside
that ring. But the exact zeros of a delay line leave its poles where they are, and the response beside them shows it.
At zero frequency even two poles matter: (s + p) / s^2 is within p^2 of the unstable 1 / (s - p).
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, matmul, singular_values
from .._linalg.graph import components, matched_columns
from .._linalg.thresholds import CANCELLATION, ERROR_GROWTH, SIGNIFICANT, TINY
from .._pencil.evaluate import solve_at
from .._pencil.pencil import SystemPencil
from .request import Allowance

# From this many equal poles on, the ring that rounding makes of them is wide enough to hold a zero that is not theirs.
_SHORTEST_CHAIN = 3
# Poles are counted from the first of these distances at which the response does not overflow. A zero that is nearer
# may cancel one, and is left to the other tests.
_COUNTING_RADII = (1e-6, 1e-3, 3e-2)
# The number of distinct eigenvalues times the cube of the order may reach this, which takes about half a second.
_WORK = 2e9
# The growth towards a pole is measured over this ratio of distances.
_STEP = 1.25
# A zero this many times further out takes less than a tenth off that growth.
_APART = 4.0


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


def cancels_an_integrator(
    pencil: SystemPencil, origin: float, integrators: int, modes: Array, removed: Array, allowance: Allowance
) -> bool:
    """Whether more `modes` of a scaled pencil were `removed` from around zero frequency than can be hidden there.

    Rounding scatters hidden integrators, but leaves their sum in place. If that has moved, a slow zero may have gone in
    their stead. Nearer to zero frequency than it, the response still shows all its poles.
    """
    offsets, unit = (removed - origin)[np.argsort(np.abs(removed - origin))], origin or 1
    reach = unit * (ERROR_GROWTH * allowance.relative) ** (1 / integrators)
    sizes = [*np.abs(offsets).tolist(), np.inf]
    for count, (size, following) in enumerate(pairwise(sizes[: integrators + 1]), 1):
        moved = min(abs(offsets[:count].sum()), size)
        if size <= min(reach, following / 2) and moved > SIGNIFICANT * allowance.relative * unit:
            near = max(integrators, int((np.abs(modes - origin) <= _APART * size).sum()))
            errors = (allowance.tol or CANCELLATION) * np.abs([pencil.L0, pencil.L1])
            if count + (_poles_within(pencil, origin, moved / _APART, errors) or 0) > near:
                return True
    return False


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
    """The number of poles at the centre, and the distance within which other modes may have been counted too."""
    errors = tol * np.array([pencil.L0 != 0, pencil.L1 != 0])
    for radius in _COUNTING_RADII:
        if (poles := _poles_within(pencil, centre, radius, errors)) is not None:
            return poles, SIGNIFICANT * radius
    return 0, _COUNTING_RADII[0]


def _poles_within(pencil: SystemPencil, centre: complex, radius: float, errors: Array) -> int | None:
    """At least so many poles lie within about this radius. None if the response overflows there.

    They are counted by how fast its singular values grow towards the centre, as far as those are clear of what the
    `errors` in L0 and L1 could cause.
    """
    with np.errstate(all="ignore"):
        (near, noise), (far, _) = (_response(pencil, centre + 1j * r, errors) for r in (radius, _STEP * radius))
        if not np.isfinite([near, far, noise]).all():
            return None
        for axis in (1, 0):
            unit = noise.max(axis=axis, keepdims=True, initial=TINY)
            near, far, noise = near / unit, far / unit, noise / unit
        sigma = singular_values(near)
        powers = np.log(sigma / singular_values(far)) / np.log(_STEP)
    clear = np.isfinite(powers) & (sigma > SIGNIFICANT * np.sqrt(near.size))
    return int(np.floor(powers[clear] + 1 / SIGNIFICANT).clip(min=0).sum())


def _response(pencil: SystemPencil, s: complex, errors: Array) -> tuple[Array, Array]:
    """R(s), and a bound on its change by these errors. Both are NaN on a pole."""
    if (solution := solve_at(pencil, s)) is None:
        return np.full(pencil.shape, np.nan), np.full(pencil.shape, np.nan)
    return solution.R, matmul(np.abs(solution.Y), matmul(errors[0] + abs(s) * errors[1], np.abs(solution.X)))
