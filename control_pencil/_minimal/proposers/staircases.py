"""Proposers that run a staircase on the whole of [A -B]."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..._linalg.dense import Array, norm, singular_values
from ..._linalg.slicot import controllable_first
from ..._linalg.staircase import Staircase, staircase
from ..._pencil.pencil import SystemPencil
from ..._pencil.regular import best_shear
from ..thresholds import LOOSE_STAIR, loosest_stair
from .proposal import Candidate, Hidden
from .within_cluster import complement_rows, unreached_rows


def chains_at(
    pencil: SystemPencil, point: complex, dual: bool, mix_inputs: bool, tol: float
) -> Iterator[tuple[Hidden, float]]:
    """Proposals of the chains hidden at one point, the boldest first, each with its least stair that stays."""
    pencil = pencil.transposed() if dual else pencil
    point = point if point.imag else point.real
    found = [_stairs_at(pencil, point, tol, mix_inputs)]
    for level in (LOOSE_STAIR, loosest_stair(tol)):
        # Noise grows along a chain; the rank of the first stair is never in doubt by that much.
        if found[0].widths and found[0].smallest_kept < level:
            found.insert(0, _stairs_at(pencil, point, level, mix_inputs, first_tol=tol))
    for stairs in found:
        if stairs.widths == stairs.heights:
            hidden = Hidden.as_one(dual, stairs.columns.T, point, stairs.largest_dropped)
            yield _with_conjugates(hidden) if pencil.is_real and point.imag else hidden, stairs.smallest_kept


def _with_conjugates(hidden: Hidden) -> Hidden:
    rows, values = hidden.rows, np.asarray(hidden.eigenvalues)
    both = Hidden.as_one(hidden.dual, np.vstack([rows.real, rows.imag]))
    return both._replace(eigenvalues=np.append(values, values.conj()), distances=np.tile(hidden.distances, 2))


def _stairs_at(
    pencil: SystemPencil, point: complex, tol: float, mix_inputs: bool, first_tol: float | None = None
) -> Staircase:
    """The staircase whose columns, transposed, are the rows that hold the eigenvalues of [A -B] at one point.

    At infinity and without `mix_inputs` it finds those of [A -sB]: the chains that a descriptor system can lose and
    keep B constant.
    """
    d = pencil.order
    M0, M1 = pencil.L0[:d], pencil.L1[:d]
    if not np.isinf(point):
        M0, M1 = M1, M0 - point * M1
    elif not mix_inputs:
        M0, M1 = M0.copy(), M1.copy()
        M1[:, d:], M0[:, d:] = M0[:, d:], 0
    return staircase(M0.T, M1.T, tol=tol, first_tol=first_tol)


def short_staircases(pencil: SystemPencil, sides: Sequence[bool], tol: float) -> Candidate | None:
    """What SLICOT's staircase finds hidden in a standard pencil, with a lower bound for the margin.

    A left vector that is nearly hidden can grow from stair to stair by no more than the spread of A over that stair.
    """
    d, margin, hidden = pencil.order, np.inf, []
    A, B, C, basis = pencil.A0.copy(), pencil.L0[:d, d:], pencil.C0, np.eye(d)
    A.flat[:: d + 1] -= A.trace() / d
    for dual in sides:
        inputs, spread = basis.T @ (C.T if dual else B), norm(A)
        if not (found := controllable_first(A.T if dual else A, inputs, tol)):
            return None
        k, before, least = 0, found.B, spread
        for height in found.heights.tolist():
            stair = before[k : k + height]
            least *= min((norm(stair) if height == 1 else singular_values(stair)[-1]) / spread, 1)
            k, before = k + height, found.A[:, k : k + height]
        margin = min(margin, least)
        basis = basis @ found.Z
        if k < len(A):
            hidden.append(Hidden.as_one(dual, basis[:, k:].T))
        A, basis = (found.A.T if dual else found.A)[:k, :k], basis[:, :k]
    return Candidate(hidden, margin)


def rotated_staircase(pencil: SystemPencil, tol: float) -> Array:
    """The paper's step 1: the rows that hold all eigenvalues of [A -B], after a rotation moves them off infinity."""
    d = pencil.order
    M0, M1 = pencil.L0[:d], pencil.L1[:d]
    if pencil.is_standard:
        return unreached_rows(M0[:, :d], M0[:, d:], tol)
    angle = np.arctan(best_shear(pencil.A0, pencil.A1)[0])
    c, sigma = np.cos(angle), np.sin(angle)
    return complement_rows(staircase(sigma * M1 + c * M0, c * M1 - sigma * M0, tol=tol).rows)
