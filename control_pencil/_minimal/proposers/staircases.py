"""Proposers that run a staircase on the whole of [A -B]."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._linalg.dense import Array, norm, singular_values
from ..._linalg.slicot import controllable_first
from ..._linalg.staircase import Staircase, staircase
from ..._linalg.thresholds import LOOSE_STAIRS
from ..._pencil.pencil import SystemPencil
from ..progress import Progress
from ..standard_form import best_shear
from ..tactics import Tactics
from .proposal import Hidden
from .within_group import complement_rows, unreached_rows


def chains_at(
    progress: Progress, point: complex, dual: bool, mix_inputs: bool, tactics: Tactics
) -> Iterator[tuple[Hidden, float]]:
    """Proposals of the chains hidden at one point, the boldest first, each with its least stair that stays."""
    pencil, tol = progress.facing(dual), tactics.rank_tol_after(progress.discarded)
    point = point if point.imag else point.real
    found = [_stairs_at(pencil, point, tol, mix_inputs)]
    for level in reversed(LOOSE_STAIRS if tactics.loose else ()):
        # Noise grows along a chain; the rank of the first stair is never in doubt by that much.
        if found[0].widths and found[0].smallest_kept < level:
            found.insert(0, _stairs_at(pencil, point, level, mix_inputs, first_tol=tol))
    for stairs in found:
        if stairs.widths == stairs.heights:
            hidden = Hidden.as_one(dual, stairs.columns.T, point, stairs.largest_dropped)
            yield _with_conjugates(hidden) if pencil.is_real and point.imag else hidden, stairs.smallest_kept


def _with_conjugates(hidden: Hidden) -> Hidden:
    rows, values = hidden.rows, hidden.eigenvalues
    both = Hidden.as_one(hidden.dual, np.vstack([rows.real, rows.imag]))
    return replace(both, eigenvalues=np.append(values, values.conj()), distances=np.tile(hidden.distances, 2))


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


def short_staircase(pencil: SystemPencil, tol: float) -> tuple[Array, float] | None:
    """SLICOT's uncontrollable rows of a standard pencil, and a lower bound on the distance of all other modes.

    A left vector that is nearly hidden can grow from stair to stair by no more than the spread of A over that stair.
    """
    d, m = pencil.order, pencil.shape[1]
    A = pencil.A0.copy()
    A.flat[:: d + 1] -= A.trace() / d
    if not (found := controllable_first(A, pencil.L0[:d, d:], tol)):
        return None
    count, spread = len(found.heights), norm(A)
    level = np.arange(count).repeat(found.heights)
    blocks = np.concatenate([found.B, found.A], axis=1)[: len(level), : m + len(level)]
    stairs = blocks * (level[:, None] == np.concatenate([np.zeros(m), level + 1]))
    return found.unreached_rows, spread * np.minimum(singular_values(stairs)[::-1][:count] / spread, 1).prod()


def rotated_staircase(pencil: SystemPencil, tol: float) -> Array:
    """The paper's step 1: the rows that hold all eigenvalues of [A -B], after a rotation moves them off infinity."""
    d = pencil.order
    M0, M1 = pencil.L0[:d], pencil.L1[:d]
    if pencil.is_standard:
        return unreached_rows(M0[:, :d], M0[:, d:], tol)
    angle = np.arctan(best_shear(pencil.A0, pencil.A1)[0])
    c, sigma = np.cos(angle), np.sin(angle)
    return complement_rows(staircase(sigma * M1 + c * M0, c * M1 - sigma * M0, tol=tol).rows)
