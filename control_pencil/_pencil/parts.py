"""The separation as a transform: a standard pencil for the finite modes, beside a small one for those at infinity."""

from __future__ import annotations

from functools import partial

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, matmul
from .pencil import SystemPencil
from .separate import Separation
from .transform import Block, Step, Transform


def without_infinite_part(r: Transform, parts: Separation) -> Transform:
    """The explicit form of a proper system."""
    k = parts.count
    A, B, C = (stack[0] for stack in parts.finite)
    removed = Block("algebraic", np.eye(k), np.zeros((k, k)), np.full(k, np.inf + 0j))
    step = Step(partial(_infinite_first, parts, False), partial(_infinite_first, parts, True), (removed,))
    return r.after(SystemPencil.from_descriptor(A, B, C, parts.polynomial[0]), step)


def _infinite_first(parts: Separation, dual: bool, M: Array) -> Array:
    """The separation's map. The variables that the input forces go into the input's own columns."""
    n = parts.order + parts.count
    states = np.roll(parts.right(M[:n].T).T if dual else parts.left(M[:n]), parts.count, axis=0)
    return np.vstack([states, M[n:] + matmul(parts.forced[0].T, M[:n]) if dual else M[n:]])


def in_two_parts(r: Transform, parts: Separation) -> tuple[Transform, Transform]:
    """The finite part and the part at infinity, each a transform of its own, in the units of r. They add up to it."""
    (A, B, C), (N, B_infinite, C_infinite) = ([stack[0] for stack in part] for part in (parts.finite, parts.infinite))
    finite = SystemPencil.from_descriptor(A, B, C, np.zeros(r.pencil.shape))
    infinite = SystemPencil.from_descriptor(np.eye(len(N)), B_infinite, C_infinite, -r.pencil.D0, N)
    start = partial(Transform, rounded=True, size=r.size, frequency=r.frequency, outputs=r.outputs, inputs=r.inputs)
    return start(finite), start(infinite)


def joined(r: Transform, parts: Separation, finite: Transform, infinite: Transform) -> Transform:
    """r after the steps that its two parts have taken. It is unscaled, since their scalings differ."""
    pieces = finite.unscaled(), infinite.unscaled()
    (A, B, C, _, E), (A_infinite, B_infinite, C_infinite, D, N) = (piece.pencil.descriptor() for piece in pieces)
    whole = la.block_diag(A, A_infinite), np.vstack([B, B_infinite]), np.hstack([C, C_infinite]), D, la.block_diag(E, N)
    discarded = float(np.hypot(finite.discarded / finite.size, infinite.discarded / infinite.size))
    rows, columns = (partial(_through_both, parts, *pieces, dual) for dual in (False, True))
    step = Step(rows, columns, (*finite.removed, *infinite.removed), discarded)
    return Transform(SystemPencil.from_descriptor(*whole), (*r.steps, step), discarded, rounded=True)


def _through_both(parts: Separation, finite: Transform, infinite: Transform, dual: bool, M: Array) -> Array:
    """The separation's map, and then each part's own. What either has removed comes first."""
    n, gone = parts.order + parts.count, (parts.order - finite.order, parts.count - infinite.order)
    states = parts.right(M[:n].T).T if dual else parts.left(M[:n])
    first = finite.rows(np.vstack([states[: parts.order], 0 * M[n:]]), dual)
    second = infinite.rows(np.vstack([states[parts.order :], M[n:]]), dual)
    return np.vstack([first[: gone[0]], second[: gone[1]], first[gone[0] : parts.order], second[gone[1] :]])
